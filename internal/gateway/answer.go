package gateway

import (
	"context"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"
)

// flushAfter is how long a part of an answer of known length may wait for the next, so that a short
// answer leaves in one write. An answer of unknown length never waits.
const flushAfter = 2 * time.Millisecond

// answer turns the API's answer into the client's.
func (x *exchange) answer(response *http.Response) error {
	h, status := response.Header, response.StatusCode
	x.answered = true
	x.gate.report(response.Request.Context(), &x.Passage, status)
	if status == http.StatusRequestHeaderFieldsTooLarge || status == http.StatusBadRequest {
		x.gate.WarnOfLongIdentity(&x.Passage)
	}
	if x.Preflight {
		keepOnlyCORS(response)
	}
	if cookies := h["Set-Cookie"]; cookies != nil {
		h["Set-Cookie"] = slices.DeleteFunc(cookies, isSession)
	}
	x.takeCost(response)
	x.relocate(response)
	x.Stamp(h)
	if status == http.StatusSwitchingProtocols {
		x.endless.Store(true)
		return nil
	}
	x.endless.Store(strings.HasPrefix(h.Get("Content-Type"), "text/event-stream"))
	x.frame(response)
	if x.upload != nil && response.ProtoMajor == 2 {
		x.untie(response)
	}
	if x.grpc && status == http.StatusOK {
		x.followCall(response)
	}
	x.watchTrailers(response)
	return nil
}

// frame keeps net/http from adding to the answer, dropping from it or holding it back.
func (x *exchange) frame(response *http.Response) {
	h, out := response.Header, x.out.Header()
	if !x.grpc || response.ContentLength > 0 { // headers that end a call must not leave before its end
		x.relay.FlushInterval = flushAfter
	}
	if x.in.ProtoMajor == 1 && len(response.Trailer) > 0 && x.in.Method != http.MethodHead {
		delete(h, "Content-Length") // HTTP/1.1 has trailers only after chunks
	}
	for _, name := range [...]string{"Content-Type", "Content-Length"} {
		if h[name] == nil {
			out[name] = nil
		}
	}
	if response.StatusCode == http.StatusNotModified && x.in.ProtoMajor == 1 {
		out["content-type"] = h["Content-Type"] // it removes the canonical name from a 304
	}
	x.upload.announceClose(out, response.StatusCode)
}

// untie lets an answer over HTTP/2 end while the transport waits for the client to send more. It would
// neither notice a cancelled request then, nor return from closing the answer.
func (x *exchange) untie(response *http.Response) {
	body := response.Body
	context.AfterFunc(response.Request.Context(), func() { _ = body.Close() })
	response.Body = cancelOnClose{body, x.cancel}
}

type cancelOnClose struct {
	io.Reader
	cancel context.CancelCauseFunc
}

func (b cancelOnClose) Close() error {
	b.cancel(nil)
	return nil
}

// answerWriter passes on only the interim answers that the client should get.
type answerWriter struct {
	http.ResponseWriter
	// interim is false for a client that is to get none.
	interim bool
}

// WriteHeader leaves out the API's 100 Continue. The client gets one from net/http when its body
// is first read, and at a second it might send the body again.
func (w *answerWriter) WriteHeader(status int) {
	if status >= http.StatusOK || w.interim && status != http.StatusContinue {
		w.ResponseWriter.WriteHeader(status)
	}
}

// Unwrap is for http.ResponseController.
func (w *answerWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
