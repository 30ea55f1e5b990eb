package sqltrail

import (
	"context"
	"database/sql"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/sqldb"
)

// Where many keys are in use, a pass would write a row of usage and one of key_uses for nearly every request. So it
// puts the keys' counts in the backlog, sorted and many to a row. They are merged into those tables seldom, many
// passes at once, and whenever a read needs them. A merge deletes what it adds, in one transaction.

const (
	// sweptShare is the part of the backlog that is merged after a pass. It then settles at as many passes, and a
	// key's rows are written once in twice as many.
	sweptShare = 8
	// chunksPerMerge is how many one step takes.
	chunksPerMerge = 64
)

// place is where a key sorts in the backlog.
func (s subject) place() string { return s.orgID + "\x00" + s.keyID }

// chunkID names a chunk, which has keys from the first place to the last.
type chunkID struct {
	first, last string
	pass        audit.EventID
}

const thatChunk = " FROM backlog WHERE first_key = $1 AND last_key = $2 AND pass = $3"

func (id chunkID) values() []any { return []any{[]byte(id.first), []byte(id.last), int64(id.pass)} }

// deferring returns the steps that put the keys among some accounts in the backlog. A pass that is repeated makes
// the same chunks.
func (t *Tables) deferring(ctx context.Context, accounts []*account, pass audit.EventID) (steps []step) {
	keys := slices.DeleteFunc(accounts, func(a *account) bool { return a.keyID == "" })
	var rows [][]any
	for some := range slices.Chunk(keys, t.sizes.chunk) {
		places := make([]string, len(some))
		for i, a := range some {
			places[i] = a.place()
		}
		rows = append(rows, append(chunkID{slices.Min(places), slices.Max(places), pass}.values(), packChunk(some)))
	}
	for some := range slices.Chunk(rows, chunksPerMerge) {
		steps = append(steps, func(tx sqldb.Transaction) error {
			return sqldb.InsertAll(ctx, tx, "backlog (first_key, last_key, pass, counts)", "DO NOTHING", some,
				func(row *[]any, values []any) []any { return append(values, *row...) })
		})
	}
	return steps
}

// chunks lists those that match, in the order of their first keys. It leaves out a pass that has not finished,
// which would write again what had been merged.
func (t *Tables) chunks(ctx context.Context, f *sqldb.Clause) (ids []chunkID, err error) {
	f.And("pass < (SELECT counted_to FROM trail)")
	query := "SELECT first_key, last_key, pass FROM backlog" + f.String() + " ORDER BY first_key"
	err = t.conn.Each(ctx, query, f.Args, func(rows *sql.Rows) error {
		var id chunkID
		err := rows.Scan(&id.first, &id.last, &id.pass)
		ids = append(ids, id)
		return err
	})
	return ids, err
}

// chunksOf lists those that may have some keys of an organization, or any of its keys if keyIDs is nil.
func (t *Tables) chunksOf(ctx context.Context, orgID string, keyIDs []string) ([]chunkID, error) {
	f := new(sqldb.Clause)
	if orgID != "" {
		f.And("first_key < ? AND last_key >= ?", []byte(orgID+"\x01"), []byte(orgID+"\x00"))
	}
	ids, err := t.chunks(ctx, f)
	if len(ids) == 0 || orgID == "" || keyIDs == nil {
		return ids, err
	}
	places := make([]string, len(keyIDs))
	for i, id := range keyIDs {
		places[i] = subject{orgID, id}.place()
	}
	slices.Sort(places)
	return slices.DeleteFunc(ids, func(id chunkID) bool {
		next, _ := slices.BinarySearch(places, id.first)
		return next == len(places) || places[next] > id.last
	}), err
}

// merge moves chunks into usage and key_uses. It passes over any that has been merged meanwhile.
func (t *Tables) merge(ctx context.Context, ids []chunkID) error {
	var steps []step
	for some := range slices.Chunk(ids, chunksPerMerge) {
		steps = append(steps, func(tx sqldb.Transaction) error { return t.mergeAtOnce(ctx, tx, some) })
	}
	return t.performInTurns(ctx, steps, func(trailState) bool { return true })
}

func (t *Tables) mergeAtOnce(ctx context.Context, tx sqldb.Transaction, ids []chunkID) error {
	sums := newTally()
	for _, id := range ids {
		err := readChunk(ctx, tx.Conn, id, func(key subject, ownerID string, k kind) {
			sums.key(sums.organization(key.orgID), key.keyID, ownerID).count(k)
		})
		if err == nil {
			err = tx.Exec(ctx, "DELETE"+thatChunk, id.values()...)
		}
		if err != nil {
			return err
		}
	}
	accounts := sums.close()
	usage := t.savingUsage(ctx, usageOf(accounts), 0)
	return perform(tx, append(usage, t.savingUses(ctx, usesOf(accounts))...))
}

// readChunk is unpackChunk for one that is stored, if it still is.
func readChunk(ctx context.Context, c sqldb.Conn, id chunkID, take func(key subject, ownerID string, k kind)) error {
	var chunk []byte
	if err := c.One(ctx, "SELECT counts"+thatChunk, id.values(), &chunk); err != nil {
		return sqldb.Optional(err)
	}
	return unpackChunk(chunk, take)
}

// sweep merges the next part of the backlog, going round the keys in their order.
func (t *Tables) sweep(ctx context.Context) error {
	ids, err := t.chunks(ctx, new(sqldb.Clause))
	if len(ids) == 0 {
		return err
	}
	next, _ := slices.BinarySearchFunc(ids, t.sweptTo, func(id chunkID, place string) int {
		return strings.Compare(id.first, place)
	})
	ids = slices.Concat(ids[next:], ids[:next])[:(len(ids)-1)/sweptShare+1]
	t.sweptTo = ids[len(ids)-1].first
	return t.merge(ctx, ids)
}

// mergeUpTo merges every pass that has requests from the hour of an id, or from before it.
func (t *Tables) mergeUpTo(ctx context.Context, id audit.EventID) error {
	if id == 0 {
		return nil
	}
	hour := id.Time() - id.Time()%hourMillis
	ids, err := t.chunks(ctx, sqldb.Where("pass < ?", audit.FirstEventAt(hour+hourMillis)))
	if err != nil {
		return err
	}
	return t.merge(ctx, ids)
}

// mergeKeys merges the chunks that chunksOf lists.
func (t *Tables) mergeKeys(ctx context.Context, orgID string, keyIDs []string) error {
	ids, err := t.chunksOf(ctx, orgID, keyIDs)
	if err != nil {
		return err
	}
	return t.merge(ctx, ids)
}

// catchUpWithKeys is catchUp for a read of the rows that some keys have in usage or key_uses.
func (t *Tables) catchUpWithKeys(ctx context.Context, orgID string, keyIDs []string) error {
	if err := t.catchUp(ctx); err != nil {
		return err
	}
	return t.mergeKeys(ctx, orgID, keyIDs)
}

// lastUsedInBacklog is LastUsed for what the backlog has. It writes nothing.
func (t *Tables) lastUsedInBacklog(ctx context.Context, orgID string, keyIDs []string) (map[string]access.Time, error) {
	used, wanted := map[string]access.Time{}, map[subject]bool{}
	for _, id := range keyIDs {
		wanted[subject{orgID, id}] = true
	}
	ids, err := t.chunksOf(ctx, orgID, keyIDs)
	for i := 0; i < len(ids) && err == nil; i++ {
		err = readChunk(ctx, t.conn, ids[i], func(key subject, _ string, k kind) {
			if wanted[key] && k.code.Authenticated() {
				used[key.keyID] = max(used[key.keyID], k.last)
			}
		})
	}
	return used, err
}
