package server

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"
)

// drainTimeout is how long a stop waits for the requests under way.
const drainTimeout = 20 * time.Second

func (s *Server) listen(ctx context.Context, flag, address string) (net.Listener, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		if inner := errors.Unwrap(err); inner != nil {
			err = inner
		}
		return nil, fmt.Errorf("cannot listen on %s (%w); free the port, or choose another address with %s", address, err, flag)
	}
	s.onStop(func() error {
		_ = listener.Close() // it is closed already if it was served
		return nil
	})
	return listener, nil
}

// serve answers on a listener, over TLS if that is configured, until the server stops.
func (s *Server) serve(listener net.Listener, handler http.Handler) {
	if s.tls != nil {
		listener = tls.NewListener(listener, s.tls)
	}
	s.servePlain(listener, handler)
}

func (s *Server) servePlain(listener net.Listener, handler http.Handler) {
	server := &http.Server{
		Handler: handler, ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 30 * time.Second, IdleTimeout: 2 * time.Minute,
		ErrorLog: slog.NewLogLogger(s.env.Log.Handler(), slog.LevelWarn),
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
