package client

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"io"
	"net"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"time"
)

// direct is the transport of a Guard's batches. It writes and reads in its caller's goroutine, where an
// http.Transport hands each call to two others, and so wakes other threads. Whatever needs TLS or a
// proxy goes by defaultTransport. It never sends a call twice.
type direct struct {
	mu   sync.Mutex
	idle map[string][]*directConn
}

type directConn struct {
	socket *net.TCPConn
	in     *bufio.Reader
	out    *bufio.Writer
	// expiry closes the connection when it has been idle for too long.
	expiry *time.Timer
}

var directHTTPClient = &http.Client{
	Transport: &direct{idle: map[string][]*directConn{}}, CheckRedirect: defaultHTTPClient.CheckRedirect,
}

// forBatches returns the same caller over direct, unless it has an HTTPClient of the user's.
func (c *Client) forBatches() *Client {
	other := *c
	if canPeek && c.http == defaultHTTPClient {
		other.http = directHTTPClient
	}
	return &other
}

func (d *direct) RoundTrip(r *http.Request) (*http.Response, error) {
	if proxy, err := defaultTransport.Proxy(r); err != nil || proxy != nil || r.URL.Scheme != "http" {
		return defaultTransport.RoundTrip(r)
	}
	ctx := r.Context()
	conn := d.take(r.URL.Host)
	if conn == nil {
		var err error
		if conn, err = dial(ctx, r.URL); err != nil {
			return nil, err
		}
	}
	stop := context.AfterFunc(ctx, conn.close)
	response, err := conn.exchange(r)
	if stop() && err == nil && !response.Close && conn.in.Buffered() == 0 {
		d.keep(r.URL.Host, conn)
	} else {
		conn.close()
	}
	if err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	return response, nil
}

// take passes over a connection that has anything to read: the server has closed it, or has spoken out of turn.
func (d *direct) take(host string) *directConn {
	d.mu.Lock()
	defer d.mu.Unlock()
	for last := len(d.idle[host]) - 1; last >= 0; last-- {
		conn := d.idle[host][last]
		d.idle[host] = slices.Delete(d.idle[host], last, last+1)
		if conn.expiry.Stop() && isSilent(conn.socket) {
			return conn
		}
		conn.close()
	}
	return nil
}

// keep needs no bound: a connection is opened only when none is idle, and each Guard has few batches in flight.
func (d *direct) keep(host string, conn *directConn) {
	conn.expiry.Reset(defaultTransport.IdleConnTimeout)
	d.mu.Lock()
	defer d.mu.Unlock()
	d.idle[host] = append(d.idle[host], conn)
}

func dial(ctx context.Context, u *url.URL) (*directConn, error) {
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "80")))
	if err != nil {
		return nil, err
	}
	c := &directConn{socket: socket.(*net.TCPConn), in: bufio.NewReader(socket), out: bufio.NewWriter(socket)}
	c.expiry = time.AfterFunc(defaultTransport.IdleConnTimeout, c.close)
	c.expiry.Stop()
	return c, nil
}

// exchange reads the whole answer, so that the connection is free when it returns.
func (c *directConn) exchange(r *http.Request) (*http.Response, error) {
	if err := cmp.Or(r.Write(c.out), c.out.Flush()); err != nil {
		return nil, err
	}
	for {
		response, err := http.ReadResponse(c.in, r)
		if err != nil {
			return nil, err
		}
		if response.StatusCode >= http.StatusOK {
			body, err := io.ReadAll(response.Body)
			response.Body = io.NopCloser(bytes.NewReader(body))
			return response, err
		}
	}
}

func (c *directConn) close() { _ = c.socket.Close() }
