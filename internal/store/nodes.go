package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/sqldb"
)

const changeChannel = "keyward_changes"

// Lease is a live node's row.
type Lease struct {
	Slot   int
	NodeID string
	// Beat grows with each renewal.
	Beat int64
	// Applied is the version of the change log that the node has in force.
	Applied int64
}

// Join gives a node a slot and a lease: a slot that has never been used, or else the one that was
// taken longest ago.
func (s *Store) Join(ctx context.Context, nodeID string) (slot int, err error) {
	err = s.Write(ctx, func(tx *Tx) error {
		var joined int64
		err := tx.conn.One(ctx, `SELECT count(*), COALESCE(MAX(joined), 0) + 1 FROM nodes`, nil, &slot, &joined)
		if err != nil {
			return err
		}
		if slot < audit.MaxNodes {
			return tx.conn.Insert(ctx, "nodes (slot, id, joined, live, beat, applied)",
				slot, nodeID, joined, true, 0, 0)
		}
		err = tx.conn.One(ctx, `UPDATE nodes SET id = $1, joined = $2, live = TRUE, beat = beat + 1, applied = 0
			WHERE NOT live AND slot = (SELECT slot FROM nodes WHERE NOT live ORDER BY joined LIMIT 1) RETURNING slot`,
			[]any{nodeID, joined}, &slot)
		if errors.Is(err, sql.ErrNoRows) {
			return fmt.Errorf("a cluster has at most %d nodes", audit.MaxNodes)
		}
		return err
	})
	return slot, err
}

// Renew commits a node's lease. It returns false when the node has no row any more, and must Join.
func (s *Store) Renew(ctx context.Context, nodeID string) (bool, error) {
	err := sqldb.On(s.db.Follower).One(ctx,
		`UPDATE nodes SET live = TRUE, beat = beat + 1 WHERE id = $1 RETURNING slot`,
		[]any{nodeID}, new(int))
	return err == nil, sqldb.Optional(err)
}

// Acknowledge says what a node has applied. To lose that in a crash only makes a writer wait, so it is not synced.
func (s *Store) Acknowledge(ctx context.Context, nodeID string, version int64) error {
	return sqldb.On(s.db.Follower).Exec(ctx,
		`UPDATE nodes SET applied = $2 WHERE id = $1 AND set_config('synchronous_commit', 'off', TRUE) = 'off'`,
		nodeID, version)
}

// Leases lists the nodes that may be giving verdicts.
func (s *Store) Leases(ctx context.Context) (leases []Lease, err error) {
	err = sqldb.On(s.db.Follower).Each(ctx, `SELECT slot, id, beat, applied FROM nodes WHERE live`, nil,
		func(rows *sql.Rows) error {
			var l Lease
			err := rows.Scan(&l.Slot, &l.NodeID, &l.Beat, &l.Applied)
			leases = append(leases, l)
			return err
		})
	return leases, err
}

// Expire ends a lease that has run out, unless it has been renewed since it was read.
func (s *Store) Expire(ctx context.Context, l Lease) error {
	return sqldb.On(s.db.Follower).Exec(ctx,
		`UPDATE nodes SET live = FALSE WHERE id = $1 AND beat = $2`, l.NodeID, l.Beat)
}

// Leave gives a node's lease back.
func (s *Store) Leave(ctx context.Context, nodeID string) error {
	return sqldb.On(s.db.Follower).Exec(ctx, `UPDATE nodes SET live = FALSE WHERE id = $1`, nodeID)
}

// Listen calls wake whenever a change may have been committed, until the connection fails. It is a
// hint only: through PgBouncer's transaction mode it never fires.
func (s *Store) Listen(ctx context.Context, wake func()) error {
	c, err := pgx.ConnectConfig(ctx, s.db.Postgres)
	if err != nil {
		return err
	}
	defer func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
		defer cancel()
		_ = c.Close(ctx)
	}()
	for _, err = c.Exec(ctx, `LISTEN `+changeChannel); err == nil; _, err = c.WaitForNotification(ctx) {
		wake()
	}
	return err
}
