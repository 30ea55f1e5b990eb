package gateway

import (
	"context"
	"errors"
	"log"
	"log/slog"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

// statusClientGone is recorded, as nginx does, for a client that left before the API answered.
const statusClientGone = 499

var errUpstream = problem.New(problem.BadGateway, "bad_gateway", "the API behind the gateway did not answer; try again later")

// Proxy passes the requests that a Checkpoint admits on to the API.
type Proxy struct {
	gate      *Checkpoint
	upstream  *url.URL
	transport *http.Transport
	buffers   buffers
	errorLog  *log.Logger
	stopping  atomic.Bool
	// complained is the second in which a failure of the API was last logged.
	complained atomic.Int64
}

// NewProxy makes a gateway to the API at an address.
func NewProxy(gate *Checkpoint, upstream *url.URL) *Proxy {
	return &Proxy{
		gate: gate, upstream: upstream, errorLog: slog.NewLogLogger(gate.Log.Handler(), slog.LevelDebug),
		transport: &http.Transport{
			DialContext: (&net.Dialer{Timeout: 10 * time.Second}).DialContext, TLSHandshakeTimeout: 10 * time.Second,
			ForceAttemptHTTP2: true, MaxIdleConnsPerHost: 1024, IdleConnTimeout: 90 * time.Second,
			ExpectContinueTimeout: time.Second, DisableCompression: true,
		},
	}
}

// Stop ends the streams that would never end by themselves. Other requests go on to their end.
func (p *Proxy) Stop() {
	p.stopping.Store(true)
	p.transport.CloseIdleConnections()
}

// exchange is one request on its way through.
type exchange struct {
	*Proxy
	Passage
	watch
	answered bool
}

func (p *Proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	passage, err := p.gate.Admit(Original{Method: r.Method, Target: r.URL.RequestURI(), From: r}, w.Header())
	if err != nil {
		if passage.verdict.Code != access.OriginDenied {
			showToBrowser(w.Header(), r)
		}
		door.Fail(w, p.gate.Log, err)
		return
	}
	x := &exchange{Proxy: p, Passage: passage}
	ctx := x.startWatch(r.Context())
	defer x.endWatch()
	proxy := httputil.ReverseProxy{
		Rewrite: x.rewrite, ModifyResponse: x.answer, ErrorHandler: x.fail,
		Transport: p.transport, BufferPool: &p.buffers, ErrorLog: p.errorLog,
	}
	if r.ContentLength == 0 {
		proxy.ServeHTTP(w, r.WithContext(ctx))
		return
	}
	streamBody(w, r, func() { proxy.ServeHTTP(w, r.WithContext(ctx)) })
}

// streamBody lets a request's body take as long as the API allows, and go on while the API answers.
func streamBody(w http.ResponseWriter, r *http.Request, serve func()) {
	const restOfBody = 5 * time.Second
	control := http.NewResponseController(w)
	_ = errors.Join(control.SetReadDeadline(time.Time{}), control.EnableFullDuplex()) // net/http's own writers can do both
	defer func() { _ = control.SetReadDeadline(time.Now().Add(restOfBody)) }()
	serve()
	// In full duplex, net/http panics on the next request if it is left to finish the body itself.
	_ = errors.Join(control.Flush(), control.SetReadDeadline(time.Now().Add(restOfBody)), r.Body.Close())
}

func (x *exchange) rewrite(r *httputil.ProxyRequest) {
	h := r.Out.Header
	r.Out.URL.RawQuery, r.Out.Trailer = r.In.URL.RawQuery, nil
	if !x.Foreign {
		x.gate.Carriers.Strip(h)
		r.Out.URL.RawQuery = door.StripQuery(r.In.URL.RawQuery)
	}
	r.SetURL(x.upstream)
	dropClaims(h)
	dropSession(h)
	// Any other protocol, such as h2c, would be a tunnel for requests that no rule has seen.
	if h["Upgrade"] != nil && (x.Preflight || !strings.EqualFold(h.Get("Upgrade"), "websocket")) {
		h.Del("Upgrade")
		h.Del("Connection")
	}
	if id, identified := x.Identity(); identified {
		id.Set(h)
	}
	values := []string{x.RequestID, x.ClientIP, r.In.Host, "http"}
	if r.In.TLS != nil {
		values[3] = "https"
	}
	h[door.RequestIDHeader], h["X-Forwarded-For"], h["X-Forwarded-Host"], h["X-Forwarded-Proto"] = values[0:1:1], values[1:2:2], values[2:3:3], values[3:]
	if x.gate.Proxies.Sent(r.In) {
		for _, name := range []string{"X-Forwarded-Host", "X-Forwarded-Proto"} {
			if told := r.In.Header[name]; told != nil {
				h[name] = told
			}
		}
	}
}

func (x *exchange) answer(response *http.Response) error {
	h := response.Header
	x.answered = true
	x.gate.report(response.Request.Context(), &x.Passage, response.StatusCode)
	if x.Preflight {
		keepOnlyCORS(response)
	}
	if cookies := h["Set-Cookie"]; cookies != nil {
		h["Set-Cookie"] = slices.DeleteFunc(cookies, isSession)
	}
	x.Stamp(h)
	x.endless.Store(response.StatusCode == http.StatusSwitchingProtocols || strings.HasPrefix(h.Get("Content-Type"), "text/event-stream"))
	return nil
}

func (x *exchange) fail(w http.ResponseWriter, r *http.Request, err error) {
	status, refusal := http.StatusBadGateway, error(errUpstream)
	switch cause := context.Cause(r.Context()); {
	case errors.Is(cause, context.Canceled):
		status = statusClientGone
	case cause != nil:
		status, refusal = door.Answer(x.gate.Log, cause).Status, cause
	default:
		if now := time.Now().Unix(); x.complained.Swap(now) != now {
			x.gate.Log.Warn("the upstream did not answer", "upstream", x.upstream.Host, "error", secret.Redact(err.Error()))
		}
	}
	if !x.answered {
		x.gate.report(r.Context(), &x.Passage, status)
	}
	x.Stamp(w.Header())
	showToBrowser(w.Header(), r)
	door.Fail(w, x.gate.Log, refusal)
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
