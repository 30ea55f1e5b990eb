package store

import (
	"context"
	"database/sql"
	"fmt"

	"github.com/keyward/keyward/internal/sqldb"
)

// Resealed counts what Reseal has rewritten.
type Resealed struct {
	SigningKeys     int `json:"signing_keys"`
	RecoverableKeys int `json:"recoverable_keys"`
	Webhooks        int `json:"webhooks"`
}

// Reseal passes every sealed signing key, key value, secret and link through fn, with the id that it is bound to.
func (tx *Tx) Reseal(ctx context.Context, fn func(id string, sealed []byte) ([]byte, error)) (n Resealed, err error) {
	signers, err := signingKeys.all(ctx, tx.Reader, new(sqldb.Clause))
	if err != nil {
		return n, err
	}
	for _, k := range signers {
		if k.Sealed, err = fn(k.ID, k.Sealed); err != nil {
			return n, fmt.Errorf("the signing key %s: %w", k.ID, err)
		}
		if err := tx.SaveSigningKey(ctx, k); err != nil {
			return n, err
		}
		n.SigningKeys++
	}
	if n.Webhooks, err = tx.resealWebhooks(ctx, fn); err != nil {
		return n, err
	}
	if err := tx.resealMail(ctx, fn); err != nil {
		return n, err
	}
	// No replica holds a key's sealed value, so these need no entry in the change log.
	for after := int64(0); ; {
		batch, err := tx.sealedValues(ctx, after)
		if err != nil || len(batch) == 0 {
			return n, err
		}
		for _, v := range batch {
			if v.sealed, err = fn(v.id, v.sealed); err != nil {
				return n, fmt.Errorf("the key %s: %w", v.id, err)
			}
			if err := tx.conn.Exec(ctx, `UPDATE api_keys SET sealed = $1 WHERE seq = $2`, v.sealed, v.seq); err != nil {
				return n, err
			}
			after = v.seq
			n.RecoverableKeys++
		}
	}
}

type sealedValue struct {
	seq    int64
	id     string
	sealed []byte
}

func (r Reader) sealedValues(ctx context.Context, after int64) (batch []sealedValue, err error) {
	const query = `SELECT seq, id, sealed FROM api_keys WHERE seq > $1 AND length(sealed) > 0 ORDER BY seq LIMIT 1000`
	err = r.conn.Each(ctx, query, []any{after}, func(rows *sql.Rows) error {
		var v sealedValue
		err := rows.Scan(&v.seq, &v.id, &v.sealed)
		batch = append(batch, v)
		return err
	})
	return batch, err
}

func (tx *Tx) resealWebhooks(ctx context.Context, fn func(id string, sealed []byte) ([]byte, error)) (int, error) {
	all, err := webhooks.all(ctx, tx.Reader, new(sqldb.Clause))
	if err != nil {
		return 0, err
	}
	for _, h := range all {
		for _, sealed := range []*[]byte{&h.Sealed, &h.PreviousSealed} {
			if len(*sealed) == 0 {
				continue
			}
			if *sealed, err = fn(h.ID, *sealed); err != nil {
				return 0, fmt.Errorf("the webhook %s: %w", h.ID, err)
			}
		}
		if err := tx.SaveWebhook(ctx, h); err != nil {
			return 0, err
		}
	}
	return len(all), nil
}

// resealMail drops a mail whose link does not open: that is no reason to keep an old master key.
func (tx *Tx) resealMail(ctx context.Context, fn func(id string, sealed []byte) ([]byte, error)) error {
	ids, err := tx.texts(ctx, `SELECT id FROM mail WHERE length(sealed) > 0`)
	if err != nil {
		return err
	}
	for _, id := range ids {
		var sealed []byte
		if err := tx.conn.One(ctx, `SELECT sealed FROM mail WHERE id = $1`, []any{id}, &sealed); err != nil {
			return err
		}
		if sealed, err = fn(id, sealed); err != nil {
			err = tx.conn.Exec(ctx, `DELETE FROM mail WHERE id = $1`, id)
		} else {
			err = tx.conn.Exec(ctx, `UPDATE mail SET sealed = $1 WHERE id = $2`, sealed, id)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
