package drain

import (
	"errors"
	"net"
	"net/http"
	"os"
	"time"
)

var errPaused = errors.New("accepting is paused")

// entrance is a listener on which accepting can be paused. New connections then wait in the kernel's queue.
type entrance struct {
	server   *http.Server
	listener *net.TCPListener
	wrap     func(net.Listener) net.Listener
	failed   func(error)
	// paused is closed when accepting has ended.
	paused chan struct{}
}

func (e *entrance) resume() {
	paused := make(chan struct{})
	e.paused = paused
	_ = e.listener.SetDeadline(time.Time{}) // a broken listener fails in Serve too
	go func() {
		defer close(paused)
		if err := e.server.Serve(e.wrap(pausable{e.listener})); !errors.Is(err, errPaused) {
			e.failed(err)
		}
	}()
}

// pause returns once every connection that was accepted is known to the server.
func (e *entrance) pause() {
	_ = e.listener.SetDeadline(time.Unix(1, 0))
	<-e.paused
}

// pausable is a listener that ends Serve at its deadline, and stays open.
type pausable struct{ net.Listener }

func (p pausable) Accept() (net.Conn, error) {
	conn, err := p.Listener.Accept()
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return nil, errPaused
	}
	return conn, err
}

func (pausable) Close() error { return nil }
