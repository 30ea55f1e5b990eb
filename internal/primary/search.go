package primary

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// grace is how long the other hosts are waited for once one has said that it is the primary.
const grace = 500 * time.Millisecond

// server is a primary, as it was found.
type server struct {
	host *pgx.ConnConfig
	ip   string
	// started tells one running server from any other.
	started string
	// lineage is shared by a primary and its standbys, and timeline sorts later with each promotion.
	// Both are empty where the server does not tell, or there is only one host.
	lineage, timeline string
}

// deposedBy reports whether another server was promoted in this one's place.
func (s server) deposedBy(other server) bool {
	return s.lineage != "" && s.lineage == other.lineage && s.host != other.host && s.timeline < other.timeline
}

// search asks all hosts at once, so that a silent one delays nothing. Of several that answer as primaries it
// prefers that of the last term, and then the first in the URL.
func (f *Finder) search(ctx context.Context, last *term) (server, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	servers, errs := make([]server, len(f.hosts)), make([]error, len(f.hosts))
	answered := make(chan int, len(f.hosts))
	for i, host := range f.hosts {
		go func() {
			servers[i], errs[i] = probe(ctx, host, len(f.hosts) > 1)
			if errs[i] == nil && last != nil && servers[i].deposedBy(last.server) {
				errs[i] = fmt.Errorf("%s: %w, since a standby was promoted in its place", addressOf(host), ErrNotPrimary)
			}
			answered <- i
		}()
	}
	for range f.hosts {
		if errs[<-answered] == nil {
			defer time.AfterFunc(grace, cancel).Stop()
		}
	}
	var primaries []server
	for i, s := range servers {
		if errs[i] == nil && !slices.ContainsFunc(servers, s.deposedBy) {
			primaries = append(primaries, s)
		}
	}
	if len(primaries) == 0 {
		return server{}, errors.Join(errs...)
	}
	isLast := func(s server) bool { return last != nil && s.host == last.host }
	return primaries[max(slices.IndexFunc(primaries, isLast), 0)], nil
}

func probe(ctx context.Context, host *pgx.ConnConfig, withLineage bool) (server, error) {
	s, config := server{host: host}, host.Config.Copy()
	config.ValidateConnect = func(ctx context.Context, conn *pgconn.PgConn) (err error) {
		if s.started, err = identify(ctx, conn); err != nil || !withLineage {
			return err
		}
		// Some managed servers refuse this.
		told, err := row(ctx, conn,
			`SELECT system_identifier, left(pg_walfile_name(pg_current_wal_lsn()), 8) FROM pg_control_system()`)
		if _, refused := errors.AsType[*pgconn.PgError](err); refused {
			return nil
		}
		if err == nil {
			s.lineage, s.timeline = told[0], told[1]
		}
		return err
	}
	conn, err := pgconn.ConnectConfig(ctx, config)
	if err != nil {
		return server{}, err
	}
	s.ip, _, _ = net.SplitHostPort(conn.Conn().RemoteAddr().String())
	_ = conn.Close(ctx) // it has told all that was asked
	return s, nil
}

// identify returns when a primary started, and refuses any other server. A primary cannot become a standby
// without a restart, so the answer holds for as long as the connection does.
func identify(ctx context.Context, conn *pgconn.PgConn) (started string, err error) {
	told, err := row(ctx, conn, `SELECT pg_is_in_recovery(), current_setting('transaction_read_only'),
		extract(epoch FROM pg_postmaster_start_time())`)
	switch {
	case err != nil:
		return "", err
	case told[0] == "t":
		return "", fmt.Errorf("%w but a standby", ErrNotPrimary)
	case told[1] == "on":
		return "", fmt.Errorf("%w, or default_transaction_read_only is on", ErrNotPrimary)
	}
	return told[2], nil
}

// row returns the only row of a query, as text.
func row(ctx context.Context, conn *pgconn.PgConn, query string) (values []string, err error) {
	results, err := conn.Exec(ctx, query).ReadAll()
	if err != nil {
		return nil, err
	}
	for _, value := range results[0].Rows[0] {
		values = append(values, string(value))
	}
	return values, nil
}
