package clicktrail

import (
	"context"
	"fmt"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/audit/trailtest"
	"github.com/keyward/keyward/internal/clicktest"
	"github.com/keyward/keyward/internal/secret"
)

// opener makes empty trails on Debian's server or, under make test-chdb, on a current engine.
func opener(t *testing.T) func(*testing.T) *subject {
	var open func(*testing.T) *Warehouse
	if modules := os.Getenv("KEYWARD_TEST_CHDB"); modules != "" {
		open = startChDB(t, modules).open
	} else {
		server := clicktest.For(t)
		open = func(t *testing.T) *Warehouse {
			w, err := At(secret.Value(server.NewURL()))
			check(t, err)
			t.Cleanup(func() { check(t, w.Close()) })
			return w
		}
	}
	return func(t *testing.T) *subject {
		s := &subject{Warehouse: open(t)}
		s.reader, s.writer = tampered{s.reader, s}, tampered{s.writer, s}
		return s
	}
}

// subject is a trail whose server's clock moves on before each upkeep, so that every hour has gone quiet.
type subject struct {
	*Warehouse
	writing sync.RWMutex
	// ahead is the seconds that have been added to the clock.
	ahead atomic.Int64
	// broken, unless it is nil, is a table that takes no inserts.
	broken atomic.Pointer[string]
	// mostRows, unless it is 0, fails a query that reads more requests.
	mostRows atomic.Int64
}

func (s *subject) Append(ctx context.Context, rows []audit.Row, outcomes []audit.Outcome) error {
	s.writing.RLock()
	defer s.writing.RUnlock()
	return s.Warehouse.Append(ctx, rows, outcomes)
}

func (s *subject) Retire(ctx context.Context, r audit.Retention, now access.Time) error {
	s.writing.Lock()
	s.ahead.Add(2 * usualOpen / 1000)
	s.writing.Unlock()
	return s.Warehouse.Retire(ctx, r, now)
}

func (s *subject) number(t *testing.T, query string) (n int64) {
	t.Helper()
	check(t, s.each(t.Context(), query, []any{&n}, func() {}))
	return n
}

type tampered struct {
	engine
	*subject
}

func (e tampered) each(ctx context.Context, query string, into []any, visit func()) error {
	query = strings.ReplaceAll(query, "now()", fmt.Sprint("now() + ", e.ahead.Load()))
	if most := e.mostRows.Load(); most > 0 && strings.Contains(query, "FROM requests") {
		query += fmt.Sprint(" SETTINGS max_rows_to_read = ", most)
	}
	return e.engine.each(ctx, query, into, visit)
}

func (e tampered) exec(ctx context.Context, statement string) error {
	if table := e.broken.Load(); table != nil && strings.HasPrefix(statement, "INSERT INTO "+*table+" ") {
		return audit.ErrAway
	}
	return e.engine.exec(ctx, statement)
}

func (e tampered) insert(ctx context.Context, into string, columns ...column) error {
	if table := e.broken.Load(); table != nil && *table == into {
		return audit.ErrAway
	}
	return e.engine.insert(ctx, into, columns...)
}

func TestTheSuite(t *testing.T) {
	t.Parallel()
	open := opener(t)
	trailtest.Run(t, func(t *testing.T) trailtest.Candidate {
		s := open(t)
		return trailtest.Candidate{
			Backend: s,
			Shrink:  func() {},
			Slow:    true,
			Interrupt: func() {
				s.broken.Store(&byOrganization.table)
				_ = s.Retire(t.Context(), audit.Retention{}, 0)
				s.broken.Store(nil)
			},
			CheckEmpty: func() {
				if all, _, err := s.readPartitions(t.Context()); err != nil || len(all) > 0 {
					t.Errorf("%v outlast the requests: %v", all, err)
				}
			},
		}
	})
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
