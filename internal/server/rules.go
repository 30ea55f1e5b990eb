package server

import (
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/gateway"
	"github.com/keyward/keyward/internal/routes"
)

// useRules only warns of a scope that the catalog lacks: on a first start it cannot be there yet.
func (s *Server) useRules(gate *gateway.Checkpoint, table *routes.Table) {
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

// reloadOnHangup takes the signal with no rules too, since a service manager's reload would otherwise end the process.
func (s *Server) reloadOnHangup(gate *gateway.Checkpoint, c *GatewayConfig) {
	hangups, done := make(chan os.Signal, 1), make(chan struct{})
	signal.Notify(hangups, syscall.SIGHUP)
	go func() {
		defer close(done)
		for range hangups {
			if c.Routes == "" {
				s.env.Log.Info("there are no --routes to read again; any other setting takes a restart")
			} else if table, err := routes.Load(c.Routes, routes.Further(c.KeyHeader, c.KeyScheme)...); err != nil {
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
