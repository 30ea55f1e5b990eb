package gateway

import (
	"cmp"
	"io"
	"log/slog"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/keyward/keyward/client"
	"github.com/keyward/keyward/internal/kwtest"
)

// doors each stand in front of a site's API, and return the address that clients use.
var doors = map[string]func(*testing.T, *site) string{
	"gateway":    func(_ *testing.T, s *site) string { return s.gateway },
	"nginx":      startNginx,
	"caddy":      startCaddy,
	"middleware": startMiddleware,
}

// Traefik is not in Debian, so only make test-current has it.
func init() {
	if kwtest.Current() {
		doors["traefik"] = startTraefik
	}
}

// proxies are the doors that use forward-auth.
func proxies() []string {
	isOurs := func(name string) bool { return name == "gateway" || name == "middleware" }
	return slices.DeleteFunc(slices.Sorted(maps.Keys(doors)), isOurs)
}

// shipped reads a file of deploy/, with only its addresses and its key filled in.
func shipped(t *testing.T, s *site, name, listen string) string {
	t.Helper()
	_, port, _ := net.SplitHostPort(listen)
	return strings.NewReplacer(
		"127.0.0.1:8080", strings.TrimPrefix(s.URL, "http://"), "127.0.0.1:3000", s.api.Listener.Addr().String(),
		":8000", ":"+port, "YOUR_VERIFY_KEY", s.verifyKey,
	).Replace(kwtest.ReadFile(t, kwtest.Root(), "deploy", name))
}

func startNginx(t *testing.T, s *site) string {
	dir, address := t.TempDir(), kwtest.FreeAddress(t)
	kwtest.WriteFile(t, dir, "keyward.conf", shipped(t, s, "nginx/keyward.conf", address))
	main := kwtest.WriteFile(t, dir, "nginx.conf", `
		daemon off; master_process off; pid nginx.pid; events {}
		http {
			access_log off; types { text/html html; }
			client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp; uwsgi_temp_path tmp; scgi_temp_path tmp;
			include keyward.conf;
		}`)
	return run(t, address, exec.Command(kwtest.Tool(t, "nginx"), "-p", dir, "-c", main, "-e", "stderr"))
}

func startCaddy(t *testing.T, s *site) string {
	dir, address := t.TempDir(), kwtest.FreeAddress(t)
	sample, options := shipped(t, s, "caddy/Caddyfile", address), "admin off\n"
	if kwtest.Current() {
		options += strings.Join(kwtest.Captures(`(?m)^#   (servers.*|  .*|\})$`, sample), "\n")
	}
	config := kwtest.WriteFile(t, dir, "Caddyfile", "{\n"+options+"\n}\n"+sample)
	cmd := exec.Command(kwtest.Tool(t, "caddy"), "run", "--config", config)
	cmd.Env = []string{"KEYWARD_SERVICE_KEY=" + s.verifyKey, "HOME=" + dir}
	return run(t, address, cmd)
}

func startTraefik(t *testing.T, s *site) string {
	s.behindTraefik.Store(true)
	address := kwtest.FreeAddress(t)
	config := kwtest.WriteFile(t, t.TempDir(), "keyward.yaml", shipped(t, s, "traefik/keyward.yaml", address))
	run(t, address, exec.Command(kwtest.Tool(t, "traefik"), "--entryPoints.web.address="+address,
		"--providers.file.filename="+config, "--entryPoints.web.transport.lifeCycle.graceTimeOut=10ms",
		"--providers.providersThrottleDuration=1ms", "--global.checkNewVersion=false",
		"--global.sendAnonymousUsage=false"))
	// With no key and a path that no rule can open, this reaches no API.
	kwtest.Eventually(t, "Traefik has read its routes", func() bool {
		return send(t, address, "GET /..;/").status != 404
	})
	return address
}

// run starts a program that ends with the test, and waits until it listens at an address.
func run(t *testing.T, address string, cmd *exec.Cmd) string {
	t.Helper()
	var log kwtest.Buffer
	cmd.Stdout, cmd.Stderr = cmp.Or[io.Writer](cmd.Stdout, &log), &log
	kwtest.Check(t, cmd.Start())
	exited := make(chan struct{})
	go func() {
		_ = cmd.Wait()
		close(exited)
	}()
	t.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		if <-exited; t.Failed() {
			t.Logf("the log of %s:\n%.4000s", cmd.Path, log.String())
		}
	})
	kwtest.Eventually(t, cmd.Path+" listens", func() bool {
		select {
		case <-exited:
			t.Fatalf("%s ended", cmd.Path)
		default:
		}
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
	return address
}

// guard reads the carriers that the site's rules name, or else the standard ones and two more.
func (s *site) guard(t *testing.T) *client.Guard {
	c, err := client.New(client.Config{URL: s.URL, Key: s.verifyKey})
	kwtest.Check(t, err)
	var file struct{ Carriers []string }
	kwtest.Check(t, yaml.Unmarshal([]byte(kwtest.ReadFile(t, s.rulesFile)), &file))
	config := client.GuardConfig{Carriers: file.Carriers, Log: slog.New(slog.DiscardHandler)}
	if file.Carriers == nil {
		config.KeyHeaders, config.KeySchemes = []string{"apikey"}, []string{"Api-Key"}
	}
	return client.NewGuard(c, config)
}

// startMiddleware serves the same rules from Go, and shows the verdict where the other doors put it.
func startMiddleware(t *testing.T, s *site) string {
	guard := s.guard(t)
	api := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if v := client.VerdictFromContext(r.Context()); v != nil {
			r.Header.Set("Keyward-Key-Id", v.Key.ID)
			r.Header.Set("Keyward-Organization-Id", v.Key.OrganizationID)
			r.Header.Set("Keyward-Resources", strings.Join(v.Resources, " "))
		}
		s.echo(w, r)
	})
	read, write, mux := []string{"projects:read"}, []string{"projects:write"}, http.NewServeMux()
	for pattern, rule := range map[string]client.Rule{
		"GET /v1/projects/{id}":           {Scopes: read, Resource: "projects/{id}"},
		"POST /v1/projects/{id}":          {Scopes: write, Resource: "projects/{id}"},
		"GET /v1/projects":                {Scopes: read, AnyResource: true},
		"GET /orgs/{org}/files/{path...}": {Scopes: read, Organization: "{org}", Resource: "files/{path...}"},
		"/me":                             {Authenticated: true},
	} {
		mux.Handle(pattern, guard.Enforce(rule)(api))
	}
	mux.Handle("GET /admin", guard.Require("projects:write")(api))
	mux.Handle("/public/", api)
	server := httptest.NewServer(guard.Screen(mux))
	t.Cleanup(server.Close)
	return server.Listener.Addr().String()
}
