package gateway

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/keyward/keyward/internal/kwtest"
)

// events sends one event, and then keeps the stream open.
func events(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "text/event-stream")
	_, _ = io.WriteString(w, "data: first\n")
	w.(http.Flusher).Flush()
	<-r.Context().Done()
}

func socketEcho(w http.ResponseWriter, r *http.Request) {
	if conn, err := websocket.Accept(w, r, &websocket.AcceptOptions{InsecureSkipVerify: true}); err == nil {
		stream := websocket.NetConn(r.Context(), conn, websocket.MessageText)
		_, _ = io.Copy(stream, stream)
		_ = conn.CloseNow()
	}
}

func openStream(t *testing.T, answer *bufio.Reader) *bufio.Reader {
	t.Helper()
	response, err := http.ReadResponse(answer, nil) //nolint:bodyclose // dial closes the connection
	kwtest.Check(t, err)
	return bufio.NewReader(response.Body)
}

func expectLine(t *testing.T, stream *bufio.Reader, want string) {
	t.Helper()
	if line, err := stream.ReadString('\n'); line != want {
		t.Fatalf("read %q and %v, want %q", line, err, want)
	}
}

func expectEnd(t *testing.T, stream io.Reader) {
	t.Helper()
	if rest, err := io.ReadAll(stream); len(rest) > 0 || errors.Is(err, os.ErrDeadlineExceeded) {
		t.Fatalf("the stream went on: %q, %v", rest, err)
	}
}

func TestEventsArriveAtOnceAndEndWithTheirKey(t *testing.T) {
	s := newSite(t, kwtest.InProcess, rules, events)
	revoked, narrowed, expiring := s.reader(nil), s.reader(nil), s.reader(M{"ttl_seconds": 60})
	var streams []*bufio.Reader
	for _, key := range []kwtest.Key{revoked, narrowed, expiring} {
		_, answer := dial(t, s.gateway, project, bearer(key.Value))
		streams = append(streams, openStream(t, answer))
		expectLine(t, streams[len(streams)-1], "data: first\n")
	}
	s.Delete(revoked.Path).Is(200)
	s.Patch(narrowed.Path, M{"scopes": []string{}}).Is(200)
	s.Clock.Advance(time.Minute)
	for _, stream := range streams {
		expectEnd(t, stream)
	}
}

func TestAStopDoesNotWaitForEndlessStreams(t *testing.T) {
	s := newSite(t, kwtest.InProcess, rules, events)
	_, answer := dial(t, s.gateway, "GET /public/events")
	stream := openStream(t, answer)
	expectLine(t, stream, "data: first\n")
	began := time.Now()
	if s.Stop(); time.Since(began) >= 20*time.Second {
		t.Error("the stop waited out its whole time for draining")
	}
	expectEnd(t, stream)
}

func TestWebSocketsPassAndTheGatewayEndsThemWithTheirKey(t *testing.T) {
	onEachProxy(t, rules, socketEcho, func(t *testing.T, s *site, door string) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		open := func(key kwtest.Key) (*websocket.Conn, string) {
			conn, response, err := websocket.Dial(ctx, "ws://"+door+"/v1/projects/p1?api_key="+key.Value, nil) //nolint:bodyclose // Dial does
			kwtest.Check(t, err)
			return conn, response.Header.Get("X-Request-Id")
		}
		echoes := func(conn *websocket.Conn) {
			kwtest.Check(t, conn.Write(ctx, websocket.MessageText, []byte("ping")))
			if _, text, err := conn.Read(ctx); string(text) != "ping" {
				t.Fatalf("read %q and %v", text, err)
			}
		}
		key := s.reader(nil)
		conn, id := open(key)
		defer func() { _ = conn.CloseNow() }()
		if echoes(conn); door != s.gateway {
			return
		}
		other, _ := open(s.reader(M{"rate_limit": M{"limit": 1, "window_seconds": 60}}))
		defer func() { _ = other.CloseNow() }()
		s.row(t, id, 101)
		s.Delete(key.Path).Is(200)
		if _, _, err := conn.Read(ctx); err == nil || ctx.Err() != nil {
			t.Fatalf("the socket stayed open: %v", err)
		}
		echoes(other)
	})
}

func TestABodyStreamsBothWaysAtOnce(t *testing.T) {
	s := newSite(t, kwtest.InProcess, rules, func(w http.ResponseWriter, r *http.Request) {
		control := http.NewResponseController(w)
		_ = control.EnableFullDuplex()
		for lines := bufio.NewScanner(r.Body); lines.Scan(); _ = control.Flush() {
			_, _ = fmt.Fprintln(w, lines.Text())
		}
	})
	conn, answer := dial(t, s.gateway, "POST /me", bearer(s.reader(nil).Value), "Transfer-Encoding: chunked")
	write := func(text string) {
		_, err := io.WriteString(conn, text)
		kwtest.Check(t, err)
	}
	write("4\r\none\n\r\n")
	stream := openStream(t, answer)
	expectLine(t, stream, "one\n")
	write("4\r\ntwo\n\r\n")
	expectLine(t, stream, "two\n")
	write("0\r\n\r\n")
	expectEnd(t, stream)
}

func TestAConnectionOutlivesABodyThatTheAPINeverRead(t *testing.T) {
	s := newSite(t, kwtest.InProcess, rules, nil)
	s.api.Close()
	conn, answer := dial(t, s.gateway, "POST /public/", "Content-Length: 5")
	_, err := io.WriteString(conn, "hello")
	kwtest.Check(t, err)
	receive(t, answer).refused(502, "bad_gateway")
	_, err = io.WriteString(conn, "GET /admin HTTP/1.1\r\nHost: api.example.com\r\n\r\n")
	kwtest.Check(t, err)
	receive(t, answer).is(401)
}

func TestARequestThatNeverGetsItsAnswerIsRecordedAsSuch(t *testing.T) {
	arrived := make(chan struct{})
	s := newSite(t, kwtest.InProcess, rules, func(_ http.ResponseWriter, r *http.Request) {
		arrived <- struct{}{}
		<-r.Context().Done()
	})
	key := s.reader(nil)
	conn, _ := dial(t, s.gateway, project, bearer(key.Value), "X-Request-Id: left")
	<-arrived
	conn.Close()
	s.row(t, "left", 499)

	_, answer := dial(t, s.gateway, project, bearer(key.Value))
	<-arrived
	s.Delete(key.Path).Is(200)
	s.row(t, receive(t, answer).refused(401, "unauthenticated").id(), 401)
}

func TestAnUploadThatHasStalledEndsWithItsKey(t *testing.T) {
	arrived := make(chan struct{})
	s := newSite(t, kwtest.InProcess, rules, func(_ http.ResponseWriter, r *http.Request) {
		close(arrived)
		_, _ = io.Copy(io.Discard, r.Body)
	})
	key := s.reader(nil)
	_, answer := dial(t, s.gateway, "POST /me", bearer(key.Value), "Content-Length: 10")
	<-arrived
	s.Delete(key.Path).Is(200)
	receive(t, answer).refused(401, "unauthenticated")
	expectEnd(t, answer)
}
