package gateway

import (
	"context"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/verify"
)

// recheckEvery is how long a stream can outlive its key.
const recheckEvery = 500 * time.Millisecond

// watch ends a request that is still open when its key would no longer be let in.
type watch struct {
	cancel context.CancelCauseFunc
	// endless is set once the answer is known to be a WebSocket or server-sent events.
	endless atomic.Bool

	mu sync.Mutex
	// timer is nil once the request has ended.
	timer *time.Timer
}

func (x *exchange) startWatch(ctx context.Context) context.Context {
	x.mu.Lock()
	defer x.mu.Unlock()
	ctx, x.cancel = context.WithCancelCause(ctx)
	x.timer = time.AfterFunc(recheckEvery, x.recheck)
	return ctx
}

func (x *exchange) endWatch() {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.timer.Stop()
	x.timer = nil
	x.cancel(nil)
}

func (x *exchange) recheck() {
	if err := x.reasonToEnd(); err != nil {
		x.cancel(err)
		return
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.timer != nil {
		x.timer.Reset(recheckEvery)
	}
}

func (x *exchange) reasonToEnd() error {
	if x.stopping.Load() && x.endless.Load() {
		return context.Canceled
	}
	if x.question == nil {
		return nil
	}
	code, err := x.gate.Verifier.Recheck(x.question)
	if err != nil || code == access.Valid {
		return err
	}
	return door.Enforce(http.Header{}, &verify.Verdict{Code: code}, x.question.Scopes)
}
