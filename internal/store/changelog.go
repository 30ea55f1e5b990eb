package store

import (
	"context"
	"database/sql"
	"errors"
	"math/rand/v2"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/sqldb"
)

// logKept is how many entries of the change log survive pruning. A node further behind reloads.
const logKept = 100_000

// ErrLogBroken means that the log no longer leads on from a position: it has been pruned, or the
// database has been restored from a backup.
var ErrLogBroken = errors.New("the change log does not continue from this position")

// Position is an entry of the change log. The nonce tells it from an entry of the same version in
// another history.
type Position struct{ Version, Nonce int64 }

// Delta takes a State from one position to a later one.
type Delta struct {
	To      Position
	Removed []access.Ref
	Objects []access.Object
}

// source loads objects of one kind: those named, or all when refs is nil.
type source interface {
	load(ctx context.Context, r Reader, refs []access.Ref, put func(access.Object)) error
}

// sources puts organizations before what belongs to them.
var sources = []struct {
	kind access.ObjectKind
	source
}{
	{access.KindScope, scopes},
	{access.KindServiceKey, serviceKeys},
	{access.KindSigningKey, signingKeys},
	{access.KindWebhook, webhooks},
	{access.KindSettings, settings},
	{access.KindPlan, plans},
	{access.KindOrganization, organizations},
	{access.KindTopUp, topUps},
	{access.KindRole, roles},
	{access.KindMember, members},
	{access.KindRevocation, revocations},
	{access.KindKey, verdictKeys{}},
}

// log notes that an object has changed. The entry holds no copy of it: a follower reads the object
// in the same snapshot as the log.
func (tx *Tx) log(ctx context.Context, ref access.Ref) error {
	return tx.conn.Insert(ctx, intoLog, tx.nextEntry(ref)...)
}

const intoLog = "change_log (version, nonce, kind, organization_id, object_id)"

func (tx *Tx) nextEntry(ref access.Ref) []any {
	tx.version++
	return []any{tx.version, rand.Int64(), ref.Kind, ref.OrgID, ref.ID} //nolint:gosec // the nonce is no secret
}

// PruneLog drops the oldest entries of the change log.
func (tx *Tx) PruneLog(ctx context.Context) error {
	return tx.conn.Exec(ctx, `DELETE FROM change_log WHERE version < $1`, tx.version-logKept)
}

// Head is the last entry of the change log.
func (s *Store) Head(ctx context.Context) (Position, error) {
	return head(ctx, sqldb.On(s.db.Follower))
}

func head(ctx context.Context, c sqldb.Conn) (p Position, err error) {
	err = c.One(ctx, `SELECT version, nonce FROM change_log ORDER BY version DESC LIMIT 1`, nil, &p.Version, &p.Nonce)
	return p, err
}

// Load reads the whole state. The Reader must be a snapshot or a transaction.
func (r Reader) Load(ctx context.Context) (*access.State, Position, error) {
	if !r.sqlite {
		if err := r.conn.LiftTimeLimits(ctx); err != nil {
			return nil, Position{}, err
		}
	}
	var count int
	if err := r.conn.One(ctx, `SELECT count(*) FROM api_keys`, nil, &count); err != nil {
		return nil, Position{}, err
	}
	state := access.NewState(count)
	for _, s := range sources {
		if err := s.load(ctx, r, nil, state.Put); err != nil {
			return nil, Position{}, err
		}
	}
	at, err := head(ctx, r.conn)
	return state, at, err
}

// Since reads what has changed after a position. The Reader must be a snapshot or a transaction.
func (r Reader) Since(ctx context.Context, from Position) (Delta, error) {
	var (
		delta   Delta
		first   = Position{Version: -1}
		changed = map[access.Ref]bool{}
		byKind  = map[access.ObjectKind][]access.Ref{}
	)
	err := r.conn.Each(ctx, `SELECT version, nonce, kind, organization_id, object_id FROM change_log
		WHERE version >= $1 ORDER BY version`,
		[]any{from.Version}, func(rows *sql.Rows) error {
			var ref access.Ref
			if err := rows.Scan(&delta.To.Version, &delta.To.Nonce, &ref.Kind, &ref.OrgID, &ref.ID); err != nil {
				return err
			}
			if first.Version < 0 {
				first = delta.To
			} else if !changed[ref] {
				changed[ref] = true
				byKind[ref.Kind] = append(byKind[ref.Kind], ref)
			}
			return nil
		})
	if err != nil {
		return Delta{}, err
	}
	if first != from {
		return Delta{}, ErrLogBroken
	}
	for _, s := range sources {
		if byKind[s.kind] == nil {
			continue
		}
		err := s.load(ctx, r, byKind[s.kind], func(o access.Object) {
			delta.Objects = append(delta.Objects, o)
			delete(changed, o.Ref())
		})
		if err != nil {
			return Delta{}, err
		}
	}
	for ref := range changed {
		delta.Removed = append(delta.Removed, ref)
	}
	return delta, nil
}
