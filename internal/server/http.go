package server

import (
	"crypto/tls"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"time"
)

// longestHead bounds a request's line and headers, which anyone may send.
const longestHead = 128 << 10

// urlOf is how a program on this machine reaches a listener that is given to serve.
func (s *Server) urlOf(listener net.Listener) string {
	if s.tls != nil {
		return strings.Replace(localURL(listener.Addr()), "http:", "https:", 1)
	}
	return localURL(listener.Addr())
}

// serve answers on a listener, over TLS if that is configured, until the server stops.
func (s *Server) serve(listener net.Listener, handler http.Handler) {
	s.serveThrough(listener, handler, func(plain net.Listener) net.Listener {
		if s.tls != nil {
			return tls.NewListener(lingering{plain}, s.tls)
		}
		return lingering{plain}
	})
}

func (s *Server) servePlain(listener net.Listener, handler http.Handler) {
	s.serveThrough(listener, handler, func(plain net.Listener) net.Listener { return plain })
}

func (s *Server) serveThrough(listener net.Listener, handler http.Handler, wrap func(net.Listener) net.Listener) {
	// gRPC needs HTTP/2 with no TLS too.
	protocols := new(http.Protocols)
	protocols.SetHTTP1(true)
	protocols.SetHTTP2(true)
	protocols.SetUnencryptedHTTP2(true)
	server := &http.Server{
		Handler: handler, Protocols: protocols,
		// Each upload may hold a quarter, so one that the API is slow to read does not stall the connection's others.
		HTTP2: &http.HTTP2Config{MaxReceiveBufferPerConnection: 4<<20 - 1, MaxReceiveBufferPerStream: 1 << 20},

		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 30 * time.Second, IdleTimeout: 2 * time.Minute,
		MaxHeaderBytes: longestHead, ErrorLog: slog.NewLogLogger(s.env.Log.Handler(), slog.LevelWarn),
	}
	s.served.Serve(server, listener.(*net.TCPListener), wrap)
	// All listeners stop together, in the place of the one that was served last.
	s.onStop(s.stopServing)
}

func (s *Server) stopServing() error {
	if s.proxy != nil {
		s.proxy.WindDown(s.served.Excuse)
	}
	s.served.Stop(s.meanwhile)
	return nil
}
