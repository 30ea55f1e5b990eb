package store

import (
	"context"
	"database/sql"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/sqldb"
)

// FormerSecret is a secret that a rotation has replaced, or that has been reported as leaked. It opens
// nothing. It is kept so that a thief cannot silence a report by rotating again and again.
type FormerSecret struct {
	Digest secret.Digest
	KeyID  string
	// RotatedBy is the actor who replaced it, if that is known.
	RotatedBy string
	RotatedAt access.Time
	Reported  bool
}

// A key's former secrets are kept for so many days. Past so many of them the latest give way, since those
// are a thief's own.
const (
	formerSecretDays = 365
	formerSecrets    = 1000
)

// RetireSecret remembers the secret that a rotation replaces.
func (tx *Tx) RetireSecret(ctx context.Context, k *KeyRow, actor string, now access.Time) error {
	err := tx.conn.Exec(ctx, `DELETE FROM former_secrets WHERE key_id = $1 AND (rotated_at < $2 OR rotated_at >
		(SELECT rotated_at FROM former_secrets WHERE key_id = $1 ORDER BY rotated_at LIMIT 1 OFFSET $3))`,
		k.ID, now.AddDays(-formerSecretDays), formerSecrets-1)
	if err != nil {
		return err
	}
	return tx.SaveFormerSecret(ctx, FormerSecret{Digest: k.Digest, KeyID: k.ID, RotatedBy: actor, RotatedAt: now})
}

// SaveFormerSecret adds or changes a former secret.
func (tx *Tx) SaveFormerSecret(ctx context.Context, f FormerSecret) error {
	return tx.conn.Exec(ctx, `INSERT INTO former_secrets (digest, key_id, rotated_by, rotated_at, reported)
		VALUES ($1, $2, $3, $4, $5) ON CONFLICT (digest, key_id) DO UPDATE SET reported = excluded.reported`,
		f.Digest[:], f.KeyID, f.RotatedBy, f.RotatedAt, f.Reported)
}

// FormerSecret finds a value among the former secrets of one key or, with no keyID, of any. Its KeyID is
// empty when there is none.
func (r Reader) FormerSecret(ctx context.Context, value secret.Value, keyID string) (f FormerSecret, err error) {
	own, imported := value.Digest(), value.ImportedDigests()
	where := sqldb.In("digest", [][]byte{own[:], imported[0][:], imported[1][:]})
	// The concatenation keeps the planner off the index by key, under which there may be many rows.
	sqldb.AndIf(where, "key_id || '' = ?", keyID)
	err = r.conn.One(ctx, `SELECT digest, key_id, rotated_by, rotated_at, reported FROM former_secrets`+where.String()+
		` ORDER BY reported LIMIT 1`, where.Args, digestColumn{&f.Digest}, &f.KeyID, &f.RotatedBy, &f.RotatedAt, &f.Reported)
	return f, sqldb.Optional(err)
}

// LastRotation says who last rotated a key, and when, by the record of changes.
func (r Reader) LastRotation(ctx context.Context, keyID string) (actor string, at access.Time, err error) {
	err = r.conn.One(ctx, `SELECT actor, at FROM changes WHERE object_id = $1 AND action = $2 ORDER BY id DESC LIMIT 1`,
		[]any{keyID, string(access.KindKey) + ".rotate"}, &actor, &at)
	return actor, at, sqldb.Optional(err)
}

// MadeKey is enough of a key to recognize it by.
type MadeKey struct {
	ID, Name  string
	CreatedAt access.Time
}

// MadeKeys sums up the keys that one key has made and that have not ended, minted ones aside.
type MadeKeys struct {
	Count  int
	Latest []MadeKey
	// seen is the last of the keys made, ended or not, that has been looked at.
	seen int64
}

// CountMadeKeys brings a summary up to date, looking only at the keys that were made since. It names
// up to listed keys, the latest first.
func (r Reader) CountMadeKeys(ctx context.Context, made *MadeKeys, makerID string, now access.Time, listed int) error {
	since := sqldb.Where("maker_id = ? AND maker_id <> '' AND seq > ?", makerID, made.seen)
	var last int64
	err := r.conn.One(ctx, `SELECT COALESCE(MAX(seq), 0) FROM api_keys`+since.String(), since.Args, &last)
	if err != nil || last == 0 {
		return err
	}
	since.And("seq <= ? AND parent_id = '' AND revoked_at = 0 AND (expires_at = 0 OR expires_at > ?)", last, now)
	var latest []MadeKey
	err = r.conn.Each(ctx, `SELECT id, name, created_at FROM api_keys`+since.String()+` ORDER BY seq DESC`, since.Args,
		func(rows *sql.Rows) error {
			if made.Count++; len(latest) == listed {
				return nil
			}
			var k MadeKey
			err := rows.Scan(&k.ID, &k.Name, &k.CreatedAt)
			latest = append(latest, k)
			return err
		})
	latest = append(latest, made.Latest...)
	made.Latest, made.seen = latest[:min(len(latest), listed)], last
	return err
}
