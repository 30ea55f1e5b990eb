package client

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"sync"
	"sync/atomic"
	"time"
)

// mostLinesAMinute is for a fault that comes and goes among verdicts, which any client may be able to cause.
const mostLinesAMinute = 10

// outage logs each kind of cause once, and again after a verdict has come or a minute has passed.
type outage struct {
	begun atomic.Bool

	mu     sync.Mutex
	minute time.Time
	lines  map[string]int
	logged map[string]bool
}

func (o *outage) note(log *slog.Logger, cause error) {
	kind := kindOf(cause)
	o.mu.Lock()
	if time.Since(o.minute) > time.Minute {
		o.minute, o.lines, o.logged = time.Now(), map[string]int{}, map[string]bool{}
	}
	if !o.begun.Swap(true) {
		clear(o.logged)
	}
	due := !o.logged[kind] && o.lines[kind] < mostLinesAMinute
	if due {
		o.logged[kind] = true
		o.lines[kind]++
	}
	o.mu.Unlock()
	if due {
		log.Error("keyward: requests get 503, since "+kind, "error", cause)
	}
}

func (o *outage) end() { o.begun.Store(false) }

func kindOf(cause error) string {
	refusal, refused := errors.AsType[*Error](cause)
	fromKeyward := refused && refusal.Code != ""
	switch {
	case fromKeyward && (refusal.Status == http.StatusUnauthorized || refusal.Status == http.StatusForbidden):
		return "Keyward refuses the service key; give the client a working one of the kind verify"
	case errors.Is(cause, context.DeadlineExceeded):
		return "Keyward does not answer in time"
	case errors.Is(cause, errQueueFull):
		return "Keyward does not keep up"
	}
	return "their keys cannot be checked"
}
