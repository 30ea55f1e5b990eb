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
	for _, names := range [][]string{c.KeyHeader, c.KeyScheme} {
		for i, name := range names {
			if names[i] = strings.TrimSpace(name); !carrierShape.MatchString(names[i]) {
				return fmt.Errorf("--key-header and --key-scheme take a name alone, such as apikey or Api-Key, and %q is not one", name)
			}
		}
	}
	if slices.ContainsFunc(c.KeyHeader, func(name string) bool { return strings.EqualFold(name, "Authorization") }) {
		return errors.New("--key-header cannot be Authorization; name the word before the key with --key-scheme")
	}
	if c.Routes != "" {
		if s.rules, err = routes.Load(c.Routes, routes.Further(c.KeyHeader, c.KeyScheme)...); err != nil {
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
	if s.GatewayURL = s.urlOf(s.gatewayListener); s.GatewayURL == s.upstream.Scheme+"://"+strings.Replace(s.upstream.Host, "localhost", "127.0.0.1", 1) {
		return errors.New("--upstream is the gateway's own address; give the API's, or move the gateway with --gateway-listen")
	}
	return nil
}

func (s *Server) startGateway(_ context.Context, c *settings) (api.ForwardAuth, error) {
	gate := &gateway.Checkpoint{
		Verifier: s.Verifier, Carriers: door.Carriers{Headers: c.KeyHeader, Schemes: c.KeyScheme}, Proxies: c.proxies, Log: s.env.Log,
	}
	if s.rules != nil {
		s.useRules(gate, s.rules)
	}
	s.reloadOnHangup(gate, &c.GatewayConfig)
	if s.upstream != nil {
		proxy := gateway.NewProxy(gate, s.upstream)
		s.serve(s.gatewayListener, proxy)
		s.onStop(func() error {
			proxy.Stop()
			return nil
		})
		s.env.Log.Info("the gateway is listening", "url", s.GatewayURL, "upstream", s.upstream.String())
	}
	return api.ForwardAuth{Checkpoint: gate}, nil
}
