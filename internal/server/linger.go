package server

import (
	"net"
	"sync/atomic"
	"time"
)

const (
	// A closed connection is read from until it has been silent for lingerSilence, and for lingerAtMost in all.
	lingerSilence = 2 * time.Second
	lingerAtMost  = 30 * time.Second
)

// lingering is a listener whose connections are not reset while the client is still sending. Many clients
// read no answer until they have sent their whole body, and would see a broken pipe in place of a refusal.
type lingering struct{ net.Listener }

func (l lingering) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if tcp, ok := conn.(*net.TCPConn); ok {
		return &lingeringConn{TCPConn: tcp}, nil
	}
	return conn, err
}

type lingeringConn struct {
	*net.TCPConn
	closed atomic.Bool
}

// Read yields nothing that arrives after Close.
func (c *lingeringConn) Read(p []byte) (int, error) {
	if c.closed.Load() {
		return 0, net.ErrClosed
	}
	n, err := c.TCPConn.Read(p)
	if c.closed.Load() {
		return 0, net.ErrClosed
	}
	return n, err
}

// Close ends the sending side at once, and the other in the background.
func (c *lingeringConn) Close() error {
	if c.closed.Swap(true) {
		return net.ErrClosed
	}
	if c.CloseWrite() != nil || c.SetReadDeadline(time.Time{}) != nil {
		return c.TCPConn.Close()
	}
	go c.discardRest()
	return nil
}

// discardRest keeps time by a timer, since net/http may still move the connection's deadlines.
func (c *lingeringConn) discardRest() {
	defer c.TCPConn.Close()
	silence := time.AfterFunc(lingerSilence, func() { _ = c.TCPConn.Close() })
	defer silence.Stop()
	// Most clients send nothing more, and need no more room than this.
	room := make([]byte, 1)
	for end := time.Now().Add(lingerAtMost); time.Now().Before(end); silence.Reset(lingerSilence) {
		if _, err := c.TCPConn.Read(room); err != nil {
			return
		}
		if len(room) == 1 {
			room = make([]byte, 32<<10)
		}
	}
}
