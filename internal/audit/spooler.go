package audit

import (
	"context"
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
}

// Append implements Backend. While the spool holds anything, new rows queue behind it.
func (s *Spooler) Append(ctx context.Context, requests []Row, outcomes []Outcome) error {
	if empty, err := s.Spool.Empty(ctx); err != nil || empty {
		direct, cancel := context.WithTimeout(ctx, directTimeout)
		defer cancel()
		if err = s.Backend.Append(direct, requests, outcomes); err == nil {
			return nil
		}
		s.Log.Warn("audit rows go to the spool until the database takes them again", "error", err)
	}
	return s.Spool.Push(ctx, Spooled{Requests: requests, Outcomes: outcomes})
}

// Deliver moves what is in the spool to the database. A batch that is sent twice is stored once.
func (s *Spooler) Deliver(ctx context.Context) error {
	for {
		id, b, err := s.Spool.Oldest(ctx)
		if err != nil || id == 0 {
			return err
		}
		send, cancel := context.WithTimeout(ctx, commitTimeout)
		err = s.Backend.Append(send, b.Requests, b.Outcomes)
		cancel()
		if err == nil {
			err = s.Spool.Drop(ctx, id)
		}
		if err != nil {
			return err
		}
	}
}
