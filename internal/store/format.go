package store

import (
	"context"
	"errors"
	"strconv"
	"strings"

	"github.com/keyward/keyward/internal/secret"
)

// format is the stored format that this release writes.
const format = 2

// ErrClosedToThis means that this release may neither give verdicts from the store nor write to it.
var ErrClosedToThis = errors.New(
	"a newer Keyward has stored rules that this one cannot enforce, or data that it cannot read; upgrade Keyward")

// Formats says which releases may use a store.
type Formats struct {
	// Stored is the format of the newest release that has migrated it.
	Stored int
	// Oldest is that of the oldest release that may still use it.
	Oldest int
}

const selectFormats = `SELECT (SELECT max(version_id) FROM format_main), oldest_format FROM installation`

// Newer reports whether a release after this one has migrated the store.
func (f Formats) Newer() bool { return f.Stored > format }

// ClosedToThis reports whether such a release has since shut this one out.
func (f Formats) ClosedToThis() bool { return f.Oldest > format }

func (f Formats) checkOpenToThis() error {
	if f.ClosedToThis() {
		return ErrClosedToThis
	}
	return nil
}

// NewNodeID names a node. The name begins with its format, but for format 1, whose names begin with "node_".
// It ends in where the node runs, so that an operator can find it.
func NewNodeID(place string) string { return secret.NewID("node"+strconv.Itoa(format)) + "@" + place }

// Place is where the lease's node runs, if its name says.
func (l Lease) Place() string {
	_, place, _ := strings.Cut(l.NodeID, "@")
	return place
}

// OfFormat1 reports whether the lease is that of a node of format 1.
func (l Lease) OfFormat1() bool { return strings.HasPrefix(l.NodeID, "node_") }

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
	tx.oldestFormat = 2 // whatever this release's format is: nodes of later ones have not been looked for
	return nil, tx.conn.Exec(ctx, `UPDATE installation SET oldest_format = $1`, tx.oldestFormat)
}
