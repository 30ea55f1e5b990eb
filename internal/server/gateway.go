package server

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/api"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/gateway"
	"github.com/keyward/keyward/internal/routes"
)

// GatewayConfig is the flags of the gateway and of forward-auth.
type GatewayConfig struct {
	Routes        string   `placeholder:"FILE" help:"Route rules for the gateway and forward-auth, as YAML or an OpenAPI 3 document. SIGHUP reloads them."`
	Upstream      string   `placeholder:"URL" help:"The address of the API behind the gateway. The gateway starts only if this or a rule names one."`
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
	proxy           *gateway.Proxy
}

var carrierShape = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_.-]*$`)

// prepareGateway runs before the store is opened, so that a mistake does not use up the first start.
func (s *Server) prepareGateway(ctx context.Context, c *settings) error {
	wanted, err := s.readGateway(&c.GatewayConfig)
	if err != nil || !wanted {
		return err
	}
	if s.gatewayListener, err = s.listen(ctx, gatewaySocket, c.GatewayListen); err != nil {
		return err
	}
	s.GatewayURL = s.urlOf(s.gatewayListener)
	return s.checkGateway()
}

// readGateway reads the rules and the upstream, and reports whether they call for a gateway.
func (s *Server) readGateway(c *GatewayConfig) (wanted bool, err error) {
	for _, names := range [][]string{c.KeyHeader, c.KeyScheme} {
		for i, name := range names {
			if names[i] = strings.TrimSpace(name); !carrierShape.MatchString(names[i]) {
				return false, fmt.Errorf(
					"--key-header and --key-scheme take a name alone, such as apikey or Api-Key, and %q is not one", name)
			}
		}
	}
	if slices.ContainsFunc(c.KeyHeader, func(name string) bool { return strings.EqualFold(name, "Authorization") }) {
		return false, errors.New("--key-header cannot be Authorization; name the word before the key with --key-scheme")
	}
	if c.Routes != "" {
		if s.rules, err = routes.Load(c.Routes, routes.Further(c.KeyHeader, c.KeyScheme)...); err != nil {
			return false, err
		}
	}
	if c.Upstream == "" && (s.rules == nil || len(s.rules.Upstreams) == 0) {
		return false, nil
	}
	if c.Routes == "" {
		return false, errors.New("--upstream needs --routes FILE, since the gateway refuses what no rule allows")
	}
	if c.Upstream != "" {
		address, err := baseURL("--upstream", c.Upstream, "")
		if err != nil {
			return false, err
		}
		if s.upstream, err = url.Parse(address); err != nil {
			return false, err
		}
	}
	return true, nil
}

func (s *Server) checkGateway() error {
	if s.upstream != nil && s.isGateway(s.upstream) {
		return errors.New("--upstream is the gateway's own address; " + moveOne)
	}
	return s.checkUpstreams(s.rules)
}

const moveOne = "give the API's, or move the gateway with --gateway-listen"

func (s *Server) isGateway(u *url.URL) bool {
	return s.GatewayURL == u.Scheme+"://"+strings.Replace(u.Host, "localhost", "127.0.0.1", 1)
}

// checkUpstreams refuses rules under which a request would be let in and have nowhere to go.
func (s *Server) checkUpstreams(table *routes.Table) error {
	if s.GatewayURL == "" {
		if len(table.Upstreams) > 0 {
			return errors.New("the rules name an upstream, and no gateway is running; restart Keyward to start it")
		}
		return nil
	}
	if table.Passthrough && s.upstream == nil {
		return errors.New("passthrough needs --upstream, for the requests that match no rule")
	}
	for _, rule := range table.Rules {
		if rule.Upstream == nil && s.upstream == nil && !rule.Closed() {
			return fmt.Errorf("%s (line %d of the rules) names no upstream; give it one, or give --upstream",
				rule.Pattern, rule.Line)
		}
		if rule.Upstream != nil && s.isGateway(rule.Upstream) {
			return fmt.Errorf("the upstream of %s (line %d of the rules) is the gateway's own address; %s",
				rule.Pattern, rule.Line, moveOne)
		}
	}
	return nil
}

func (s *Server) startGateway(_ context.Context, c *settings) (api.ForwardAuth, error) {
	gate := &gateway.Checkpoint{
		Verifier: s.Verifier, Proxies: c.proxies, Log: s.env.Log,
		Carriers: door.Carriers{Headers: c.KeyHeader, Schemes: c.KeyScheme},
	}
	if s.rules != nil {
		s.useRules(gate, s.rules)
	}
	s.reloadOnHangup(gate, &c.GatewayConfig)
	if s.gatewayListener != nil {
		proxy := gateway.NewProxy(gate, s.upstream)
		s.proxy = proxy
		s.onStop(proxy.Close)
		s.serve(s.gatewayListener, proxy)
		s.env.Log.Info("the gateway is listening", "url", s.GatewayURL, "upstream", strings.TrimRight(c.Upstream, "/"))
	}
	return api.ForwardAuth{Checkpoint: gate}, nil
}
