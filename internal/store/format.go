package store

import (
	"context"
	"errors"
	"strconv"

	"github.com/keyward/keyward/internal/secret"
)

// format is the stored format that this release writes.
const format = 2

var errClosedToThis = errors.New("a newer Keyward has stored rules that this one cannot enforce; upgrade this node")

// NewNodeID names a node. The name begins with its format, but for format 1, whose names begin with "node_".
func NewNodeID() string { return secret.NewID("node" + strconv.Itoa(format)) }

const ofFormat1 = `substr(id, 1, 5) = 'node_'`

// OpenToFormat1 reports whether a node of format 1 may be giving verdicts, or may come back to. If so, a
// change that takes power away must be stored in a way that such a node obeys before it is answered.
func (tx *Tx) OpenToFormat1() bool { return tx.oldestFormat == 1 }

// CloseToFormat1 must come before storing a rule that a node of format 1 would not enforce. Once the
// transaction commits, no such node can take a lease or write, ever again. If any is live, the store stays
// open and their names are returned; the transaction must then fail.
func (tx *Tx) CloseToFormat1(ctx context.Context) (live []string, err error) {
	if !tx.OpenToFormat1() {
		return nil, nil
	}
	// A node that was struck off renews by its name. Without one it must join, which is a write. A renewal that
	// gets in before this statement is found by the next.
	if err := tx.conn.Exec(ctx, `UPDATE nodes SET id = '' WHERE NOT live AND `+ofFormat1); err != nil {
		return nil, err
	}
	live, err = tx.texts(ctx, `SELECT id FROM nodes WHERE `+ofFormat1+` ORDER BY joined`)
	if err != nil {
		return nil, err
	}
	if len(live) > 0 {
		return live, nil
	}
	tx.oldestFormat = format
	return nil, tx.conn.Exec(ctx, `UPDATE installation SET oldest_format = $1`, format)
}
