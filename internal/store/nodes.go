package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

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

// ifOpenToThis makes a change to the row of the node $1 depend on the store being open to the format $2.
const ifOpenToThis = ` WHERE id = $1 AND (SELECT oldest_format FROM installation) <= $2 AND `

// Renew commits a node's lease. It returns false when the node has no row any more, and must Join.
// That fails with ErrClosedToThis if the store has been closed to it.
func (s *Store) Renew(ctx context.Context, nodeID string) (bool, error) {
	err := sqldb.On(s.db.Follower).One(ctx,
		`UPDATE nodes SET live = TRUE, beat = beat + 1`+ifOpenToThis+sqldb.Durably+` RETURNING slot`,
		[]any{nodeID, format}, new(int))
	return err == nil, sqldb.Optional(err)
}

// Acknowledge says what a node has applied, unless the store has been closed to it: then the node may have
// passed over a rule. To lose this in a crash only makes a writer wait, so it is not synced.
func (s *Store) Acknowledge(ctx context.Context, nodeID string, version int64) (f Formats, err error) {
	err = sqldb.On(s.db.Follower).One(ctx, `WITH acknowledged AS (UPDATE nodes SET applied = $3`+ifOpenToThis+
		`set_config('synchronous_commit', 'off', TRUE) = 'off') `+selectFormats,
		[]any{nodeID, format, version}, &f.Stored, &f.Oldest)
	if err != nil {
		return f, err
	}
	return f, f.checkOpenToThis()
}

// Leases lists the nodes that may be giving verdicts.
func (s *Store) Leases(ctx context.Context) ([]Lease, error) {
	return LeasesIn(ctx, sqldb.On(s.db.Follower))
}

// LeasesIn is Leases for a database that has not been opened, in any format.
func LeasesIn(ctx context.Context, c sqldb.Conn) (leases []Lease, err error) {
	err = c.Each(ctx, `SELECT slot, id, beat, applied FROM nodes WHERE live`, nil,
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
	c, err := s.db.Postgres.Session(ctx)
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
