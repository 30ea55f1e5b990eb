package cluster

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/keyward/keyward/internal/store"
)

// Stopped fails if any node is running. A node that crashed leaves its lease behind, so that is
// watched until it has run out. The function returned fails if any node has run since.
func Stopped(ctx context.Context, s *store.Store) (still func() error, err error) {
	left, err := s.Leases(ctx)
	if err != nil {
		return nil, err
	}
	still = func() error {
		leases, err := s.Leases(ctx)
		if err == nil && slices.ContainsFunc(leases, func(l store.Lease) bool { return !slices.Contains(left, l) }) {
			return errors.New("a node is running on this database; stop every node first")
		}
		return err
	}
	for end := time.Now().Add(outlast); len(left) > 0 && time.Now().Before(end); {
		time.Sleep(renewEvery / 2)
		if err := still(); err != nil {
			return nil, err
		}
	}
	return still, nil
}
