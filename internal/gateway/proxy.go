package gateway

import (
	"cmp"
	"context"
	"errors"
	"log"
	"log/slog"
	"net/http"
	"net/http/httputil"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

// statusClientGone is recorded, as nginx does, for a client that left before the API answered.
const statusClientGone = 499

var (
	errUpstream = problem.New(problem.BadGateway, "bad_gateway",
		"the API behind the gateway did not answer; try again later")
	errBrokenBody = problem.New(problem.Unreadable, "unreadable",
		"the request's body is cut short or badly framed; send it again")
)

// Proxy passes the requests that a Checkpoint admits on to the API. The exchange is to be the one that the
// client would have had with the API itself, but for the differences that docs/gateway.md lists.
type Proxy struct {
	gate *Checkpoint
	// fallback takes the requests whose rule names no upstream. It is nil if every rule does.
	fallback  *url.URL
	upstreams upstreams
	buffers   buffers
	errorLog  *log.Logger
	// stopping is set by WindDown.
	stopping           atomic.Pointer[stopping]
	failures, badCosts logThrottle
}

// NewProxy makes a gateway to the API at an address.
func NewProxy(gate *Checkpoint, fallback *url.URL) *Proxy {
	return &Proxy{gate: gate, fallback: fallback, errorLog: slog.NewLogLogger(gate.Log.Handler(), slog.LevelDebug)}
}

type stopping struct {
	since    time.Time
	handOver func(r *http.Request, end func())
}

// WindDown begins a stop. From now on, each stream that would never end by itself is handed over, perhaps more
// than once, with the means to end it. Requests go on being served.
func (p *Proxy) WindDown(handOver func(r *http.Request, end func())) {
	p.stopping.Store(&stopping{time.Now(), handOver})
}

// Close ends the idle connections to the API.
func (p *Proxy) Close() error {
	p.upstreams.closeIdle()
	return nil
}

// exchange is one request on its way through.
type exchange struct {
	*Proxy
	Passage
	watch
	in     *http.Request
	out    answerWriter
	relay  httputil.ReverseProxy
	target string
	// api is the upstream that this request goes to.
	api *url.URL
	// upload is nil for a request with no body.
	upload *upload
	// grpc is true for a gRPC call.
	grpc     bool
	answered bool
	// costToCome is true while a hang-up is not to end the request. stopWaiting ends it if there has been one.
	costToCome  atomic.Bool
	stopWaiting func()
}

func (p *Proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	x := &exchange{Proxy: p, in: r, target: targetOf(r.URL), grpc: isGRPC(r)}
	var err error
	if x.Passage, err = p.gate.Admit(Original{Method: r.Method, Target: x.target, From: r}, w.Header()); err != nil {
		x.refuse(w, err)
		return
	}
	x.api = cmp.Or(x.upstream, p.fallback) // the server refuses rules that leave it nil
	x.out = answerWriter{ResponseWriter: w, interim: r.ProtoAtLeast(1, 1) && !x.Preflight}
	x.relay = httputil.ReverseProxy{
		Rewrite: x.rewrite, ModifyResponse: x.answer, ErrorHandler: x.fail,
		Transport: p.upstreams.transport(x.api, x.grpc), BufferPool: &p.buffers, ErrorLog: p.errorLog,
	}
	if r.ContentLength != 0 {
		x.upload = x.startUpload(w)
		defer x.upload.finish(w)
	}
	ctx := x.startWatch(x.outliveClient(r.Context()))
	defer x.noCostToCome()
	defer x.endWatch()
	x.pass(r.WithContext(ctx))
}

// pass lets the client have all that came of an answer that the API broke off, which the relay ends by a panic.
func (x *exchange) pass(r *http.Request) {
	whole := false
	defer func() {
		if !whole {
			_ = http.NewResponseController(&x.out).Flush()
		}
	}()
	x.relay.ServeHTTP(&x.out, r)
	whole = true
}

// fail answers a request that was let in, and that the API did not answer.
func (x *exchange) fail(_ http.ResponseWriter, r *http.Request, err error) {
	status, refusal := x.whyBroken(r.Context(), err)
	if !x.answered {
		x.gate.report(r.Context(), &x.Passage, status)
	}
	if unreached(err) {
		x.settle(0)
	}
	w := x.out.ResponseWriter
	x.Stamp(w.Header())
	x.upload.announceClose(w.Header(), status)
	x.refuse(w, refusal)
}

// whyBroken returns the status for the audit trail, and what to tell the client.
func (x *exchange) whyBroken(ctx context.Context, err error) (status int, refusal error) {
	switch cause := context.Cause(ctx); {
	case errors.Is(cause, context.Canceled):
		return statusClientGone, errUpstream
	case cause != nil:
		return door.Answer(x.gate.Log, cause).Status, cause
	case x.upload != nil && x.upload.broken.Load():
		return http.StatusBadRequest, errBrokenBody
	}
	if x.failures.allows(time.Second) {
		x.gate.Log.Warn("the upstream did not answer", "upstream", x.api.Host, "error", secret.Redact(err.Error()))
	}
	x.gate.WarnOfLongIdentity(&x.Passage)
	return http.StatusBadGateway, errUpstream
}

func (x *exchange) refuse(w http.ResponseWriter, err error) {
	if x.grpc {
		refuseCall(w, door.Answer(x.gate.Log, err))
		return
	}
	x.ShowRefusal(w.Header(), x.in)
	door.Fail(w, x.gate.Log, err)
}

// logThrottle keeps a line that every request could cause from filling the log.
type logThrottle struct{ last atomic.Int64 }

func (t *logThrottle) allows(every time.Duration) bool {
	now, last := time.Now().UnixNano(), t.last.Load()
	return now-last >= int64(every) && t.last.CompareAndSwap(last, now)
}

// buffers is an httputil.BufferPool.
type buffers struct{ pool sync.Pool }

type buffer = [32 << 10]byte

func (b *buffers) Get() []byte {
	if kept, ok := b.pool.Get().(*buffer); ok {
		return kept[:]
	}
	return new(buffer)[:]
}

func (b *buffers) Put(used []byte) { b.pool.Put((*buffer)(used)) }
