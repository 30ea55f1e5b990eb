package store

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"sync"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/slab"
	"github.com/keyward/keyward/internal/sqldb"
)

// verdictKeys is the source of what the replica holds of each key.
type verdictKeys struct{}

const (
	// A block lasts as long as any of its keys. A full load happens once, but a tenant can repeat a bulk
	// change at will and keep one key of each block, so those blocks are small.
	keysPerSlab, changedKeysPerSlab = 1024, 16
	// idsPerQuery is how many ids one statement looks up.
	idsPerQuery = 200
)

func (verdictKeys) load(ctx context.Context, r Reader, refs []access.Ref, put func(access.Object)) error {
	if refs == nil {
		return r.allVerdictKeys(ctx, put)
	}
	// Keys that change one at a time get a block each, so that none outlasts its use.
	kept := &slab.Blocks[access.Key]{Size: 1}
	if len(refs) >= keysPerSlab/2 {
		kept.Size = changedKeysPerSlab
	}
	for chunk := range slices.Chunk(refs, idsPerQuery) {
		ids := make([]string, len(chunk))
		for i, ref := range chunk {
			ids[i] = ref.ID
		}
		if err := r.verdictKeys(ctx, sqldb.In("id", ids), kept, func(k *access.Key) { put(k) }); err != nil {
			return err
		}
	}
	return nil
}

// allVerdictKeys reads on one core while another puts.
func (r Reader) allVerdictKeys(ctx context.Context, put func(access.Object)) error {
	var putter sync.WaitGroup
	defer putter.Wait()
	batches := make(chan []*access.Key, 16)
	defer close(batches)
	putter.Go(func() {
		for batch := range batches {
			for _, k := range batch {
				put(k)
			}
		}
	})
	var batch []*access.Key
	err := r.verdictKeys(ctx, new(sqldb.Clause), &slab.Blocks[access.Key]{Size: keysPerSlab}, func(k *access.Key) {
		batch = append(batch, k)
		if len(batch) == keysPerSlab {
			batches <- batch
			batch = nil
		}
	})
	batches <- batch
	return err
}

func (r Reader) verdictKeys(
	ctx context.Context, f *sqldb.Clause, kept *slab.Blocks[access.Key], fn func(*access.Key),
) error {
	// database/sql fills plain types directly, and others by way of reflection and text.
	var row KeyRow
	var generation, parentGeneration int64
	into := []any{
		&row.ID, &row.OrgID, &row.OwnerID, &row.ParentID, &row.CreatedBy, &row.Name, &row.Metadata, &row.terms,
		digestColumn{&row.Digest}, digestColumn{&row.previous.Digest},
		(*int64)(&row.previous.Until), (*int64)(&row.ExpiresAt),
		&generation, &parentGeneration, &row.Enabled, (*int64)(&row.RevokedAt),
	}
	const query = `SELECT id, organization_id, owner_id, parent_id, created_by, name, metadata, terms,
		digest, previous_digest, previous_until, expires_at, generation, parent_generation, enabled, revoked_at
			FROM api_keys`
	return r.conn.Each(ctx, query+f.String(), f.Args, func(rows *sql.Rows) error {
		if err := rows.Scan(into...); err != nil {
			return fmt.Errorf("read api_keys: %w", err)
		}
		if err := keys.finish(r, &row); err != nil {
			return err
		}
		row.ID, row.Name = kept.Text(row.ID), kept.Text(row.Name)
		row.Generation, row.ParentGeneration = int32(generation), int32(parentGeneration)
		r.share.texts(&row.OrgID, &row.OwnerID, &row.ParentID, &row.CreatedBy, &row.Metadata)
		if len(row.terms)+len(row.Metadata) < largeText {
			fn(kept.Keep(row.Key))
		} else { // in a block, it would hold on to all that after it has been changed or purged
			fn(new(row.Key))
		}
		return nil
	})
}
