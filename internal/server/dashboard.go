package server

import (
	"net/http"

	"github.com/keyward/keyward/internal/dashboard"
)

// withDashboard puts the pages in front of the API.
func (s *Server) withDashboard(c *settings, api http.Handler) (http.Handler, error) {
	return dashboard.New(dashboard.Options{
		Manage: s.Manage, Cookies: s.Cookies, OpenID: s.OpenID, Proxies: c.proxies, Log: s.env.Log, Next: api,
		Disk: s.disk.Load,
	})
}
