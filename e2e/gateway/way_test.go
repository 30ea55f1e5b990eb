package gateway

import (
	"bufio"
	"context"
	"crypto/tls"
	"io"
	"maps"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/textproto"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

// A way is how a client gets to the API.
type way struct {
	address string
	// tls is nil for none.
	tls   *tls.Config
	http2 bool
	// prefix goes before each path, and key in each request.
	prefix, key string
}

// A line is one connection, which is never replaced by another.
type line interface {
	http.RoundTripper
	io.Closer
}

func (w way) connect(t *testing.T) line {
	t.Helper()
	if w.http2 {
		transport := &http.Transport{Protocols: new(http.Protocols), TLSClientConfig: w.tls.Clone()}
		transport.DisableCompression = true
		transport.Protocols.SetHTTP2(true)
		transport.Protocols.SetUnencryptedHTTP2(true)
		conn, err := transport.NewClientConn(t.Context(), w.scheme(), w.address)
		kwtest.Check(t, err)
		return conn
	}
	conn, err := net.Dial("tcp", w.address)
	kwtest.Check(t, err)
	kwtest.Check(t, conn.SetDeadline(time.Now().Add(3*stallAfter)))
	if w.tls != nil {
		conn = tls.Client(conn, w.tls)
	}
	return &http1Line{Conn: conn, answers: bufio.NewReader(conn)}
}

func (w way) scheme() string {
	if w.tls != nil {
		return "https"
	}
	return "http"
}

// http1Line stands in for http.Transport, whose choice to keep a connection depends on a timer.
type http1Line struct {
	net.Conn
	answers *bufio.Reader
	sending sync.WaitGroup
}

// WriteByte keeps Request.Write from buffering.
func (l *http1Line) WriteByte(b byte) error {
	_, err := l.Write([]byte{b})
	return err
}

func (l *http1Line) RoundTrip(r *http.Request) (*http.Response, error) {
	l.sending.Wait()
	l.sending.Go(func() { _ = r.Write(l) })
	for {
		response, err := http.ReadResponse(l.answers, r)
		if err != nil || response.StatusCode >= http.StatusOK {
			return response, err
		}
		_ = httptrace.ContextClientTrace(r.Context()).Got1xxResponse(response.StatusCode,
			textproto.MIMEHeader(response.Header))
	}
}

func (w way) request(ctx context.Context, method, target string, header http.Header) *http.Request {
	path, query, hasQuery := strings.Cut(w.prefix+target, "?")
	r := &http.Request{Method: method, Host: publicHost, Header: http.Header{"User-Agent": {""}}, URL: &url.URL{
		Scheme: w.scheme(), Host: w.address, Opaque: path, RawQuery: query, ForceQuery: hasQuery,
	}}
	maps.Copy(r.Header, header)
	r.Header.Set("X-Api-Key", w.key)
	return r.WithContext(ctx)
}
