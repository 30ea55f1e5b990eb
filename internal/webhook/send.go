package webhook

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
	"syscall"
	"time"

	standard "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/store"
)

const (
	// patience is how long an endpoint has to begin its answer.
	patience = 15 * time.Second
	// An answer's body is read only so that its connection can be used again, and only if that is quick.
	bodyBytes, bodyTime = 16 << 10, 100 * time.Millisecond
	headerBytes         = 64 << 10
)

// newTransport is used with no http.Client around it, so no redirect is followed.
func newTransport() *http.Transport {
	return &http.Transport{
		Proxy: http.ProxyFromEnvironment, DialContext: (&net.Dialer{Timeout: patience}).DialContext,
		TLSHandshakeTimeout: patience, MaxResponseHeaderBytes: headerBytes, DisableCompression: true,
		MaxIdleConnsPerHost: 2 * atOnce, IdleConnTimeout: 30 * time.Second,
	}
}

// answer is how an attempt ended.
type answer struct {
	store.AttemptRow
	// wait is what the endpoint asked for in Retry-After.
	wait time.Duration
}

// send makes one attempt. Nothing that the endpoint says is kept but its status, since it may quote the message.
func (d *Dispatcher) send(ctx context.Context, h *access.Webhook, m *message) (a answer) {
	a.AttemptRow = store.AttemptRow{MessageID: m.id, Type: m.Type, At: d.now(), Attempt: 1}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	request, err := d.request(ctx, h, m, a.At)
	if err != nil {
		a.Error = "the message could not be made: " + err.Error()
		return a
	}
	began := time.Now()
	response, err := d.transport.RoundTrip(request)
	a.DurationMS = time.Since(began).Milliseconds()
	if err != nil {
		a.Error = explain(err)
		return a
	}
	defer response.Body.Close()
	// After 101 the body is the bare connection, which no context interrupts.
	if response.StatusCode != http.StatusSwitchingProtocols {
		defer time.AfterFunc(bodyTime, cancel).Stop()
		_, _ = io.CopyN(io.Discard, response.Body, bodyBytes)
	}

	switch a.Status = response.StatusCode; a.Status / 100 {
	case 2:
	case 3:
		a.Error = fmt.Sprintf("it answered %d, and redirects are not followed; give the address that it leads to",
			a.Status)
	default:
		a.Error = fmt.Sprintf("it answered %d", a.Status)
	}
	asked := response.Header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(asked, 10, 31); err == nil {
		a.wait = time.Duration(seconds) * time.Second
	} else if at, err := http.ParseTime(asked); err == nil {
		a.wait = at.Sub(d.Now())
	}
	return a
}

func (d *Dispatcher) request(
	ctx context.Context, h *access.Webhook, m *message, now access.Time,
) (*http.Request, error) {
	body, err := json.Marshal(m)
	if err != nil {
		return nil, err
	}
	secrets := [][]byte{h.Sealed}
	if now < h.GraceEndsAt {
		secrets = append(secrets, h.PreviousSealed)
	}
	signatures := make([]string, len(secrets))
	for i, sealed := range secrets {
		plain, err := d.Master.Open(h.ID, sealed)
		if err != nil {
			return nil, err
		}
		signer, err := standard.NewWebhook(string(plain))
		if err != nil {
			return nil, err
		}
		if signatures[i], err = signer.Sign(m.id, now.UTC(), body); err != nil {
			return nil, err
		}
	}
	r, err := http.NewRequestWithContext(ctx, http.MethodPost, h.URL, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	r.Header.Set("Content-Type", "application/json")
	r.Header.Set("User-Agent", "Keyward-Webhooks")
	r.Header.Set(standard.HeaderWebhookID, m.id)
	r.Header.Set(standard.HeaderWebhookTimestamp, strconv.FormatInt(now.UTC().Unix(), 10))
	r.Header.Set(standard.HeaderWebhookSignature, strings.Join(signatures, " "))
	// This is not sent. It lets the transport try a new connection when an idle one turns out to have been closed.
	r.Header["Idempotency-Key"] = nil
	return r, nil
}

// explain words a failure without quoting the endpoint.
func explain(err error) string {
	if _, unknown := errors.AsType[*net.DNSError](err); unknown {
		return "its host name could not be resolved"
	}
	if bad, is := errors.AsType[*tls.CertificateVerificationError](err); is {
		return fmt.Sprintf("its certificate was not accepted: %.300q", bad.Err)
	}
	if _, plain := errors.AsType[tls.RecordHeaderError](err); plain {
		return "it does not speak TLS; check the address's scheme and port"
	}
	if slow, is := errors.AsType[net.Error](err); is && slow.Timeout() {
		return "it did not answer within " + patience.String()
	}
	if errors.Is(err, syscall.ECONNREFUSED) {
		return "it refused the connection"
	}
	if op, is := errors.AsType[*net.OpError](err); is {
		return fmt.Sprintf("the connection failed: %.200v", op.Err)
	}
	return "it closed the connection, or did not answer in HTTP"
}
