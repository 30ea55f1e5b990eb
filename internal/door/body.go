package door

import (
	"errors"
	"net/http"

	"github.com/keyward/keyward/internal/problem"
)

// MaxBody is the most bytes in a request's body, an import's aside.
const MaxBody = 1 << 20

// ErrTooLarge refuses a body over MaxBody.
var ErrTooLarge = problem.New(problem.TooLarge, "too_large", "the body is over 1 MiB; send less")

// ParseForm is r.ParseForm within MaxBody. Its error is the refusal.
func ParseForm(w http.ResponseWriter, r *http.Request) error {
	r.Body = http.MaxBytesReader(w, r.Body, MaxBody)
	err := r.ParseForm()
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return ErrTooLarge
	}
	if err != nil {
		return problem.New(problem.Unreadable, "unreadable", "the address or the form cannot be read; percent-encode its values, and send it again")
	}
	return nil
}
