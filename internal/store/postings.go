package store

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/binary"
	"errors"
	"hash/fnv"
	"iter"
	"math"
	"slices"
)

const (
	// idsPerPosting keeps a posting small, since SQLite's inner pages hold whole rows.
	idsPerPosting = 64
	// postingSpan is the most that a posting's ids lie apart, about a minute, so that a search can begin
	// near a time. Stored postings keep to it, so it must never shrink.
	postingSpan EventID = 1 << (16 + nodeBits + countBits)
	// idsPerQuery is how many ids one statement looks up.
	idsPerQuery = 200
	// postingsPerQuery is a page's worth, even where each posting has a single id.
	postingsPerQuery = 64
)

// term stands in the postings for something that requests are found by, in six bytes. It is stored,
// so it must never change. Two things may share a term: a query compares the row as well.
type term int64

func hashTerm(kind byte, orgID, id string) term {
	var room [64]byte
	hash := fnv.New64a()
	_, _ = hash.Write(append(append(append(room[:0], kind), orgID...), id...))
	return term(hash.Sum64() & (1<<47 - 1))
}

func (s subject) term(allowed bool) term {
	if allowed {
		return hashTerm('a', s.orgID, s.keyID)
	}
	return hashTerm('d', s.orgID, s.keyID)
}

func requestTerm(orgID, requestID string) term { return hashTerm('r', orgID, requestID) }

// posting is some of the requests that have one term, oldest first.
type posting struct {
	run  EventID
	term term
	ids  []EventID
}

func (p *posting) appendValues(values []any) []any {
	var gaps []byte
	for i := len(p.ids) - 1; i > 0; i-- {
		gaps = binary.AppendUvarint(gaps, uint64(p.ids[i]-p.ids[i-1]))
	}
	return append(values, int64(p.run), int64(p.term), int64(p.ids[len(p.ids)-1]), int64(p.ids[0]), gaps)
}

func appendPosted(ids []EventID, last EventID, gaps []byte) ([]EventID, error) {
	for ids = append(ids, last); len(gaps) > 0; ids = append(ids, last) {
		gap, size := binary.Uvarint(gaps)
		if size <= 0 {
			return nil, errors.New("a posting of the audit trail is damaged")
		}
		last, gaps = last-EventID(gap), gaps[size:]
	}
	return ids, nil
}

// runs are the first ids of some runs, newest first.
type runs []EventID

// runs returns those that begin at an id or before it.
func (c conn) runs(ctx context.Context, upTo EventID) (list runs, err error) {
	err = c.each(ctx, `SELECT run FROM runs WHERE run <= $1 ORDER BY run DESC`, []any{upTo}, func(rows *sql.Rows) error {
		list = append(list, 0)
		return rows.Scan(&list[len(list)-1])
	})
	return list, err
}

func newestFirst(a, b EventID) int { return cmp.Compare(b, a) }

// of is the run that an id belongs to. Each day begins one, listed or not.
func (list runs) of(id EventID) EventID {
	run := firstEventAt(dayOf(id))
	if i, _ := slices.BinarySearchFunc(list, id, newestFirst); i < len(list) {
		return max(run, list[i])
	}
	return run
}

// cut divides the ids that have a term into postings, and appends them.
func (list runs) cut(postings []posting, t term, ids []EventID) []posting {
	slices.Sort(ids)
	for len(ids) > 0 {
		last := ids[len(ids)-1]
		run := list.of(last)
		start, _ := slices.BinarySearch(ids, max(run, last-postingSpan))
		start = max(start, len(ids)-idsPerPosting)
		postings, ids = append(postings, posting{run, t, ids[start:]}), ids[:start]
	}
	return postings
}

// posted yields the ids that have a term and lie in [from, before), newest first, some at a time.
func (t *Trail) posted(ctx context.Context, wanted term, from, before EventID) iter.Seq2[[]EventID, error] {
	return func(yield func([]EventID, error) bool) {
		list, err := t.runs(ctx, before-1)
		oldest := list.of(from)
		for chunk := range slices.Chunk(slices.DeleteFunc(list, func(run EventID) bool { return run < oldest }), idsPerQuery) {
			// Late rows make postings overlap, so an id waits until no unread posting can hold a newer one.
			var waiting []EventID
			for unread := min(before, math.MaxInt64-postingSpan) + postingSpan; unread > 0; {
				if waiting, unread, err = t.readPostings(ctx, chunk, wanted, from, before, unread, waiting); err != nil {
					yield(nil, err)
					return
				}
				waiting = slices.DeleteFunc(waiting, func(id EventID) bool { return id < from || id >= before })
				slices.SortFunc(waiting, newestFirst)
				sure, _ := slices.BinarySearchFunc(waiting, unread-1, newestFirst)
				if !yield(waiting[:sure], nil) {
					return
				}
				waiting = waiting[sure:]
			}
		}
		if err != nil {
			yield(nil, err)
		}
	}
}

// readPostings appends the ids of the next few postings that end below unread. It returns the bound
// for the next call, or 0 when there are no more.
func (t *Trail) readPostings(ctx context.Context, in runs, wanted term, from, before, unread EventID, ids []EventID) ([]EventID, EventID, error) {
	f := where("run IN ("+marks(len(in))+")", anys(in)...).and("term = ? AND last_id >= ? AND last_id < ? AND first_id < ?", wanted, from, unread, before)
	query := "SELECT last_id, gaps FROM postings" + f.String() + f.bind(" ORDER BY run DESC, last_id DESC LIMIT ?", postingsPerQuery)
	var read int
	err := t.each(ctx, query, f.args, func(rows *sql.Rows) (err error) {
		// A busy term fills a page from its first postings, so the rest are not decoded yet.
		if read++; read > 1 && len(ids) > 2*idsPerQuery {
			read = postingsPerQuery
			return nil
		}
		var gaps sql.RawBytes
		if err = rows.Scan(&unread, &gaps); err == nil {
			ids, err = appendPosted(ids, unread, gaps)
		}
		return err
	})
	if read < postingsPerQuery {
		unread = 0
	}
	return ids, unread, err
}
