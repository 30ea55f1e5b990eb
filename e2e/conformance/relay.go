package conformance

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

// relay stands between the application and Keyward, and can misbehave.
type relay struct {
	address, keyward string
	server           *http.Server
	client           http.Client
	behaviour        atomic.Pointer[behaviour]
}

// A behaviour returns the answer to a call. With the status 0, the relay hangs up.
type behaviour func(*call) (status int, body string)

// call is one that the application has made.
type call struct {
	relay *relay
	// route is verify, verify/batch or verify/outcomes.
	route, authorization, body string
}

func startRelay(t *testing.T, keyward string) *relay {
	r := &relay{address: kwtest.FreeAddress(t), keyward: keyward}
	r.client.Transport = &http.Transport{MaxIdleConnsPerHost: 64}
	r.behaviour.Store(new(behaviour((*call).forward)))
	r.up(t)
	t.Cleanup(r.down)
	return r
}

func (r *relay) up(t *testing.T) {
	listener, err := net.Listen("tcp", r.address)
	kwtest.Check(t, err)
	server := &http.Server{Handler: r, ReadHeaderTimeout: patience}
	r.server = server
	go func() { _ = server.Serve(listener) }()
}

func (r *relay) down() {
	_ = r.server.Close()
	r.client.CloseIdleConnections()
}

// behave holds until the test ends, or mend is called.
func (r *relay) behave(t *testing.T, b behaviour) {
	r.behaviour.Store(&b)
	t.Cleanup(r.mend)
}

func (r *relay) mend() { r.behaviour.Store(new(behaviour((*call).forward))) }

func (r *relay) ServeHTTP(w http.ResponseWriter, in *http.Request) {
	body, err := io.ReadAll(in.Body)
	if err != nil {
		return
	}
	c := &call{r, strings.TrimPrefix(in.URL.Path, "/api/v1/"), in.Header.Get("Authorization"), string(body)}
	status, text := (*r.behaviour.Load())(c)
	if status == 0 {
		panic(http.ErrAbortHandler)
	}
	if w.Header().Set("Content-Type", "application/json"); status >= http.StatusBadRequest {
		w.Header().Set("Content-Type", "application/problem+json")
	}
	w.WriteHeader(status)
	_, _ = io.WriteString(w, text)
}

func (c *call) forward() (status int, body string) {
	out, err := http.NewRequest(http.MethodPost, c.relay.keyward+"/api/v1/"+c.route, strings.NewReader(c.body))
	if err != nil {
		return 0, ""
	}
	out.Header.Set("Authorization", c.authorization)
	response, err := c.relay.client.Do(out)
	if err != nil {
		return 0, ""
	}
	defer response.Body.Close()
	var text bytes.Buffer
	if _, err := text.ReadFrom(response.Body); err != nil {
		return 0, ""
	}
	return response.StatusCode, text.String()
}

// forwardAndEdit changes each verdict on its way back.
func (c *call) forwardAndEdit(edit func(verdict object)) (status int, body string) {
	status, body = c.forward()
	var answer object
	if status != http.StatusOK || json.Unmarshal([]byte(body), &answer) != nil {
		return status, body
	}
	for _, verdict := range append(answer.List("items"), answer) {
		if verdict["event_id"] != nil {
			edit(verdict)
		}
	}
	return status, asJSON(answer)
}

// failEach answers every question with a 503, and passes none on.
func (c *call) failEach(code string) (status int, body string) {
	status, body = refusal(http.StatusServiceUnavailable, code)
	var batch struct{ Items []json.RawMessage }
	if c.route != "verify/batch" || json.Unmarshal([]byte(c.body), &batch) != nil {
		return status, body
	}
	for i := range batch.Items {
		batch.Items[i] = json.RawMessage(`{"error":` + body + `}`)
	}
	return http.StatusOK, asJSON(object{"items": batch.Items})
}

func refusal(status int, code string) (int, string) {
	return status, asJSON(object{"title": http.StatusText(status), "status": status, "code": code, "detail": "refused"})
}

func asJSON(value any) string {
	text, _ := json.Marshal(value) // it was JSON before
	return string(text)
}

// refusingAddress is a port that the test holds, and on which nothing listens.
func refusingAddress(t *testing.T) string {
	socket, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 0)
	kwtest.Check(t, err)
	syscall.CloseOnExec(socket)
	t.Cleanup(func() { _ = syscall.Close(socket) })
	kwtest.Check(t, syscall.Bind(socket, &syscall.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}}))
	bound, err := syscall.Getsockname(socket)
	kwtest.Check(t, err)
	return fmt.Sprint("127.0.0.1:", bound.(*syscall.SockaddrInet4).Port)
}
