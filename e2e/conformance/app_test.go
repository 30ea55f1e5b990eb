package conformance

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/netip"
	"os"
	"os/exec"
	"os/signal"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/keyward/keyward/client"
)

func TestTheGoMiddlewareConforms(t *testing.T) {
	t.Parallel()
	Run(t, exec.Command(os.Args[0]))
}

// TestMain is the Go application too, when the runner starts it as one.
func TestMain(m *testing.M) {
	if file := os.Getenv("CONFORMANCE_ROUTES"); file == "" {
		m.Run()
	} else if err := serveApp(file); err != nil {
		log.Fatal(err)
	}
}

// table is routes.json.
type table struct {
	Guards map[string]struct {
		TimeoutMS      int64          `json:"timeout_ms"`
		TrustedProxies []netip.Prefix `json:"trusted_proxies"`
		Carriers       []string
	}
	Routes []route
}

type route struct {
	Method, Path, Guard string
	Rules               []rule
}

// rule converts to a client.Rule.
type rule struct {
	Scopes                 []string
	Authenticated          bool
	Resource, Organization string
	AnyResource            bool `json:"any_resource"`
	Cost                   *int64
}

func (r route) pattern() string { return strings.TrimPrefix(r.Method+" "+r.Path, "* ") }

func serveApp(file string) error {
	var routes table
	text, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	c, err := client.New(client.Config{URL: os.Getenv("KEYWARD_URL"), Key: os.Getenv("KEYWARD_KEY")})
	if err := errors.Join(err, json.Unmarshal(text, &routes)); err != nil {
		return err
	}
	guards, mux := map[string]*client.Guard{}, http.NewServeMux()
	for name, g := range routes.Guards {
		guards[name] = client.NewGuard(c, client.GuardConfig{
			Timeout:        time.Duration(g.TimeoutMS) * time.Millisecond,
			TrustedProxies: g.TrustedProxies, Carriers: g.Carriers,
			PassPreflights: true,
		})
	}
	for _, r := range routes.Routes {
		var handler http.Handler = http.HandlerFunc(guarded)
		for i := len(r.Rules) - 1; i >= 0; i-- {
			handler = guards[r.Guard].Enforce(client.Rule(r.Rules[i]))(handler)
		}
		mux.Handle(r.pattern(), recovering(handler))
	}

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	stopping, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	defer stop()
	server := &http.Server{Handler: mux, ReadHeaderTimeout: patience, ErrorLog: log.New(io.Discard, "", 0)}
	go func() { _ = server.Serve(listener) }()
	fmt.Println(asJSON(object{"net_http": "http://" + listener.Addr().String()}))
	<-stopping.Done()
	err = server.Shutdown(context.Background())
	for _, guard := range guards {
		err = errors.Join(err, guard.Flush(context.Background()))
	}
	return err
}

func recovering(next http.Handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		defer func() {
			if recover() != nil {
				w.WriteHeader(http.StatusInternalServerError)
			}
		}()
		next.ServeHTTP(w, r)
	}
}

func guarded(w http.ResponseWriter, r *http.Request) {
	seen := object{}
	if v := client.VerdictFromContext(r.Context()); v != nil {
		seen = object{"key_id": v.Key.ID, "organization_id": v.Key.OrganizationID, "resources": v.Resources}
		seen["plan"] = cmp.Or(v.Organization, new(client.VerdictOrganization)).Plan
	}
	if cost, err := strconv.ParseInt(r.FormValue("cost"), 10, 64); err == nil {
		_ = client.SetCost(r.Context(), cost) // a case sends one that is refused
	}
	echo(w, r, seen)
}

func echo(w http.ResponseWriter, r *http.Request, seen object) {
	if r.FormValue("fail") != "" {
		panic("as asked")
	}
	w.Header().Set("Access-Control-Allow-Origin", "*")
	w.Header().Set("X-Handler", "ran")
	status, _ := strconv.Atoi(r.FormValue("status"))
	w.WriteHeader(cmp.Or(status, http.StatusOK))
	_, _ = io.WriteString(w, asJSON(seen.With(object{"id": r.PathValue("id")})))
}
