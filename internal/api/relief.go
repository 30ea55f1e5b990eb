package api

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net/http"
	"regexp"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/door"
)

// relief is what a route is spared, so that nothing stands between an admin and a revoke.
type relief int

const (
	noRelief relief = iota
	// finds: no rate limit refuses it.
	finds
	// stops: nor does it wait behind its organization's other requests.
	stops
	// stopsIfSwitchingOff is stops for a change that does nothing but disable or deactivate.
	stopsIfSwitchingOff
)

var switchingOff = regexp.MustCompile(`^\s*\{\s*"(enabled|active)"\s*:\s*false\s*\}\s*$`)

// of is the relief that one request gets. It may look at the start of the body, which it leaves to be read.
func (kind relief) of(r *http.Request) relief {
	if kind != stopsIfSwitchingOff {
		return kind
	}
	const longest = 128
	buffered := bufio.NewReaderSize(r.Body, longest)
	start, err := buffered.Peek(longest)
	r.Body = struct {
		io.Reader
		io.Closer
	}{buffered, r.Body}
	if errors.Is(err, io.EOF) && switchingOff.Match(start) {
		return stops
	}
	return noRelief
}

type reliefKey struct{}

func reliefOf(r *http.Request) relief {
	kind, _ := r.Context().Value(reliefKey{}).(relief)
	return kind
}

func withRelief(r *http.Request, kind relief) *http.Request {
	if kind == noRelief {
		return r
	}
	// The copy keeps the body that has been looked at, and the server keeps its own.
	r = r.WithContext(r.Context())
	kind = kind.of(r)
	return r.WithContext(context.WithValue(r.Context(), reliefKey{}, kind))
}

// inTurn runs a handler once its caller's organization has room for it.
func (a *API) inTurn(w http.ResponseWriter, r *http.Request, c access.Caller, handler http.HandlerFunc) {
	turn, err := a.Manage.Turn(r.Context(), c, reliefOf(r) == stops)
	if err != nil {
		a.fail(w, err)
		return
	}
	door.InTurn(turn, w, r, handler)
}
