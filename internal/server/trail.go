package server

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/audit/sqltrail"
	"github.com/keyward/keyward/internal/store"
)

// TrailConfig is the flags of the audit trail.
type TrailConfig struct {
	AuditMode      string `default:"batch" enum:"batch,sync" help:"With sync, a verdict waits until its audit row is committed."`
	AuditRetention string `default:"90d" help:"How long requests stay in the audit trail, such as 30d or 12h; 0 is for ever."`
	AuditMaxSize   string `placeholder:"SIZE" help:"Retire the oldest requests early to keep the trail under this size, such as 20GB."`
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
	backend := sqltrail.In(st.TrailDB)
	options := audit.Options{Sync: c.AuditMode == "sync", Log: s.env.Log}
	var err error
	if s.node != nil {
		options.Slot = s.node.Slot
	} else if options.Last, err = backend.LastID(ctx); err != nil {
		return nil, fmt.Errorf("the audit trail is damaged (%w); restore it from a backup", err)
	}
	if options.Backend, err = s.withSpool(ctx, c, backend); err != nil {
		return nil, err
	}
	trail := audit.Start(options)
	s.onStop(trail.Close)
	s.every(10*time.Second, "count usage and retire old audit rows", func(ctx context.Context) error {
		return backend.Retire(ctx, c.allowance.Retention, access.At(s.env.Now()))
	})
	return trail, nil
}
