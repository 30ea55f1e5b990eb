// Package primary connects to whichever of a URL's PostgreSQL hosts is the primary, and follows a failover.
//
// All connections lead to one running server at a time. When another is found to be the primary, every
// connection to the last is cut, so that nothing waits on a silent server and no two queries see two histories.
package primary

import (
	"context"
	"database/sql/driver"
	"errors"
	"net"
	"slices"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

// ErrNotPrimary means that a server answered, and must not be used.
var ErrNotPrimary = errors.New("it is not the primary")

// Finder is a driver.Connector. Find must have succeeded once before it connects.
type Finder struct {
	hosts   []*pgx.ConnConfig
	current atomic.Pointer[term]
}

// term is the time for which one server is taken for the primary.
type term struct {
	server
	// lasting ends with the term.
	lasting context.Context
	end     context.CancelFunc
}

// NewFinder does not connect.
func NewFinder(config *pgx.ConnConfig) *Finder {
	f := new(Finder)
	first := &pgconn.FallbackConfig{Host: config.Host, Port: config.Port, TLSConfig: config.TLSConfig}
	// With sslmode=prefer, a host is listed twice: with TLS, and without.
	for _, way := range append([]*pgconn.FallbackConfig{first}, config.Copy().Fallbacks...) {
		if n := len(f.hosts); n > 0 && f.hosts[n-1].Host == way.Host && f.hosts[n-1].Port == way.Port {
			f.hosts[n-1].Fallbacks = append(f.hosts[n-1].Fallbacks, way)
			continue
		}
		host := config.Copy()
		host.Host, host.Port, host.TLSConfig, host.Fallbacks = way.Host, way.Port, way.TLSConfig, nil
		f.hosts = append(f.hosts, host)
	}
	return f
}

// Address is the host and port of the primary.
func (f *Finder) Address() string { return addressOf(f.current.Load().host) }

func addressOf(host *pgx.ConnConfig) string {
	_, address := pgconn.NetworkAddress(host.Host, host.Port)
	return address
}

// Find asks every host, and turns to the primary if that is another server than before.
func (f *Finder) Find(ctx context.Context) error {
	last := f.current.Load()
	found, err := f.search(ctx, last)
	if err != nil {
		return err
	}
	if last != nil && last.host == found.host && last.started == found.started {
		return nil
	}
	next := &term{server: found}
	next.lasting, next.end = context.WithCancel(context.Background())
	// Of two searches at once, the slower may have the older news.
	if f.current.CompareAndSwap(last, next) && last != nil {
		last.end()
	}
	return nil
}

// Driver implements driver.Connector.
func (f *Finder) Driver() driver.Driver { return stdlib.GetDefaultDriver() }

// Connect implements driver.Connector.
func (f *Finder) Connect(ctx context.Context) (driver.Conn, error) {
	t := f.current.Load()
	conn, err := t.connect(ctx)
	if err == nil {
		return conn, nil
	}
	if f.current.Load() == t && (len(f.hosts) > 1 || errors.Is(err, errReplaced)) {
		if err := f.Find(ctx); err != nil {
			return nil, err
		}
	}
	if next := f.current.Load(); next != t {
		return next.connect(ctx)
	}
	return nil, err
}

// Session opens a connection outside any pool. It is given notifications.
func (f *Finder) Session(ctx context.Context) (*pgx.Conn, error) {
	return pgx.ConnectConfig(ctx, f.current.Load().config())
}

func (t *term) connect(ctx context.Context) (driver.Conn, error) {
	config := t.config()
	// Through PgBouncer another client's notifications may arrive, which pgx would keep for ever.
	config.OnNotification = func(*pgconn.PgConn, *pgconn.Notification) {}
	return stdlib.GetConnector(*config, stdlib.OptionResetSession(func(context.Context, *pgx.Conn) error {
		if t.lasting.Err() != nil {
			return driver.ErrBadConn
		}
		return nil
	})).Connect(ctx)
}

var errReplaced = errors.New("another server now answers at this address")

// config connects to the term's server and to no other, for as long as the term lasts.
func (t *term) config() *pgx.ConnConfig {
	config := t.host.Copy()
	config.DialFunc = t.dial
	config.LookupFunc = func(ctx context.Context, name string) ([]string, error) {
		ips, err := t.host.LookupFunc(ctx, name)
		if i := slices.Index(ips, t.ip); i > 0 {
			ips[0], ips[i] = ips[i], ips[0] // those before it may be silent
		}
		return ips, err
	}
	config.ValidateConnect = func(ctx context.Context, conn *pgconn.PgConn) error {
		started, err := identify(ctx, conn)
		if err == nil && started != t.started {
			return errReplaced
		}
		return err
	}
	return config
}

// dialer finds out in 15 seconds that a connection on which an answer is awaited has gone dead.
var dialer = net.Dialer{
	KeepAliveConfig: net.KeepAliveConfig{Enable: true, Idle: 5 * time.Second, Interval: 2 * time.Second, Count: 5},
}

func (t *term) dial(ctx context.Context, network, address string) (net.Conn, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(t.lasting, cancel)()
	conn, err := dialer.DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	return termConn{conn, context.AfterFunc(t.lasting, func() { _ = conn.Close() })}, nil
}

// termConn is closed at the end of its term.
type termConn struct {
	net.Conn
	forget func() bool
}

func (c termConn) Close() error {
	c.forget()
	return c.Conn.Close()
}
