package server

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/audit/clicktrail"
)

// Warehouse returns the trail at --audit-url, which has yet to be reached.
func (c *TrailConfig) Warehouse() (*clicktrail.Warehouse, error) {
	w, err := clicktrail.At(c.AuditURL)
	if err != nil {
		return nil, fmt.Errorf("--audit-url: %w", err)
	}
	return w, nil
}

// SpoolLimit is the most bytes that the spool takes in, or 0.
func (c *TrailConfig) SpoolLimit() (int64, error) {
	if c.AuditURL == "" {
		return 0, nil
	}
	return parseSize("--audit-spool-size", c.AuditSpoolSize)
}

func (c *TrailConfig) checkClickHouse() error {
	if _, err := c.SpoolLimit(); err != nil || c.AuditURL == "" {
		return err
	}
	w, err := c.Warehouse()
	if err != nil {
		return err
	}
	return w.Close()
}

// openWarehouse returns the last id in ClickHouse. A server that is away does not stop the start, since rows can wait
// for it. One that refuses does, since they would wait in vain. earlier is the last id of the trail before it.
func (s *Server) openWarehouse(
	ctx context.Context, c *settings, earlier audit.EventID,
) (last audit.EventID, err error) {
	if s.warehouse, err = c.Warehouse(); err != nil {
		return 0, err
	}
	s.onStop(s.warehouse.Close)
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	last, err = s.warehouse.LastID(ctx)
	if errors.Is(err, audit.ErrAway) {
		s.env.Log.Warn("ClickHouse cannot be reached; audit rows wait in the spool until it can", "error", err)
		return 0, nil
	}
	if err != nil {
		return 0, fmt.Errorf("%s cannot be used (%w); keyward doctor says more", s.warehouse, err)
	}
	if earlier != 0 {
		if found, err := s.warehouse.Examine(ctx); err == nil && found.Migrated < earlier {
			s.env.Log.Warn("requests and usage from before --audit-url are not shown; copy them with keyward audit migrate")
		}
	}
	return last, nil
}
