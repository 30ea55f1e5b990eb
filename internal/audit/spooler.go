package audit

import (
	"context"
	"errors"
	"log/slog"
	"time"
)

// directTimeout is how long a batch tries the database before it is spooled. It is short enough
// that the queue behind it seldom fills.
const directTimeout = 2 * time.Second

// Spooler is a Backend that keeps rows on the node's own disk while the database is away.
type Spooler struct {
	Backend
	Spool *Spool
	Log   *slog.Logger
	// full says that the last batch found no room. If even an empty spool has none, it may wait for the database.
	full bool
}

// Append implements Backend. While the spool holds anything, new rows queue behind it. It takes one batch
// at a time.
func (s *Spooler) Append(ctx context.Context, requests []Row, outcomes []Outcome) error {
	var direct error
	if empty, err := s.Spool.Empty(ctx); err != nil || empty {
		patience := directTimeout
		if s.full {
			patience = commitTimeout
		}
		brief, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		if direct = s.Backend.Append(brief, requests, outcomes); direct == nil {
			s.full = false
			return nil
		}
	}
	err := s.Spool.Push(ctx, Spooled{Requests: requests, Outcomes: outcomes})
	if s.full = errors.Is(err, ErrSpoolFull); err != nil {
		return errors.Join(err, direct)
	}
	if direct != nil {
		s.Log.Warn("audit rows go to the spool until the database takes them again", "error", direct)
	}
	return nil
}

// Deliver moves what is in the spool to the database, many batches at a time. A row that is sent twice is stored once.
func (s *Spooler) Deliver(ctx context.Context) error {
	for {
		id, b, err := s.Spool.Oldest(ctx)
		if err != nil || id == 0 {
			return err
		}
		if _, err := s.send(ctx, dropBatches, id, b); err != nil {
			return err
		}
	}
}

// RetryRejected offers the database the rows that it has rejected, in turn, until it has rejected a few again.
func (s *Spooler) RetryRejected(ctx context.Context) error {
	for left := min(s.Spool.Load().Rejected, 16); left > 0; {
		id, b, err := s.Spool.oldestRejected(ctx)
		if err != nil || id == 0 {
			return err
		}
		taken, err := s.send(ctx, dropRejected, id, b)
		if err != nil {
			return err
		}
		if !taken {
			left--
		}
	}
	return nil
}

// send reports whether the database took every row.
func (s *Spooler) send(ctx context.Context, drop string, id int64, b Spooled) (taken bool, err error) {
	v := sieve{backend: s.Backend, halvings: mostHalvings}
	if err := v.sift(ctx, b); err != nil {
		return false, err
	}
	if v.reason != nil && drop == dropBatches {
		s.Log.Error("the database rejects some audit rows; they stay in the spool, and are tried again every minute",
			"error", v.reason)
	}
	return v.reason == nil, s.Spool.sent(ctx, drop, id, v.rejected)
}

// mostHalvings singles out four rows of a large batch. It bounds the work where many are rejected.
const mostHalvings = 64

// sieve stores what it can of a batch, by halves. What is left when it may halve no more waits with the rejected rows.
type sieve struct {
	backend  Backend
	halvings int
	rejected []Spooled
	reason   error
}

func (v *sieve) sift(ctx context.Context, b Spooled) error {
	brief, cancel := context.WithTimeout(ctx, commitTimeout)
	err := v.backend.Append(brief, b.Requests, b.Outcomes)
	if cancel(); !errors.Is(err, ErrRejected) {
		return err
	}
	if b.size() == 1 || v.halvings == 0 {
		v.rejected, v.reason = append(v.rejected, b), err
		return nil
	}
	v.halvings--
	requests := min(b.size()/2, len(b.Requests))
	outcomes := b.size()/2 - requests
	if err := v.sift(ctx, Spooled{b.Requests[:requests], b.Outcomes[:outcomes]}); err != nil {
		return err
	}
	return v.sift(ctx, Spooled{b.Requests[requests:], b.Outcomes[outcomes:]})
}
