package ops

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

// slowAPI is an upstream whose /slow answers when it is released, and whose /events never ends.
type slowAPI struct {
	flags            []string
	entered, release chan struct{}
}

func newSlowAPI(t *testing.T) *slowAPI {
	api := &slowAPI{entered: make(chan struct{}), release: make(chan struct{})}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/slow":
			close(api.entered)
			select {
			case <-api.release:
			case <-r.Context().Done():
			}
		case "/events":
			w.Header().Set("Content-Type", "text/event-stream")
			_ = http.NewResponseController(w).Flush()
			<-r.Context().Done()
		}
	}))
	t.Cleanup(server.Close)
	rules := kwtest.RoutesFile(t, "tenancy: single\nroutes:\n  - {match: \"/{path...}\", scope: \"api:read\"}\n")
	api.flags = []string{"--upstream", server.URL, "--routes", rules}
	return api
}

// ask makes a request that no client would repeat by itself, unless it is for the metrics or a probe.
func ask(client *http.Client, url, key string) error {
	method := http.MethodPost
	if key == "" {
		method = http.MethodGet
	}
	request, _ := http.NewRequest(method, url, nil)
	request.Header.Set("Authorization", "Bearer "+key)
	response, err := client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if body, err := io.ReadAll(response.Body); err != nil || response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s: %d %s (%w)", url, response.StatusCode, body, err)
	}
	return nil
}

var newConnections = &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}

func beginStop(t *testing.T, s *kwtest.Server) {
	kwtest.Check(t, s.Process.Process.Signal(syscall.SIGTERM))
	kwtest.Eventually(t, "the stop has begun", func() bool { return strings.Contains(s.Log.String(), "stopping") })
}

func TestServingGoesOnWhileAStopWaits(t *testing.T) {
	t.Parallel()
	api, address := newSlowAPI(t), kwtest.FreeAddress(t)
	s := kwtest.Binary(t, append(api.flags, "--gateway-listen", address)...)
	key, gateway := s.NewKey(M{"scopes": []string{"api:read"}}), "http://"+address

	silent, err := net.Dial("tcp", address)
	kwtest.Check(t, err)
	defer silent.Close()
	stream, err := net.Dial("tcp", address)
	kwtest.Check(t, err)
	defer stream.Close()
	fmt.Fprintf(stream, "GET /events HTTP/1.1\r\nHost: api\r\nAuthorization: Bearer %s\r\n\r\n", key.Value)
	events, err := http.ReadResponse(bufio.NewReader(stream), nil) //nolint:bodyclose // its reader closes it
	kwtest.Check(t, err)
	streamEnded := make(chan struct{})
	go func() {
		defer close(streamEnded)
		_, _ = io.Copy(io.Discard, events.Body)
		_ = events.Body.Close()
	}()
	slow := make(chan error)
	go func() { slow <- ask(newConnections, gateway+"/slow", key.Value) }()
	<-api.entered

	beginStop(t, s)
	began := time.Now()
	for time.Since(began) < time.Second {
		kwtest.Check(t, ask(newConnections, gateway+"/quick", key.Value))
		kwtest.Check(t, ask(newConnections, s.URL+"/readyz", ""))
		time.Sleep(20 * time.Millisecond)
	}
	select {
	case <-streamEnded:
		t.Error("the stream was ended before the last moment")
	default:
	}
	close(api.release)
	kwtest.Check(t, <-slow)
	<-streamEnded
	if time.Since(began) > 15*time.Second {
		t.Error("the stop waited for the stream or the silent connection")
	}
	s.AwaitExit()
}

// sockets are held open across restarts, as systemd holds them.
type sockets struct {
	names []string
	files []*os.File
	url   map[string]string
}

func holdSockets(t *testing.T, names ...string) *sockets {
	held := &sockets{names: names, url: map[string]string{}}
	for _, name := range names {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		kwtest.Check(t, err)
		file, err := listener.(*net.TCPListener).File()
		kwtest.Check(t, err)
		held.files, held.url[name] = append(held.files, file), "http://"+listener.Addr().String()
		kwtest.Check(t, listener.Close())
		t.Cleanup(func() { _ = file.Close() })
	}
	return held
}

func (held *sockets) command(s *kwtest.Server) *exec.Cmd {
	args := []string{"-c", `LISTEN_PID=$$ exec "$0" serve "$@"`, kwtest.BinaryPath(s.T)}
	cmd := exec.Command("sh", append(args, s.Flags...)...)
	cmd.ExtraFiles = held.files
	cmd.Env = []string{fmt.Sprint("LISTEN_FDS=", len(held.files)), "LISTEN_FDNAMES=" + strings.Join(held.names, ":")}
	return cmd
}

func TestWithSocketActivationARestartRefusesNobody(t *testing.T) {
	t.Parallel()
	held := holdSockets(t, "metrics", "api", "gateway")
	s := kwtest.New(t, newSlowAPI(t).flags...)
	s.URL = held.url["api"]
	s.Launch(held.command(s))
	key := s.NewKey(M{"scopes": []string{"api:read"}, "rate_limit": M{"limit": 1_000_000, "window_seconds": 86400}})

	http2 := new(http.Protocols)
	http2.SetUnencryptedHTTP2(true)
	keptAlive := &http.Client{Transport: new(http.Transport)}
	multiplexed := &http.Client{Transport: &http.Transport{Protocols: http2}}
	var stop atomic.Bool
	var passed atomic.Int64
	var clients sync.WaitGroup
	load := func(client *http.Client, url, key string) {
		clients.Go(func() {
			for ; !stop.Load(); time.Sleep(10 * time.Millisecond) {
				if err := ask(client, url, key); err != nil {
					t.Error(err)
				} else if key != "" {
					passed.Add(1)
				}
			}
		})
	}
	for _, client := range []*http.Client{newConnections, keptAlive, multiplexed} {
		load(client, held.url["gateway"]+"/quick", key.Value)
	}
	load(newConnections, s.URL+"/readyz", "")
	load(newConnections, held.url["metrics"]+"/metrics", "")
	serveAWhile := func() {
		before := passed.Load()
		kwtest.Eventually(t, "requests pass", func() bool { return passed.Load() > before+20 })
	}
	for range 2 {
		serveAWhile()
		s.Stop()
		s.Launch(held.command(s))
	}
	serveAWhile()
	stop.Store(true)
	clients.Wait()
	s.Verdict("VALID", key.Value, nil).Has(M{"rate_limit.remaining": 1_000_000 - passed.Load() - 1})
}

func TestSystemdsOwnToolPassesASocket(t *testing.T) {
	t.Parallel()
	s := kwtest.New(t)
	s.Launch(exec.Command(kwtest.Tool(t, "systemd-socket-activate"), "--listen", strings.TrimPrefix(s.URL, "http://"),
		"--setenv", "KEYWARD_ROOT_KEY", "--setenv", "GORACE", kwtest.BinaryPath(t), "serve", "--data", s.Data))
	s.AwaitReady()
	s.Verdict("VALID", s.NewKey(nil).Value, nil)
}

func TestSocketsThatNothingWouldAnswerStopTheStart(t *testing.T) {
	for names, want := range map[string]string{
		"api gateway": "disable keyward-gateway.socket",
		"api api":     "two sockets named api",
		"api web":     `a socket named "web"`,
	} {
		out, err := holdSockets(t, strings.Fields(names)...).command(kwtest.New(t)).CombinedOutput()
		if err == nil || !strings.Contains(string(out), want) {
			t.Errorf("%s: %v, %s", names, err, out)
		}
	}
}
