package server

import (
	"context"
	"fmt"
	"time"

	"github.com/keyward/keyward/internal/quota"
)

// startQuotas must follow the trail and the cluster, so that it stops before they do.
func (s *Server) startQuotas(ctx context.Context) (*quota.Settler, error) {
	options := quota.Options{Store: s.Manage.Store, Log: s.env.Log}
	if s.node != nil {
		options.NodeID = s.node.ID()
	}
	keeper, err := quota.Start(ctx, options)
	if err != nil {
		return nil, fmt.Errorf("the counts of quotas cannot be read: %w", err)
	}
	s.onStop(keeper.Close)
	s.Manage.Quotas = keeper
	settler := &quota.Settler{Keeper: keeper, Trail: s.Manage.Trail, Now: s.env.Now}
	s.every(time.Second/2, "settle costs", settler.CatchUp)
	s.every(time.Hour, "forget old settlements", settler.Prune)
	s.every(time.Hour, "forget the counts of quotas that are gone", s.Manage.Plans.PruneCounts)
	return settler, nil
}
