package server

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/audit/sqltrail"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/sqldb"
	"github.com/keyward/keyward/internal/store"
)

// TrailConfig is the flags of the audit trail.
type TrailConfig struct {
	AuditMode      string `default:"batch" enum:"batch,sync" help:"With sync, a verdict waits until its audit row is committed."`
	AuditRetention string `default:"90d" help:"How long requests stay in the audit trail, such as 30d or 12h; 0 keeps them for ever."`
	AuditMaxSize   string `placeholder:"SIZE" help:"Delete the oldest requests early to keep the audit trail under this size, such as 20GB."`

	AuditURL       secret.Value `name:"audit-url" placeholder:"URL" help:"Keep requests and usage in ClickHouse: clickhouse://user:password@host:9000/database."`
	AuditSpoolSize string       `default:"1GB" help:"How much disk space audit rows may take while ClickHouse is unreachable. When it is used up, verdicts get 503."`
}

func (c *TrailConfig) checkRetention() (r audit.Retention, err error) {
	if days, ok := strings.CutSuffix(c.AuditRetention, "d"); ok {
		var n uint64
		n, err = strconv.ParseUint(days, 10, 16)
		r.Age = time.Duration(n) * 24 * time.Hour
	} else {
		r.Age, err = time.ParseDuration(c.AuditRetention)
	}
	if err != nil || r.Age < 0 {
		return r, errors.New(
			"--audit-retention must be a length of time such as 90d or 12h, or 0 to keep everything")
	}
	if c.AuditMaxSize != "" {
		size, err := humanize.ParseBytes(c.AuditMaxSize)
		r.Bytes = int64(size)
		if err != nil || r.Bytes < humanize.MByte {
			return r, errors.New("--audit-max-size must be a size such as 20GB, and at least 1MB")
		}
	}
	return r, nil
}

func (s *Server) startTrail(ctx context.Context, c *settings, st *store.Store) (*audit.Trail, error) {
	tables := sqltrail.In(st.TrailDB)
	last, err := tables.LastID(ctx)
	if err != nil {
		return nil, fmt.Errorf("the audit trail is damaged (%w); restore it from a backup", err)
	}
	// Beside ClickHouse, what is left here from before is retired all the same.
	s.keepUp(c, tables)
	options := audit.Options{Backend: tables, Sync: c.AuditMode == "sync", Log: s.env.Log}
	if c.AuditURL != "" {
		there, err := s.openWarehouse(ctx, c, last)
		if err != nil {
			return nil, err
		}
		s.keepUp(c, s.warehouse)
		options.Backend, options.Sparing, last = s.warehouse, true, max(last, there)
	}
	if s.node != nil {
		options.Slot = s.node.Slot
	} else {
		options.Last = last
	}
	if options.Backend, err = s.withSpool(ctx, c, options.Backend); err != nil {
		return nil, err
	}
	trail := audit.Start(options)
	s.onStop(trail.Close)
	return trail, nil
}

func (s *Server) keepUp(c *settings, backend audit.Backend) {
	s.every(10*time.Second, "count usage and retire old audit rows", func(ctx context.Context) error {
		return backend.Retire(ctx, c.allowance.Retention, access.At(s.env.Now()))
	})
}

// withSpool puts a spool before the trail if the node may outlast its database, or has had one that may have rows left.
func (s *Server) withSpool(ctx context.Context, c *settings, backend audit.Backend) (_ audit.Backend, err error) {
	_, missing := os.Stat(filepath.Join(c.Data, audit.SpoolFile))
	if missing != nil && c.AuditURL == "" && c.StaleFor == 0 {
		return backend, nil
	}
	if c.DatabaseURL != "" { // on SQLite, the store has the folder's lock
		release, err := sqldb.LockFolder(c.Data)
		if err != nil {
			return nil, err
		}
		s.onStop(release)
	}
	if s.spool, err = audit.OpenSpool(ctx, c.Data); err != nil {
		return nil, err
	}
	s.onStop(s.spool.Close)
	if s.spool.Limit, err = c.SpoolLimit(); err != nil {
		return nil, err
	}
	spooler := &audit.Spooler{Backend: backend, Spool: s.spool, Log: s.env.Log}
	s.every(time.Second/2, "deliver the spooled audit rows", spooler.Deliver)
	s.every(time.Minute, "deliver the rejected audit rows", spooler.RetryRejected)
	return spooler, nil
}
