package server

import (
	"context"
	"fmt"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/ratelimit"
	"github.com/keyward/keyward/internal/store"
)

// saveCountsEvery is how much counting a crash forgets, and how far a node lags behind the others' counts.
const saveCountsEvery = 5 * time.Second

func (s *Server) limiter(ctx context.Context, c *settings, st *store.Store) (ratelimit.Limiter, error) {
	share := &ratelimit.Share{Nodes: func() int { return s.node.Size() }}
	var local ratelimit.Limiter = &share.Memory
	if c.DatabaseURL != "" {
		local = share
	}
	if err := s.keepCounts(ctx, &share.Memory, st, c.DatabaseURL != ""); err != nil {
		return nil, err
	}
	if c.RedisURL == "" {
		return local, nil
	}
	shared, err := ratelimit.NewRedis(c.RedisURL, local, s.env.Log)
	if err != nil {
		return nil, err
	}
	s.onStop(shared.Close)
	shared.Probe(ctx)
	s.every(time.Second, "reach Redis", func(ctx context.Context) error {
		shared.Probe(ctx)
		return nil
	})
	return shared, nil
}

// keepCounts makes the counts of long rate limits outlast the process, and in a cluster follows the other nodes'.
func (s *Server) keepCounts(ctx context.Context, counts *ratelimit.Memory, st *store.Store, cluster bool) error {
	now := func() access.Time { return access.At(s.env.Now()) }
	if err := counts.Load(ctx, st, now()); err != nil {
		return fmt.Errorf("the counts of rate limits cannot be read: %w", err)
	}
	s.onStop(func() error {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), saveCountsEvery)
		defer cancel()
		if err := counts.Save(ctx, st, now()); err != nil {
			s.env.Log.Warn("the latest counts of rate limits could not be saved, and are forgotten", "error", err)
		}
		return nil
	})
	s.every(saveCountsEvery, "save the counts of rate limits", func(ctx context.Context) error {
		// A stop does not interrupt it, since a commit that is in doubt would be counted twice.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), saveCountsEvery)
		defer cancel()
		if err := counts.Save(ctx, st, now()); err != nil || !cluster {
			return err
		}
		return counts.Load(ctx, st, now())
	})
	return nil
}
