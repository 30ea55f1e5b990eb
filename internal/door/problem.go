// Package door holds what every HTTP door needs: reading credentials and addresses from a request,
// and turning errors and verdicts into answers.
package door

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"strconv"
	"strings"

	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

// ProblemType is the media type of a Problem.
const ProblemType = "application/problem+json"

var statuses = map[problem.Kind]int{
	problem.Unreadable:      http.StatusBadRequest,
	problem.Unauthenticated: http.StatusUnauthorized,
	problem.Forbidden:       http.StatusForbidden,
	problem.NotFound:        http.StatusNotFound,
	problem.WrongMethod:     http.StatusMethodNotAllowed,
	problem.Conflict:        http.StatusConflict,
	problem.Gone:            http.StatusGone,
	problem.TooLarge:        http.StatusRequestEntityTooLarge,
	problem.Invalid:         http.StatusUnprocessableEntity,
	problem.Throttled:       http.StatusTooManyRequests,
	problem.BadGateway:      http.StatusBadGateway,
	problem.Unavailable:     http.StatusServiceUnavailable,
}

var errCannotKnow = problem.New(problem.Unavailable, "unavailable",
	"the database could not be read or written; the server's log names the cause, so look there or try again")

// Problem is an error as RFC 9457 writes it.
type Problem struct {
	Title  string `json:"title"`
	Status int    `json:"status"`
	Code   string `json:"code" doc:"Stable, for programs."`
	Detail string `json:"detail" doc:"The cause and the cure, for people."`
	Field  string `json:"field,omitempty" doc:"The input at fault."`

	CreatedID string `json:"created_id,omitempty" doc:"With already_created: the id, or else the name, of what was made."`

	retryAfter int64
}

func (p *Problem) Error() string { return p.Detail }

// GetStatus returns the HTTP status.
func (p *Problem) GetStatus() int { return p.Status }

// GetHeaders returns the headers that go with the status.
func (p *Problem) GetHeaders() http.Header {
	h := http.Header{}
	if p.Status == http.StatusUnauthorized {
		h.Set("WWW-Authenticate", "Bearer")
	}
	if p.retryAfter > 0 || p.Status == http.StatusServiceUnavailable {
		h.Set("Retry-After", strconv.FormatInt(max(p.retryAfter, 1), 10))
	}
	return h
}

// ContentType returns ProblemType, whatever was asked for.
func (p *Problem) ContentType(string) string { return ProblemType }

// Answer is the one place where an error becomes a status. A failure that is not a refusal is
// logged, and answered as "cannot know".
func Answer(log *slog.Logger, err error) *Problem {
	p := problem.From(err)
	if p == nil {
		if p = errCannotKnow; !errors.Is(err, context.Canceled) {
			log.Error("a request failed", "error", err)
		}
	}
	status := statuses[p.Kind]
	return &Problem{
		Title: http.StatusText(status), Status: status, Code: p.Code, Detail: quotable(p.Detail),
		Field: quotable(p.Field), CreatedID: p.CreatedID, retryAfter: p.RetryAfter,
	}
}

// quotable is for text that may quote the input, which may be long, or a key in the wrong place.
func quotable(text string) string {
	const longest = 2000
	if text = secret.Redact(text); len(text) > longest {
		// The cure comes last.
		text = strings.ToValidUTF8(text[:longest/2]+"…"+text[len(text)-longest/2:], "")
	}
	return text
}

// Fail answers a request with an error.
func Fail(w http.ResponseWriter, log *slog.Logger, err error) {
	p := Answer(log, err)
	for name, values := range p.GetHeaders() {
		if w.Header()[name] == nil { // a verdict's own are more exact
			w.Header()[name] = values
		}
	}
	WriteJSON(w, p.Status, ProblemType, p)
}

// WriteJSON sends a value that is known to marshal.
func WriteJSON(w http.ResponseWriter, status int, contentType string, value any) {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value) // only a client that has gone makes this fail
}
