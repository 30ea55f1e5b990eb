package server

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"os/signal"
	"regexp"
	"slices"
	"strings"
	"syscall"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/api"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/gateway"
	"github.com/keyward/keyward/internal/routes"
)

// GatewayConfig is the flags of the gateway and of forward-auth.
type GatewayConfig struct {
	Routes        string   `placeholder:"FILE" help:"Route rules for the gateway and forward-auth, as YAML or an OpenAPI 3 document. SIGHUP reads them again."`
	Upstream      string   `placeholder:"URL" help:"The API behind the gateway. Without it there is no gateway."`
	GatewayListen string   `default:"127.0.0.1:8081" help:"Address of the gateway."`
	KeyHeader     []string `placeholder:"NAME" help:"A further header that carries a key, such as apikey."`
	KeyScheme     []string `placeholder:"NAME" help:"A further Authorization scheme that carries a key, such as Api-Key."`
}

type gatewayState struct {
	// GatewayURL is where this machine reaches the gateway, if there is one.
	GatewayURL string

	rules           *routes.Table
	upstream        *url.URL
	gatewayListener net.Listener
}

var carrierShape = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_.-]*$`)

// prepareGateway runs before the store is opened, so that a mistake does not use up the first start.
func (s *Server) prepareGateway(ctx context.Context, c *settings) (err error) {
	for _, name := range slices.Concat(c.KeyHeader, c.KeyScheme) {
		if !carrierShape.MatchString(name) {
			return fmt.Errorf("--key-header and --key-scheme take a name alone, such as apikey or Api-Key, and %q is not one", name)
		}
	}
	if slices.ContainsFunc(c.KeyHeader, func(name string) bool { return strings.EqualFold(name, "Authorization") }) {
		return errors.New("--key-header cannot be Authorization; name the word before the key with --key-scheme")
	}
	if c.Routes != "" {
		if s.rules, err = routes.Load(c.Routes); err != nil {
			return err
		}
	}
	if c.Upstream == "" {
		return nil
	}
	if c.Routes == "" {
		return errors.New("--upstream needs --routes FILE, since the gateway refuses what no rule allows")
	}
	address, err := baseURL("--upstream", c.Upstream, "")
	if err != nil {
		return err
	}
	if s.upstream, err = url.Parse(address); err != nil {
		return err
	}
	if s.gatewayListener, err = s.listen(ctx, "--gateway-listen", c.GatewayListen); err != nil {
		return err
	}
	if s.GatewayURL = localURL(s.gatewayListener.Addr()); s.GatewayURL == "http://"+strings.Replace(s.upstream.Host, "localhost", "127.0.0.1", 1) {
		return errors.New("--upstream is the gateway's own address; give the API's, or move the gateway with --gateway-listen")
	}
	return nil
}

func (s *Server) startGateway(_ context.Context, c *settings) (api.ForwardAuth, error) {
	gate := &gateway.Gate{
		Verifier: s.Verifier, Carriers: door.Carriers{Headers: c.KeyHeader, Schemes: c.KeyScheme}, Proxies: c.proxies, Log: s.env.Log,
	}
	if s.rules != nil {
		s.useRules(gate, s.rules)
		s.reloadOnHangup(gate, c.Routes)
	}
	if s.upstream != nil {
		proxy := gateway.NewProxy(gate, s.upstream)
		s.serve(s.gatewayListener, proxy)
		s.onStop(func() error {
			proxy.Stop()
			return nil
		})
		s.env.Log.Info("the gateway is listening", "url", s.GatewayURL, "upstream", s.upstream.String())
	}
	return api.ForwardAuth{Gate: gate}, nil
}

// useRules only warns of a scope that the catalog lacks: on a first start it cannot be there yet.
func (s *Server) useRules(gate *gateway.Gate, table *routes.Table) {
	gate.Rules.Store(table)
	var known, unknown, closed []string
	err := s.Verifier.Replica.Read(func(state *access.State) { known = state.ScopeNames(func(*access.Scope) bool { return true }) })
	for _, rule := range table.Rules {
		if rule.Closed() {
			closed = append(closed, rule.Pattern)
		}
		for _, scope := range rule.Scopes {
			if !slices.Contains(known, scope) && !slices.Contains(unknown, scope) {
				unknown = append(unknown, scope)
			}
		}
	}
	if unknown != nil && err == nil {
		s.env.Log.Warn("the route rules need scopes that are not in the catalog; no key passes them until they are added", "scopes", strings.Join(unknown, " "))
	}
	if closed != nil {
		s.env.Log.Warn("some operations have no security that a key can meet, and are closed; keyward routes check lists them", "count", len(closed), "first", closed[0])
	}
	s.env.Log.Info("the route rules are in force", "rules", len(table.Rules))
}

func (s *Server) reloadOnHangup(gate *gateway.Gate, path string) {
	hangups, done := make(chan os.Signal, 1), make(chan struct{})
	signal.Notify(hangups, syscall.SIGHUP)
	go func() {
		defer close(done)
		for range hangups {
			if table, err := routes.Load(path); err != nil {
				s.env.Log.Error("the new route rules are refused, and the old ones stay", "error", err)
			} else {
				s.useRules(gate, table)
			}
		}
	}()
	s.onStop(func() error {
		signal.Stop(hangups)
		close(hangups)
		<-done
		return nil
	})
}
