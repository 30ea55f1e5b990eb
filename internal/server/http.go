package server

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"time"
)

const (
	// drainTimeout is how long a stop waits for the requests under way on one listener.
	drainTimeout = 20 * time.Second
	// longestHead bounds a request's line and headers, which anyone may send.
	longestHead = 128 << 10
)

func (s *Server) listen(ctx context.Context, flag, address string) (net.Listener, error) {
	if address == "" { // which would be any port, on every interface
		return nil, fmt.Errorf("%s is empty; give an address such as 127.0.0.1:8080", flag)
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		if inner := errors.Unwrap(err); inner != nil {
			err = inner
		}
		return nil, fmt.Errorf(
			"cannot listen on %s (%w); free the port, or choose another address with %s", address, err, flag)
	}
	s.onStop(func() error {
		_ = listener.Close() // it is closed already if it was served
		return nil
	})
	return listener, nil
}

// urlOf is how a program on this machine reaches a listener that is given to serve.
func (s *Server) urlOf(listener net.Listener) string {
	if s.tls != nil {
		return strings.Replace(localURL(listener.Addr()), "http:", "https:", 1)
	}
	return localURL(listener.Addr())
}

// serve answers on a listener, over TLS if that is configured, until the server stops.
func (s *Server) serve(listener net.Listener, handler http.Handler) {
	listener = lingering{listener}
	if s.tls != nil {
		listener = tls.NewListener(listener, s.tls)
	}
	s.servePlain(listener, handler)
}

func (s *Server) servePlain(listener net.Listener, handler http.Handler) {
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
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			select {
			case s.failed <- err:
			default:
			}
		}
	}()
	s.onStop(func() error {
		ctx, cancel := context.WithTimeout(context.Background(), drainTimeout)
		defer cancel()
		if server.Shutdown(ctx) != nil {
			return server.Close()
		}
		return nil
	})
}
