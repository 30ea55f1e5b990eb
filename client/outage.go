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

// outage logs each kind of cause once, and again each minute for as long as no verdict comes.
type outage struct {
	begun atomic.Bool

	mu     sync.Mutex
	logged map[string]time.Time
}

func (o *outage) note(log *slog.Logger, cause error) {
	kind := kindOf(cause)
	o.mu.Lock()
	if !o.begun.Swap(true) {
		o.logged = map[string]time.Time{}
	}
	due := time.Since(o.logged[kind]) > time.Minute
	if due {
		o.logged[kind] = time.Now()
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
