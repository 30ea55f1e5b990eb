package client

import (
	"bufio"
	"net"
	"net/http"
)

func (g *Guard) serve(next http.Handler, w http.ResponseWriter, r *http.Request, v *Verdict) {
	out := &statusWriter{ResponseWriter: w, report: func(status int) { g.reportStatus(v, status) }}
	unanswered := http.StatusInternalServerError // unless the handler returns, it has panicked
	defer func() { out.settle(unanswered) }()
	next.ServeHTTP(out, r)
	unanswered = http.StatusOK
}

// statusWriter reports a status as soon as it is sent, since a stream may stay open for hours.
type statusWriter struct {
	http.ResponseWriter
	// report is nil once it has been called.
	report func(status int)
}

func (w *statusWriter) settle(status int) {
	if w.report != nil {
		w.report(status)
		w.report = nil
	}
}

func (w *statusWriter) WriteHeader(status int) {
	if status >= http.StatusOK || status == http.StatusSwitchingProtocols {
		w.settle(status)
	}
	w.ResponseWriter.WriteHeader(status)
}

func (w *statusWriter) Write(p []byte) (int, error) {
	w.settle(http.StatusOK)
	return w.ResponseWriter.Write(p)
}

// Flush and Hijack are here for the handlers that look for them by a type assertion.
func (w *statusWriter) Flush() {
	w.settle(http.StatusOK)
	_ = http.NewResponseController(w.ResponseWriter).Flush()
}

func (w *statusWriter) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	conn, buffered, err := http.NewResponseController(w.ResponseWriter).Hijack()
	if err == nil {
		w.settle(http.StatusSwitchingProtocols)
	}
	return conn, buffered, err
}

// Unwrap is for http.ResponseController.
func (w *statusWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
