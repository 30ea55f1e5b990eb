package server

import (
	"net/http"

	"github.com/keyward/keyward/internal/dashboard"
	"github.com/keyward/keyward/internal/gateway"
)

// withDashboard puts the pages in front of the API.
func (s *Server) withDashboard(c *settings, api http.Handler, gate *gateway.Checkpoint) (http.Handler, error) {
	protected := dashboard.ProtectedAPI{Rules: gate.Rules}
	switch {
	case c.apiNamed:
		protected.Address = c.APIBaseURL
	case c.BaseURL == c.APIBaseURL: // neither is named, so people reach this machine as it reaches itself
		protected.Address = s.GatewayURL
	}
	return dashboard.New(dashboard.Options{
		Manage: s.Manage, Cookies: s.Cookies, OpenID: s.OpenID, Proxies: c.proxies, Log: s.env.Log, Next: api,
		Disk: s.disk.Load, API: protected,
	})
}
