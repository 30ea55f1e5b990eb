package conformance

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

// answer has the status 0, and the cause as its text, when none came.
type answer struct {
	status int
	header http.Header
	text   string
	body   object
}

func (a answer) String() string { return fmt.Sprintf("%d %v %.500s", a.status, a.header, a.text) }

// send writes a request byte for byte, such as "GET /things", and may be called from any goroutine.
func (d door) send(from, request string, headers ...string) answer {
	dialer := net.Dialer{Timeout: patience}
	if from != "" {
		dialer.LocalAddr = &net.TCPAddr{IP: net.ParseIP(from)}
	}
	conn, err := dialer.Dial("tcp", d.address)
	if err != nil {
		return answer{text: err.Error()}
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(patience))
	method, _, _ := strings.Cut(request, " ")
	lines := slices.Concat([]string{request + " HTTP/1.1", "Host: " + d.address, "Connection: close"}, headers)
	if method == http.MethodPost {
		lines = append(lines, "Content-Length: 0")
	}
	_, _ = io.WriteString(conn, strings.Join(lines, "\r\n")+"\r\n\r\n") // a failure shows in the reading
	response, err := http.ReadResponse(bufio.NewReader(conn), &http.Request{Method: method})
	if err != nil {
		return answer{text: err.Error()}
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		return answer{text: err.Error()}
	}
	a := answer{status: response.StatusCode, header: response.Header, text: string(text)}
	_ = json.Unmarshal(text, &a.body) // not every answer is JSON
	return a
}

func (d door) get(target string, key kwtest.Key) answer {
	return d.send("", "GET "+target, "Authorization: Bearer "+key.Value)
}

// expect may be called from any goroutine.
func (d door) expect(status int, a answer) bool {
	d.t.Helper()
	if a.status != status {
		d.t.Errorf("want %d, got %s", status, a)
	}
	return a.status == status
}
