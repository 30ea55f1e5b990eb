package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/keyward/keyward/client"
	"github.com/keyward/keyward/internal/secret"
)

// Exit codes, which scripts depend on.
const (
	exitFailed = iota + 1
	exitUsage
	exitInvalidKey
	exitNotFound
	exitNotAllowed
	exitUnavailable
)

// failure is an error as the command line reports it.
type failure struct {
	exit int

	Status int    `json:"status,omitempty"`
	Code   string `json:"code"`
	Detail string `json:"detail"`
	Field  string `json:"field,omitempty"`
	Hint   string `json:"hint,omitempty"`
	// CreatedID names what a try whose answer was lost has made.
	CreatedID string `json:"created_id,omitempty"`
	// These are for a file that an import refused.
	Errors     []client.ImportProblem `json:"errors,omitempty"`
	ErrorCount int                    `json:"error_count,omitempty"`
	// Problems are for a file that apply refused.
	Problems []client.ApplyProblem `json:"problems,omitempty"`
}

func (f *failure) Error() string { return f.Detail }

// errInvalidKey ends a command that has printed its verdict.
var errInvalidKey = errors.New("the key is not valid")

func usage(format string, args ...any) error {
	return &failure{exit: exitUsage, Code: "usage", Detail: fmt.Sprintf(format, args...)}
}

var statusExits = map[int]int{
	http.StatusUnauthorized: exitNotAllowed, http.StatusForbidden: exitNotAllowed, http.StatusNotFound: exitNotFound,
	http.StatusTooManyRequests: exitUnavailable, http.StatusBadGateway: exitUnavailable,
	http.StatusServiceUnavailable: exitUnavailable, http.StatusGatewayTimeout: exitUnavailable,
}

// hints put the cure in the command line's terms, by the problem's code.
var hints = map[string]string{
	"unauthenticated":       "check KEYWARD_KEY; if the root key is lost, keyward recover makes a new one",
	"organization_required": "add --org SLUG, or set KEYWARD_ORG; keyward orgs list shows them",
	"wrong_organization":    "leave out --org, and unset KEYWARD_ORG",
	"unknown_scope":         "keyward scopes list shows the catalog, and keyward scopes create adds to it",
	"unknown_role":          "keyward roles list shows the roles",
	"webhook_disabled":      "keyward webhooks update ID --enabled enables it",
	"policy_violation":      "keyward orgs show prints the policy",
}

const hintURL = "check that keyward serve is running, and that KEYWARD_URL is its address"

// explain is the one place where an error becomes an exit code.
func explain(err error) *failure {
	if f, ok := errors.AsType[*failure](err); ok {
		return f
	}
	f := &failure{exit: exitFailed, Code: "failed", Detail: err.Error()}
	refusal, refused := errors.AsType[*client.Error](err)
	network, _ := errors.AsType[*net.OpError](err)
	switch {
	case errors.Is(err, context.Canceled):
		f.Code = "interrupted"
	case refused && refusal.Code != "" && refusal.Code != "no_route":
		f.exit = cmp.Or(statusExits[refusal.Status], exitFailed)
		f.Status, f.Code, f.Field, f.Hint = refusal.Status, refusal.Code, refusal.Field, hints[refusal.Code]
		f.CreatedID = refusal.CreatedID
		if refusal.Field == "deliver_to" && refusal.Code == "policy_violation" {
			f.Hint = "add --deliver-to USER"
		}
	case refused, network != nil && network.Op != "listen", errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		f.exit, f.Code, f.Hint = exitUnavailable, "unavailable", hintURL
		if errors.As(err, new(*pgconn.ConnectError)) {
			f.Hint = "check that PostgreSQL is running, and that the database URL is its address"
		}
	}
	return f
}

// report prints an error on standard error, and returns the exit code.
func report(err error, asJSON bool) int {
	if errors.Is(err, errInvalidKey) {
		return exitInvalidKey
	}
	if !asJSON && sayRuleFaults(err) {
		return exitFailed
	}
	f := explain(err)
	f.Detail = strings.Join(strings.Fields(secret.Redact(f.Detail)), " ")
	if asJSON {
		_ = newEncoder(os.Stderr, "", "").Encode(f)
		return f.exit
	}
	say("keyward: %s", printable(f.Detail))
	if f.Hint != "" {
		say("hint: %s", f.Hint)
	}
	return f.exit
}
