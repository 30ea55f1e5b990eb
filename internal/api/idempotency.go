package api

import (
	"bytes"
	"cmp"
	"crypto/hmac"
	"crypto/sha256"
	"io"
	"net/http"
	"regexp"

	"github.com/danielgtaylor/huma/v2"

	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

const idempotencyHeader = "Idempotency-Key"

var idempotencyKey = regexp.MustCompile(`^[ -~]{1,255}$`)

func idempotencyParameter() *huma.Param {
	return &huma.Param{
		Name: idempotencyHeader, In: "header", Schema: &huma.Schema{Type: huma.TypeString},
		Description: "A random string of up to 255 characters, the same on each retry. " +
			"For 24 hours, a repeat creates nothing and gets a 409 that names what the first request created.",
	}
}

func (rt route) createsOnce() bool {
	return rt.status == http.StatusCreated && !rt.open && !rt.repeatable
}

// withIdempotencyKey tells the gate of a request's Idempotency-Key. Its body must have been through prepareInput.
func withIdempotencyKey(r *http.Request) (*http.Request, error) {
	keys := r.Header.Values(idempotencyHeader)
	if keys == nil {
		return r, nil
	}
	if len(keys) > 1 || !idempotencyKey.MatchString(keys[0]) {
		return r, problem.Value(idempotencyHeader, "give it once, as 1 to 255 printable ASCII characters")
	}
	body, err := io.ReadAll(r.Body)
	r.Body = io.NopCloser(bytes.NewReader(body))
	// A body may hold a password, so what is stored of it cannot be guessed at without the caller's credential.
	credential := cmp.Or(cmp.Or(door.Carriers{}.Credentials(r.Header)...).Reveal(), r.Header.Get("Cookie"))
	request := hmac.New(sha256.New, []byte(credential))
	request.Write([]byte(r.URL.RequestURI() + " "))
	request.Write(body)
	return r.WithContext(manage.Once(r.Context(), keys[0], secret.Digest(request.Sum(nil)))), err
}
