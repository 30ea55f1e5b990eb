package gateway

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

const (
	connectTimeout = 10 * time.Second
	// longestIdle is how long an unused connection is kept, to an API that announces no shorter time.
	longestIdle = 90 * time.Second
)

// upstreams are the connections to the services behind the gateway.
type upstreams struct {
	// pools maps a poolKey to a *pool.
	pools sync.Map
}

type poolKey struct {
	scheme, host string
	// http2 is true for gRPC, which needs HTTP/2 even with no TLS to agree on it in.
	http2 bool
}

func (u *upstreams) transport(api *url.URL, http2 bool) http.RoundTripper {
	key := poolKey{api.Scheme, api.Host, http2}
	known, ok := u.pools.Load(key)
	if !ok {
		fresh := &pool{http2: http2}
		fresh.current.Store(fresh.newTransport(longestIdle))
		known, _ = u.pools.LoadOrStore(key, fresh)
	}
	return known.(*pool)
}

func (u *upstreams) closeIdle() {
	for _, each := range u.pools.Range {
		each.(*pool).current.Load().CloseIdleConnections()
	}
}

// pool is the connections to one service. It never uses one past the shortest time that the service has
// announced in Keep-Alive, since a request that meets a closing connection cannot safely be sent again.
type pool struct {
	http2   bool
	current atomic.Pointer[http.Transport]
}

func (p *pool) newTransport(idle time.Duration) *http.Transport {
	protocols := new(http.Protocols)
	protocols.SetHTTP1(!p.http2)
	protocols.SetHTTP2(true)
	protocols.SetUnencryptedHTTP2(p.http2)
	return &http.Transport{
		Protocols: protocols, DialContext: dial, TLSHandshakeTimeout: connectTimeout,
		MaxIdleConnsPerHost: 1024, IdleConnTimeout: idle, DisableKeepAlives: idle == 0,
		ExpectContinueTimeout: time.Second, DisableCompression: true,
	}
}

func (p *pool) RoundTrip(r *http.Request) (*http.Response, error) {
	used := p.current.Load()
	response, err := used.RoundTrip(r)
	if err != nil {
		return nil, err
	}
	if idle, announced := safeIdle(response.Header); announced {
		p.shorten(idle)
	}
	if p.current.Load() != used {
		used.CloseIdleConnections() // and those that fall idle from now on
	}
	return response, nil
}

func (p *pool) shorten(idle time.Duration) {
	for old := p.current.Load(); idle < old.IdleConnTimeout; old = p.current.Load() {
		if p.current.CompareAndSwap(old, p.newTransport(idle)) {
			old.CloseIdleConnections()
		}
	}
}

// safeIdle reads Keep-Alive, and leaves a margin for the time that the answer and the next request travel.
func safeIdle(h http.Header) (idle time.Duration, announced bool) {
	for _, line := range h["Keep-Alive"] {
		for parameter := range strings.SplitSeq(line, ",") {
			name, value, _ := strings.Cut(parameter, "=")
			seconds, err := strconv.ParseUint(strings.Trim(value, ` "`), 10, 16)
			if err == nil && strings.EqualFold(strings.TrimSpace(name), "timeout") {
				timeout := time.Duration(seconds) * time.Second
				return timeout - min(time.Second, timeout/2), true
			}
		}
	}
	return 0, false
}

func dial(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := (&net.Dialer{Timeout: connectTimeout}).DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	return upstreamConn{conn}, nil
}

// upstreamConn lets an answer be read from an API that closed before the upload had ended. At a failed
// write, net/http would give up on that answer. The reader meets the same failure, after the answer.
type upstreamConn struct{ net.Conn }

func (c upstreamConn) Write(p []byte) (int, error) {
	if n, err := c.Conn.Write(p); errors.Is(err, net.ErrClosed) {
		return n, err
	}
	return len(p), nil
}

// CloseWrite passes on a WebSocket client's half close.
func (c upstreamConn) CloseWrite() error { return c.Conn.(*net.TCPConn).CloseWrite() }
