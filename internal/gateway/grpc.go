package gateway

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/keyward/keyward/internal/door"
)

const (
	grpcType   = "application/grpc"
	grpcStatus = "Grpc-Status"
)

// grpcCodes are the gRPC codes of Keyward's refusals.
var grpcCodes = map[int]string{
	http.StatusBadRequest:      "13", // INTERNAL, as for any message that is cut short
	http.StatusUnauthorized:    "16", // UNAUTHENTICATED
	http.StatusForbidden:       "7",  // PERMISSION_DENIED
	http.StatusTooManyRequests: "8",  // RESOURCE_EXHAUSTED
}

const grpcUnavailable = "14"

// httpStatuses are what the audit trail shows for each gRPC code, as google.rpc.Code pairs them.
var httpStatuses = [...]int{200, 499, 500, 400, 504, 404, 409, 403, 429, 400, 409, 400, 501, 500, 503, 500, 401}

// isGRPC is false for gRPC-Web, which is ordinary HTTP.
func isGRPC(r *http.Request) bool {
	if r.ProtoMajor != 2 || r.Method != http.MethodPost {
		return false
	}
	rest, found := strings.CutPrefix(r.Header.Get("Content-Type"), grpcType)
	return found && (rest == "" || rest[0] == '+' || rest[0] == ';')
}

// refuseCall answers with headers alone, which is how gRPC ends a call that has sent no message.
func refuseCall(w http.ResponseWriter, refusal *door.Problem) {
	h := w.Header()
	h.Set("Content-Type", grpcType)
	h["Content-Length"], h["Date"] = nil, nil
	setCallStatus(h, refusal)
	if seconds := h.Get("Retry-After"); seconds != "" {
		h.Set("Grpc-Retry-Pushback-Ms", seconds+"000")
	}
	w.WriteHeader(http.StatusOK)
}

func setCallStatus(h http.Header, refusal *door.Problem) {
	h.Set(grpcStatus, cmp.Or(grpcCodes[refusal.Status], grpcUnavailable))
	h.Set("Grpc-Message", url.PathEscape(refusal.Code+": "+refusal.Detail))
}

// followCall records how a call ends, which gRPC says at the end of an answer whose status is 200.
func (x *exchange) followCall(response *http.Response) {
	x.out.Header()["Date"] = nil // it would show among the call's metadata
	if response.Header[grpcStatus] != nil {
		x.reportCall(response.Request.Context(), response.Header)
		return
	}
	response.Body = &callBody{ReadCloser: response.Body, x: x, response: response}
}

func (x *exchange) reportCall(ctx context.Context, h http.Header) {
	status := http.StatusInternalServerError
	if code, err := strconv.Atoi(h.Get(grpcStatus)); err == nil && code >= 0 && code < len(httpStatuses) {
		status = httpStatuses[code]
	}
	x.gate.report(ctx, &x.Passage, status)
}

// callBody ends a call that is broken off, by Keyward or by the API, with a status that says why.
type callBody struct {
	io.ReadCloser
	x        *exchange
	response *http.Response
	refusal  *door.Problem
}

func (b *callBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	if err == nil {
		return n, nil
	}
	ctx := b.response.Request.Context()
	if errors.Is(err, io.EOF) {
		b.x.reportCall(ctx, b.response.Trailer)
		return n, err
	}
	status, refusal := b.x.whyBroken(ctx, err)
	b.x.gate.report(ctx, &b.x.Passage, status)
	b.refusal = door.Answer(b.x.gate.Log, refusal)
	return n, io.EOF
}

// Close comes just before the relay reads the trailers.
func (b *callBody) Close() error {
	err := b.ReadCloser.Close()
	if b.refusal != nil {
		b.response.Trailer = http.Header{}
		setCallStatus(b.response.Trailer, b.refusal)
	}
	return err
}
