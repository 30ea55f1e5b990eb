// Package server reads the configuration, wires the parts together, and starts and stops them in order.
package server

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"slices"
	"sync/atomic"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"

	"github.com/keyward/keyward/internal/api"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/audit/clicktrail"
	"github.com/keyward/keyward/internal/browser"
	"github.com/keyward/keyward/internal/cluster"
	"github.com/keyward/keyward/internal/headroom"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/instance"
	"github.com/keyward/keyward/internal/manage/operations"
	"github.com/keyward/keyward/internal/replica"
	"github.com/keyward/keyward/internal/retry"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/verify"
)

// Environment is what a server takes from the process around it.
type Environment struct {
	// Out gets what a first start shows once.
	Out     io.Writer
	Log     *slog.Logger
	Now     func() time.Time
	Version string
}

// Server is a running Keyward.
type Server struct {
	// URL is where this machine reaches the API.
	URL      string
	Manage   *operations.All
	Verifier *verify.Verifier
	Cookies  *browser.Cookies
	// OpenID is nil when no provider is configured.
	OpenID *browser.OpenID

	env Environment
	// node is nil on SQLite.
	node *cluster.Node
	// warehouse is nil without --audit-url, and spool where rows cannot wait for their database.
	warehouse *clicktrail.Warehouse
	spool     *audit.Spool
	// disk is nil until it has been measured.
	disk atomic.Pointer[headroom.Forecast]
	// tls is nil without --tls-cert.
	tls *tls.Config
	gatewayState
	listening
	// stops undo the start, last first.
	stops  []func() error
	failed chan error
}

// Start returns once verdicts can be given. Its error is one line that says what to do.
func Start(ctx context.Context, config Config, env Environment) (*Server, error) {
	s := &Server{env: env, failed: make(chan error, 1)}
	s.served.Failed = s.fail
	if err := s.start(ctx, config); err != nil {
		_ = s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Server) start(ctx context.Context, config Config) error {
	if err := s.inheritSockets(); err != nil {
		return err
	}
	// The port comes first, so that a busy one does not use up the first start and its root key.
	listener, err := s.listen(ctx, apiSocket, config.Listen)
	if err != nil {
		return err
	}
	if s.tls, err = s.loadTLS(config.TLSConfig); err != nil {
		return err
	}
	s.URL = s.urlOf(listener)
	settings, err := config.check(s.URL)
	if err != nil {
		return err
	}
	var metricsListener net.Listener
	if config.MetricsListen != "" || s.inherited[metricsSocket] != nil {
		if metricsListener, err = s.listen(ctx, metricsSocket, config.MetricsListen); err != nil {
			return err
		}
	}
	if err := s.prepareGateway(ctx, &settings); err != nil {
		return err
	}
	if err := s.checkSockets(&settings); err != nil {
		return err
	}
	if err := s.startCore(ctx, &settings, listener); err != nil {
		return err
	}
	s.startMail(&settings)
	s.startWebhooks()
	if metricsListener != nil {
		s.serveMetrics(metricsListener)
	}
	if err := s.startSignIn(&settings); err != nil {
		return err
	}
	forwardAuth, err := s.startGateway(ctx, &settings)
	if err != nil {
		return err
	}
	routes, err := api.New(api.Options{
		Manage: s.Manage, Verifier: s.Verifier, ForwardAuth: forwardAuth, Cookies: s.Cookies,
		Proxies: settings.proxies, Log: s.env.Log, Version: s.env.Version, GitHub: s.gitHubSigners(&settings),
	})
	if err != nil {
		return err
	}
	handler, err := s.withDashboard(&settings, routes, forwardAuth.Checkpoint)
	if err != nil {
		return err
	}
	s.every(time.Second, "mark the keys of a large revocation", s.Manage.Keys.FinishRevocations)
	s.every(time.Minute, "keep house", s.Manage.Housekeep)
	s.every(time.Minute, "remind owners of expiring keys", s.Manage.Hygiene.RemindOwners)
	s.serve(listener, handler)
	s.onStop(func() error {
		// A balancer that has no other node must go on sending requests for as long as they are served.
		if settings.DatabaseURL != "" || settings.drain() > 0 {
			routes.Drain()
		}
		time.Sleep(settings.drain())
		return nil
	})
	if config.BaseURL == "" && listener.Addr().(*net.TCPAddr).IP.IsUnspecified() {
		s.env.Log.Warn("links will work on this machine only; give the address that people use with --base-url",
			"base_url", settings.BaseURL)
	}
	s.env.Log.Info("ready", "url", s.URL)
	if _, err := daemon.SdNotify(false, daemon.SdNotifyReady); err != nil {
		s.env.Log.Warn("systemd could not be told that Keyward is ready", "error", err)
	}
	return nil
}

// startCore brings up what every door stands on.
func (s *Server) startCore(ctx context.Context, c *settings, listener net.Listener) error {
	if err := s.checkNotMoved(c); err != nil {
		return err
	}
	st, err := s.awaitStore(ctx, c, listener, s.gatewayListener)
	if err != nil {
		return err
	}
	s.onStop(st.Close)
	if st.TrailLost {
		s.env.Log.Warn("the audit trail of requests was missing from the data folder, so an empty one was created")
	}
	master, err := c.masterKey(ctx, st)
	if err != nil {
		return err
	}
	limiter, err := s.limiter(ctx, c, st)
	if err != nil {
		return err
	}
	state, err := replica.Load(ctx, st)
	if err != nil {
		return fmt.Errorf("the store cannot be read (%w); if it is damaged, restore it from a backup", err)
	}
	s.Manage = operations.New(&manage.Gate{
		Store: st, Replica: state, Master: master, Now: s.env.Now, Log: s.env.Log,
		BaseURL: c.BaseURL, APIBaseURL: c.APIBaseURL, Limiter: limiter, Ceilings: c.ceilings,
	})
	s.Manage.Imports.DataFolder = c.Data
	s.Manage.SignIn.OIDCIssuer = c.OIDCIssuer
	s.Manage.Instance.RootConfigured = c.RootKey != ""
	// Before joining, so that a node with the wrong master key never holds a lease.
	err = s.Manage.Instance.SetUp(ctx, func(first instance.FirstStart) { welcome(s.env.Out, s.URL, first) })
	if errors.Is(err, secret.ErrWrongMasterKey) {
		return fmt.Errorf("%w; give the right one with --master-key", err)
	}
	if err != nil {
		return err
	}
	if err := s.follow(ctx, c, st, state); err != nil {
		return err
	}
	if s.Manage.Trail, err = s.startTrail(ctx, c, st); err != nil {
		return err
	}
	s.watchDisk(ctx, c, st)
	settler, err := s.startQuotas(ctx)
	if err != nil {
		return err
	}
	s.Verifier = &verify.Verifier{
		Quotas: settler.Keeper, Settler: settler,
		Replica: state, Trail: s.Manage.Trail, Limiter: limiter, Now: s.env.Now,
		Issuer: c.BaseURL, APIBaseURL: c.APIBaseURL, CheckAudience: c.apiNamed, RootKey: c.rootKey,
	}
	return nil
}

// Failed yields an error if the server can no longer accept connections.
func (s *Server) Failed() <-chan error { return s.failed }

func (s *Server) fail(err error) {
	select {
	case s.failed <- err:
	default:
	}
}

// Close finishes the requests under way, commits their audit rows, and closes the store.
func (s *Server) Close() (err error) {
	for _, stop := range slices.Backward(s.stops) {
		err = errors.Join(err, stop())
	}
	s.stops = nil
	return err
}

func (s *Server) onStop(stop func() error) { s.stops = append(s.stops, stop) }

// every runs a job in the background until the server stops. It logs a failure, and then not again
// until the job has worked.
func (s *Server) every(interval time.Duration, what string, job func(context.Context) error) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		for failing := false; retry.Sleep(ctx, interval); {
			err := job(ctx)
			if err != nil && !failing && ctx.Err() == nil {
				s.env.Log.Error("could not "+what, "error", err)
			}
			failing = err != nil
		}
	}()
	s.onStop(func() error {
		cancel()
		<-done
		return nil
	})
}
