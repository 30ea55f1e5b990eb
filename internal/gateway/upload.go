package gateway

import (
	"errors"
	"io"
	"maps"
	"net/http"
	"strings"
	"sync/atomic"
	"time"
)

const (
	// A connection is kept after an early answer if the rest of the body is this short, and comes this soon.
	shortRest = 256 << 10
	restWait  = time.Second
)

// upload is a request's body. It may take as long as the API allows, and go on while the API answers.
type upload struct {
	in      *http.Request
	control *http.ResponseController
	// trailers are those for the API, which are known once the body has ended.
	trailers      http.Header
	cleanTrailers func(http.Header)
	// closing is true once the client has been told that its connection ends with this answer.
	closing bool

	// These are set by the goroutine that sends the body, which may outlive the handler.
	ended, broken, abandoned atomic.Bool
}

func (x *exchange) startUpload(w http.ResponseWriter) *upload {
	control := http.NewResponseController(w)
	_ = errors.Join(control.SetReadDeadline(time.Time{}), control.EnableFullDuplex()) // net/http's writers can do both
	return &upload{in: x.in, control: control, cleanTrailers: x.cleanTrailers}
}

// attach makes this the body of the API's request.
func (u *upload) attach(out *http.Request) {
	out.Body = u
	if u.in.ContentLength > 0 && len(u.in.Trailer) == 0 {
		return
	}
	u.trailers = http.Header{}
	u.copyTrailers()
	out.Trailer, out.ContentLength = u.trailers, -1
}

func (u *upload) copyTrailers() {
	maps.Copy(u.trailers, u.in.Trailer)
	u.cleanTrailers(u.trailers)
}

func (u *upload) Read(p []byte) (int, error) {
	switch {
	case u.ended.Load():
		return 0, io.EOF
	case u.abandoned.Load():
		return 0, http.ErrBodyReadAfterClose
	}
	n, err := u.in.Body.Read(p)
	if errors.Is(err, io.EOF) {
		if u.trailers != nil && len(u.in.Trailer) > 0 {
			u.copyTrailers()
		}
		u.ended.Store(true)
	} else if err != nil && !u.abandoned.Load() {
		u.broken.Store(true)
	}
	return n, err
}

// Close leaves the client's body to finish. Over HTTP/2 it also ends a Read that is waiting.
func (u *upload) Close() error {
	if u.in.ProtoMajor == 1 {
		return nil
	}
	u.abandoned.Store(true)
	return u.in.Body.Close()
}

// interrupt ends a Read that waits for the client, since the transport reports no failure until then.
func (u *upload) interrupt() {
	if u != nil && !u.ended.Load() {
		u.broken.Store(true)
		_ = u.control.SetReadDeadline(time.Now())
	}
}

// announceClose tells a client that is answered in mid-upload not to use the connection again.
func (u *upload) announceClose(h http.Header, status int) {
	if u == nil || u.in.ProtoMajor != 1 || u.ended.Load() {
		return
	}
	refusedStream := u.in.ContentLength < 0 && status >= http.StatusMultipleChoices
	if u.closing = u.in.ContentLength > shortRest || refusedStream || u.broken.Load(); u.closing {
		h.Set("Connection", "close")
	}
}

// finish settles what is left of the body, so that none of it is ever read as the next request.
// In full duplex, net/http leaves that to the handler.
func (u *upload) finish(w http.ResponseWriter) {
	u.abandoned.Store(true)
	if u.in.ProtoMajor != 1 || u.ended.Load() && !u.broken.Load() {
		return
	}
	deadline := time.Now()
	if !u.closing {
		deadline = deadline.Add(restWait)
	}
	err := errors.Join(u.control.Flush(), u.control.SetReadDeadline(deadline), u.in.Body.Close())
	if err != nil || u.broken.Load() {
		closeAfterAnswer(w)
	}
}

// closeAfterAnswer oversteps a limit on the body, which is the one way to ask for that once the headers have gone.
func closeAfterAnswer(w http.ResponseWriter) {
	_, _ = io.Copy(io.Discard, http.MaxBytesReader(w, io.NopCloser(strings.NewReader("x")), 0))
}
