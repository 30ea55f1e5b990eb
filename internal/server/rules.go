package server

import (
	"os"
	"os/signal"
	"syscall"

	"github.com/keyward/keyward/internal/gateway"
	"github.com/keyward/keyward/internal/routes"
)

func (s *Server) useRules(gate *gateway.Checkpoint, table *routes.Table) {
	gate.Use(table)
	if table.Carriers != nil && len(gate.Carriers.Headers)+len(gate.Carriers.Schemes) > 0 {
		s.env.Log.Warn("the rules name their carriers, so --key-header and --key-scheme are not read")
	}
	s.warnOfRules(table)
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
			} else if table, err := s.reloadRules(c); err != nil {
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

func (s *Server) reloadRules(c *GatewayConfig) (*routes.Table, error) {
	table, err := routes.Load(c.Routes, routes.Further(c.KeyHeader, c.KeyScheme)...)
	if err != nil {
		return nil, err
	}
	return table, s.checkUpstreams(table)
}
