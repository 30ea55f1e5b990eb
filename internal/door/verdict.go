package door

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/verify"
)

var denials = map[access.Code]string{
	access.WrongOrganization: "the key belongs to another organization",
	access.HumanOnly:         "only a signed-in person may do this, and no key can",
	access.ReadOnly:          "the key is read-only; use one with read and write access",
	access.InsufficientScope: "the key may not do this",
	access.ResourceDenied:    "the key does not reach this resource",
	access.IPDenied:          "the key does not work from this IP address (allowed_ips)",
	access.OriginDenied:      "the key does not work from this origin (allowed_origins)",
}

// Enforce sets the headers that go with a verdict, and returns the refusal if it is one. A client
// gets the same 401 for every invalid key: why it is invalid is for the operator to know.
func Enforce(h http.Header, v *verify.Verdict, scopes []string) error {
	h.Set(RequestIDHeader, v.RequestID)
	describeLimits(h, v.Limits)
	switch v.Code.Status() {
	case http.StatusOK:
		return nil
	case http.StatusTooManyRequests:
		return overLimit(h, v)
	case http.StatusForbidden:
		challenge, detail := `Bearer error="insufficient_scope"`, denials[v.Code]
		if len(scopes) > 0 {
			challenge += fmt.Sprintf(`, scope=%q`, strings.Join(scopes, " "))
			detail += "; this needs the scope " + strings.Join(scopes, " and ")
		}
		h.Set("WWW-Authenticate", challenge)
		return problem.New(problem.Forbidden, strings.ToLower(string(v.Code)), "%s", detail)
	}
	if h.Set("WWW-Authenticate", "Bearer"); v.Code != access.Missing {
		h.Set("WWW-Authenticate", `Bearer error="invalid_token"`)
	}
	return access.ErrUnauthenticated
}
