package server

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/keyward/keyward/internal/api"
	"github.com/keyward/keyward/internal/audit/sqltrail"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/retry"
	"github.com/keyward/keyward/internal/sqldb"
	"github.com/keyward/keyward/internal/store"
)

// awaitStore opens the store. For as long as PostgreSQL is not ready for that, it waits, and says why in the
// log and on the listeners.
func (s *Server) awaitStore(ctx context.Context, c *settings, listeners ...net.Listener) (*store.Store, error) {
	if c.DatabaseURL == "" {
		return store.OpenSQLite(ctx, c.Data, sqltrail.Schema)
	}
	var reason atomic.Value
	var logged time.Time
	for pause := 250 * time.Millisecond; ; pause = min(2*pause, 2*time.Second) {
		st, err := store.OpenPostgresAsNode(ctx, c.DatabaseURL, sqltrail.Schema)
		if err != nil && ctx.Err() != nil {
			return nil, ErrStoppedWaiting
		}
		why := sqldb.NotYet(err)
		if why == "" {
			return st, err
		}
		last := reason.Swap(why)
		if last == nil {
			for _, listener := range listeners {
				defer s.standIn(listener, func() string { return reason.Load().(string) })()
			}
		}
		if last != why || time.Since(logged) > time.Minute {
			s.env.Log.Warn("not ready, and waiting: "+why, "error", err)
			logged = time.Now()
		}
		if !retry.Sleep(ctx, pause) {
			return nil, ErrStoppedWaiting
		}
	}
}

// ErrStoppedWaiting means that the server was told to stop before PostgreSQL was ready.
var ErrStoppedWaiting = errors.New("stopped while waiting for PostgreSQL")

// standIn answers on a listener that the process is alive and not ready, until stop hands the listener back.
func (s *Server) standIn(listener net.Listener, why func() string) (stop func()) {
	lender, ok := listener.(interruptible)
	if !ok {
		return func() {}
	}
	server := &http.Server{
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 30 * time.Second, MaxHeaderBytes: longestHead,
		ErrorLog: slog.NewLogLogger(s.env.Log.Handler(), slog.LevelWarn),
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/healthz" && listener != s.gatewayListener {
				door.WriteJSON(w, http.StatusOK, "application/json", api.Health{Status: "ok"})
				return
			}
			door.Fail(w, s.env.Log,
				problem.New(problem.Unavailable, "unavailable", "this node is starting, and %s; see its log", why()))
		}),
	}
	server.SetKeepAlivesEnabled(false)
	var lent net.Listener = borrowed{lender}
	if s.tls != nil {
		lent = tls.NewListener(lent, s.tls)
	}
	served := make(chan struct{})
	go func() {
		defer close(served)
		_ = server.Serve(lent) // a listener that has failed will fail the real server too
	}()
	return func() {
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		if server.Shutdown(ctx) != nil {
			_ = server.Close()
		}
		<-served
		_ = lender.SetDeadline(time.Time{})
	}
}

type interruptible interface {
	net.Listener
	SetDeadline(time.Time) error
}

// borrowed is a listener whose Close only ends the wait for a connection.
type borrowed struct{ interruptible }

func (b borrowed) Close() error { return b.SetDeadline(time.Unix(1, 0)) }
