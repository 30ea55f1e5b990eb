package sqltrail_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/sqldb"
)

// commitsDuring runs some work beside slow commits that follow each other without a pause, and counts them.
func (b *busyTrail) commitsDuring(work func() error) (commits int) {
	ctx, stop := context.WithCancel(b.t.Context())
	done := make(chan error, 1)
	for ctx.Err() == nil {
		check(b.t, b.db.Transact(b.t.Context(), func(sqldb.Transaction) error {
			if commits++; commits == 1 {
				go func() { done <- work(); stop() }()
			}
			time.Sleep(100 * time.Millisecond)
			return nil
		}))
	}
	stop()
	check(b.t, <-done)
	return commits
}

func TestLongCommitsStarveNeitherTheRollUpNorRetention(t *testing.T) {
	b := newBusyTrail(t)
	b.appendSome(250)
	commits := b.commitsDuring(func() error { return b.RollUp(t.Context()) })
	if steps := b.count("postings") / 7; commits > steps*2/3 {
		t.Errorf("a roll-up of over %d steps waited for %d commits", steps, commits)
	}

	const deletes = 40
	b.exec(fmt.Sprintf(`WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < %d * 2000)
		INSERT INTO requests (id, at, key_id, organization_id, code, request_id, required_scope, via, count, owner_id,
			created_by, ip, user_agent, method, endpoint, resource)
		SELECT i, 0, '', '', '', '', '', 0, 1, '', '', '', '', '', '', '' FROM n`, deletes))
	commits = b.commitsDuring(func() error {
		return b.Retire(t.Context(), audit.Retention{Age: 365 * 24 * time.Hour}, b.clock)
	})
	if left := b.count("requests"); commits > deletes*2/3 || left != len(b.rows) {
		t.Errorf("%d deletes waited for %d commits, and left %d requests", deletes, commits, left)
	}
}
