package gateway

import (
	"context"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/verify"
)

const (
	// recheckEvery is how long a stream can outlive its key.
	recheckEvery = 500 * time.Millisecond
	// callGrace is how long a stop waits for a gRPC call, since nothing tells one that will end from one that will not.
	callGrace = 5 * time.Second
)

var errStopping = problem.New(problem.Unavailable, "unavailable", "the gateway is stopping; call again")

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
	x.handOverStream()
	x.proceed(x.reasonToEnd())
}

// proceed ends the request for a reason, or with none watches on.
func (x *exchange) proceed(err error) {
	x.mu.Lock()
	defer x.mu.Unlock()
	switch {
	case x.timer == nil:
	case err == nil:
		x.timer.Reset(recheckEvery)
	default:
		x.cancel(err)
		x.upload.interrupt()
	}
}

func (x *exchange) handOverStream() {
	switch stop := x.stopping.Load(); {
	case stop == nil:
	case x.endless.Load():
		stop.handOver(x.in, func() { x.proceed(context.Canceled) })
	case x.grpc && time.Since(stop.since) > callGrace:
		stop.handOver(x.in, func() { x.proceed(errStopping) })
	}
}

func (x *exchange) reasonToEnd() error {
	if x.question == nil {
		return nil
	}
	code, err := x.gate.Verifier.Recheck(x.question)
	if err != nil || code == access.Valid {
		return err
	}
	return x.enforce(http.Header{}, &verify.Verdict{Code: code})
}
