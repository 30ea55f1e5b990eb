package gateway

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/secret"
)

// costHeader is how the API says what a request really cost, in its headers or its trailers.
const costHeader = "Keyward-Cost"

// readOnFor is how long a cost is waited for once the client has hung up.
const readOnFor = 30 * time.Second

// metered reports whether the API may be expected to name a cost that matters.
func (p *Passage) metered() bool {
	return p.question != nil && (p.question.Cost != nil || p.verdict.SpentQuota())
}

// outliveClient returns a context that ends with the client's, or later while the request's cost is still to come.
// Otherwise a client could have the API's work for the cost that was asked, by hanging up before its end.
func (x *exchange) outliveClient(client context.Context) context.Context {
	if !x.metered() {
		return client
	}
	x.costToCome.Store(true)
	ctx, cancel := context.WithCancel(context.WithoutCancel(client))
	x.stopWaiting = func() {
		if client.Err() != nil {
			cancel()
		}
	}
	context.AfterFunc(client, func() {
		if x.costToCome.Load() {
			time.AfterFunc(readOnFor, cancel)
		} else {
			cancel()
		}
	})
	return ctx
}

// noCostToCome lets a hang-up take effect.
func (x *exchange) noCostToCome() {
	if x.costToCome.Swap(false) {
		x.stopWaiting()
	}
}

// takeCost settles the cost in an answer's headers. A gRPC server announces no trailers, and may always send one.
func (x *exchange) takeCost(response *http.Response) {
	_, announced := response.Trailer[costHeader]
	delete(response.Trailer, costHeader)
	if x.settleFrom(response.Header) || !announced && !x.grpc {
		x.noCostToCome()
	}
}

// watchTrailers must wrap the body last, so that it can read on before anything cancels the request.
func (x *exchange) watchTrailers(response *http.Response) {
	if response.ContentLength < 0 || response.ProtoMajor == 2 {
		response.Body = &costBody{ReadCloser: response.Body, x: x, response: response}
	}
}

type costBody struct {
	io.ReadCloser
	x        *exchange
	response *http.Response
}

func (b *costBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	if errors.Is(err, io.EOF) {
		b.x.settleFrom(b.response.Trailer)
	}
	if err != nil {
		b.x.noCostToCome()
	}
	return n, err
}

func (b *costBody) Close() error {
	if b.x.costToCome.Load() {
		deadline := time.AfterFunc(readOnFor, func() { b.x.cancel(context.Canceled) })
		defer deadline.Stop()
		_, _ = io.Copy(io.Discard, b) // if it breaks off, the cost that was asked for stands
	}
	return b.ReadCloser.Close()
}

// settleFrom takes the cost out of some headers or trailers, and reports whether it was there.
func (x *exchange) settleFrom(h http.Header) bool {
	values := h[costHeader]
	delete(h, costHeader)
	if len(values) == 0 || x.question == nil {
		return false
	}
	cost, err := strconv.ParseUint(strings.Join(values, ","), 10, 63)
	if err == nil && cost <= access.MaxCost {
		x.settle(int64(cost))
	} else if x.badCosts.allows(time.Second) {
		x.gate.Log.Warn("the API's Keyward-Cost is not one whole number from 0 to 10^12, so the cost asked for stands",
			"value", fmt.Sprintf("%.30s", secret.Redact(strings.Join(values, ","))), "request_id", x.RequestID)
	}
	return true
}

// settle returns once the cost is stored, so that the client's next request meets what is left.
func (x *exchange) settle(cost int64) {
	if x.question == nil || cost == *cmp.Or(x.question.Cost, new(int64(1))) {
		return
	}
	final := audit.FinalCost{ID: x.verdict.EventID, Cost: cost}
	if err := x.gate.Verifier.Settle(x.in.Context(), final); err != nil {
		x.gate.Log.Error("a request's cost could not be settled", "event", final.ID, "cost", cost, "error", err)
	}
}

// unreached reports whether a request failed before any of it can have come to the API.
func unreached(err error) bool {
	dialing, ok := errors.AsType[*net.OpError](err)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	return ok && dialing.Op == "dial" || untrusted || notTLS
}
