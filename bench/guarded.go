package main

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"syscall"

	"github.com/keyward/keyward/client"
	"github.com/keyward/keyward/internal/access"
)

// guardedApp is a program that takes KEYWARD_URL and KEYWARD_KEY, prints its address as {"name": "http://…"}, and
// ends at SIGTERM. It answers GET /open, GET /guarded behind its middleware with the scope api:read, and GET /plain
// after a call to /verify of its own.
type guardedApp struct {
	name string
	// command runs at the top of the repository.
	command []string
	// least is the share of the open route's throughput that the guarded one should keep, if there is a target.
	least float64
}

var guardedApps = []guardedApp{
	{"Go", []string{os.Args[0], "-baseline", "guarded", "127.0.0.1:0"}, 0},
	{"Express", []string{"node", "sdk/typescript/bench/express.mjs"}, 0.85},
	{"FastAPI", []string{"scripts/python", "sdk/python/bench/app.py"}, 0.75},
}

func benchGuarded(b *bench) error {
	s, err := b.seedSQLite(plainKey)
	if err != nil {
		return err
	}
	defer s.stop()
	for _, app := range guardedApps {
		if err := b.measureApp(s, app); err != nil {
			return fmt.Errorf("%s: %w", app.name, err)
		}
	}
	return nil
}

func (b *bench) measureApp(s *seeded, app guardedApp) error {
	url, stop, err := b.startApp(s, app)
	if err != nil {
		return err
	}
	defer stop()
	route := func(path string) (requests []request) {
		for _, key := range s.keys {
			requests = append(requests, request{http.MethodGet, path, key, ""})
		}
		return requests
	}
	guarded, err := s.audited(url, route("/guarded"), access.Valid)
	if err != nil {
		return err
	}
	r, err := b.alternate(load{url: url, requests: route("/open")}, guarded)
	if err != nil {
		return err
	}
	if name, share := app.name+": a guarded route / an open one", r[1].perSecond/r[0].perSecond; app.least > 0 {
		atLeast(name, share, app.least, r[1].against(r[0]))
	} else {
		untargeted(name, share, r[1].against(r[0]))
	}

	r, err = b.alternate(
		load{url: url, requests: route("/plain"), clients: 1}, load{url: url, requests: route("/guarded"), clients: 1})
	if err == nil {
		atLeast(app.name+", one client: guarded / a plain call", r[1].perSecond/r[0].perSecond, 1, r[1].against(r[0]))
	}
	return err
}

func (b *bench) startApp(s *seeded, app guardedApp) (url string, stop func(), err error) {
	cmd := exec.CommandContext(b.ctx, app.command[0], app.command[1:]...)
	cmd.Env, cmd.Stderr = append(os.Environ(), "KEYWARD_URL="+s.url, "KEYWARD_KEY="+s.verifyKey), os.Stderr
	out, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return "", nil, err
	}
	stop = func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		_ = cmd.Wait()
	}
	var addresses map[string]string
	line, _ := bufio.NewReader(out).ReadBytes('\n') // what is cut short does not parse
	if json.Unmarshal(line, &addresses) != nil || len(addresses) != 1 {
		stop()
		return "", nil, fmt.Errorf("it printed %q in place of its address", line)
	}
	return slices.Collect(maps.Values(addresses))[0], stop, nil
}

// serveGuarded is the guardedApp in Go.
func serveGuarded(listen string, _ []string) error {
	c, err := client.New(client.Config{URL: os.Getenv("KEYWARD_URL"), Key: os.Getenv("KEYWARD_KEY")})
	listener, listenErr := net.Listen("tcp", listen)
	if err := cmp.Or(err, listenErr); err != nil {
		return err
	}
	answer := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, `{"ok":true}`) })
	mux := http.NewServeMux()
	mux.Handle("GET /open", answer)
	mux.Handle("GET /guarded", client.NewGuard(c, client.GuardConfig{}).Require("api:read")(answer))
	mux.HandleFunc("GET /plain", func(w http.ResponseWriter, r *http.Request) {
		ip, _, _ := net.SplitHostPort(r.RemoteAddr)
		v, err := c.Verify(r.Context(), client.Question{
			Key: r.Header.Get("Authorization")[len("Bearer "):], Scope: "api:read",
			Request: client.OriginalRequest{Method: r.Method, URL: r.RequestURI, IP: ip, UserAgent: r.UserAgent()},
		})
		if err != nil || !v.Valid {
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		answer(w, r)
	})
	fmt.Printf("{\"go\": \"http://%s\"}\n", listener.Addr())
	return http.Serve(listener, mux)
}
