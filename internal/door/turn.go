package door

import (
	"context"
	"net/http"
	"time"

	"github.com/keyward/keyward/internal/turns"
)

// InTurn runs a handler in a tenant's turn, which it gives up whenever it waits for the client. The request's
// body must have been read.
func InTurn(turn *turns.Turn, w http.ResponseWriter, r *http.Request, handler http.HandlerFunc) {
	if turn == nil {
		handler(w, r)
		return
	}
	defer turn.Pause()
	handler(&pausingWriter{ResponseWriter: w, turn: turn, ctx: r.Context()}, r.WithContext(turns.With(r.Context(), turn)))
}

// An answer stays in memory until its client has read it. So only some of a tenant's clients may take
// their time, and any further one is cut off if it keeps a write waiting.
const (
	slowClients  = 16
	slowPatience = 2 * time.Second
)

type pausingWriter struct {
	http.ResponseWriter
	turn *turns.Turn
	ctx  context.Context
	// streaming is true from the second write on. Most answers are one write, and need no turn after it.
	streaming bool
}

func (w *pausingWriter) Write(p []byte) (n int, err error) {
	w.turn.Send(func(atOnce int) {
		if atOnce > slowClients {
			deadlines := http.NewResponseController(w.ResponseWriter)
			_ = deadlines.SetWriteDeadline(time.Now().Add(slowPatience))
			defer func() { _ = deadlines.SetWriteDeadline(time.Time{}) }()
		}
		n, err = w.ResponseWriter.Write(p)
	})
	// A download has work to do after its first write too.
	if err == nil && (w.streaming || w.Header().Get("Content-Disposition") != "") {
		err = w.turn.Resume(w.ctx)
	}
	w.streaming = true
	return n, err
}

// Unwrap is for http.ResponseController.
func (w *pausingWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
