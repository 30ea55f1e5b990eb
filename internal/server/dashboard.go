package server

import "net/http"

func (s *Server) withDashboard(_ *settings, api http.Handler) (http.Handler, error) { return api, nil }
