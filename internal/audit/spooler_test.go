package audit

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"testing"
)

// picky is a disk that rejects every batch with certain endpoints in it, and counts its commits.
type picky struct {
	*disk
	rejects string
	commits int
}

func (p *picky) Append(ctx context.Context, rows []Row, outcomes []Outcome) error {
	p.commits++
	if slices.ContainsFunc(rows, func(r Row) bool { return r.Endpoint == p.rejects }) {
		return ErrRejected
	}
	return p.disk.Append(ctx, rows, outcomes)
}

func spooling(t *testing.T, dir string) (*Spooler, *picky) {
	spool, err := OpenSpool(t.Context(), dir)
	succeed(t, err)
	t.Cleanup(func() { _ = spool.Close() })
	p := &picky{disk: &disk{rows: map[EventID]int64{}, outcomes: map[EventID]int{}}, rejects: "/odd"}
	return &Spooler{Backend: p, Spool: spool, Log: slog.New(slog.DiscardHandler)}, p
}

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestASpoolIsBoundedAndDrainsInLargeCommits(t *testing.T) {
	dir := t.TempDir()
	s, p := spooling(t, dir)
	s.Spool.Limit, p.broken = 10_000, true
	var taken int64
	for ; ; taken++ {
		err := s.Append(t.Context(), []Row{{ID: EventID(2 + taken), Count: 1}, {ID: 1, Count: taken + 1}}, nil)
		if errors.Is(err, ErrSpoolFull) {
			break
		}
		if succeed(t, err); taken > 1000 {
			t.Fatal("the spool has no bound")
		}
	}
	load := s.Spool.Load()
	succeed(t, s.Spool.Close())
	if s, p = spooling(t, dir); s.Spool.Load() != load || load.Bytes > 10_000 || load.Bytes < 9000 {
		t.Fatalf("it held %+v, and after a restart %+v", load, s.Spool.Load())
	}
	succeed(t, s.Deliver(t.Context()))
	if _, requests := p.total(); requests != 2*taken || p.commits != 1 || s.Spool.Load().Bytes != 0 {
		t.Errorf("%d of %d requests came in %d commits, and %+v is left", requests, 2*taken, p.commits, s.Spool.Load())
	}
}

func TestRejectedRowsWaitAsideUntilTheyAreTaken(t *testing.T) {
	for _, every := range []int{400, 1} {
		s, p := spooling(t, t.TempDir())
		rows := make([]Row, 1000)
		for i := range rows {
			if rows[i] = (Row{ID: EventID(i + 1), Count: 1}); i%every == 0 {
				rows[i].Endpoint = p.rejects
			}
		}
		odd := (len(rows)-1)/every + 1
		succeed(t, s.Append(t.Context(), rows, []Outcome{{ID: 2, Status: 404}}))
		succeed(t, s.Deliver(t.Context()))
		if p.commits > 2*mostHalvings+2 {
			t.Errorf("%d rejected rows cost %d commits", odd, p.commits)
		}
		succeed(t, s.Append(t.Context(), []Row{{ID: 5000, Count: 1}}, nil))
		succeed(t, s.RetryRejected(t.Context()))
		if stored, _ := p.total(); stored != len(rows)+1-odd || s.Spool.Load().Rejected < int64(odd) {
			t.Errorf("with %d rejected, %d rows are stored and the spool has %+v", odd, stored, s.Spool.Load())
		}
		p.rejects = "/none"
		succeed(t, s.RetryRejected(t.Context()))
		if stored, _ := p.total(); stored != len(rows)+1 || p.outcomes[2] != 404 || s.Spool.Load() != (SpoolLoad{}) {
			t.Errorf("once they are taken, %d rows are stored and the spool has %+v", stored, s.Spool.Load())
		}
	}
}
