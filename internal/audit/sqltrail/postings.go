package sqltrail

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/binary"
	"errors"
	"iter"
	"math"
	"slices"

	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/sqldb"
)

const (
	// idsPerPosting keeps a posting small, since SQLite's inner pages hold whole rows.
	idsPerPosting = 64
	// postingSpan is the most that a posting's ids lie apart, about a minute, so that a search can begin
	// near a time. Stored postings keep to it, so it must never shrink.
	postingSpan audit.EventID = audit.IDsPerMillisecond << 16
	// idsPerQuery is how many ids one statement looks up.
	idsPerQuery = 200
	// postingsPerQuery is a page's worth, even where each posting has a single id.
	postingsPerQuery = 64
)

func (s subject) term(allowed bool) audit.Term { return audit.DecisionTerm(s.orgID, s.keyID, allowed) }

// posting is some of the requests that have one term, oldest first.
type posting struct {
	run  audit.EventID
	term audit.Term
	ids  []audit.EventID
}

func (p *posting) appendValues(values []any) []any {
	var gaps []byte
	for i := len(p.ids) - 1; i > 0; i-- {
		gaps = binary.AppendUvarint(gaps, uint64(p.ids[i]-p.ids[i-1]))
	}
	return append(values, int64(p.run), int64(p.term), int64(p.ids[len(p.ids)-1]), int64(p.ids[0]), gaps)
}

func appendPosted(ids []audit.EventID, last audit.EventID, gaps []byte) ([]audit.EventID, error) {
	for ids = append(ids, last); len(gaps) > 0; ids = append(ids, last) {
		gap, size := binary.Uvarint(gaps)
		if size <= 0 {
			return nil, errors.New("a posting of the audit trail is damaged")
		}
		last, gaps = last-audit.EventID(gap), gaps[size:]
	}
	return ids, nil
}

// runs are the first ids of some runs, newest first.
type runs []audit.EventID

// readRuns returns those that begin at an id or before it.
func readRuns(ctx context.Context, c sqldb.Conn, upTo audit.EventID) (list runs, err error) {
	err = c.Each(ctx, `SELECT run FROM runs WHERE run <= $1 ORDER BY run DESC`,
		[]any{upTo}, func(rows *sql.Rows) error {
			list = append(list, 0)
			return rows.Scan(&list[len(list)-1])
		})
	return list, err
}

func newestFirst(a, b audit.EventID) int { return cmp.Compare(b, a) }

// of is the run that an id belongs to. Each day begins one, listed or not.
func (list runs) of(id audit.EventID) audit.EventID {
	run := audit.FirstEventAt(dayOf(id))
	if i, _ := slices.BinarySearchFunc(list, id, newestFirst); i < len(list) {
		return max(run, list[i])
	}
	return run
}

// cut divides the ids that have a term into postings, and appends them.
func (list runs) cut(postings []posting, t audit.Term, ids []audit.EventID) []posting {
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
func (t *Tables) posted(
	ctx context.Context, wanted audit.Term, from, before audit.EventID,
) iter.Seq2[[]audit.EventID, error] {
	return func(yield func([]audit.EventID, error) bool) {
		list, err := readRuns(ctx, t.conn, before-1)
		oldest := list.of(from)
		list = slices.DeleteFunc(list, func(run audit.EventID) bool { return run < oldest })
		for chunk := range slices.Chunk(list, idsPerQuery) {
			// Late rows make postings overlap, so an id waits until no unread posting can hold a newer one.
			var waiting []audit.EventID
			for unread := min(before, math.MaxInt64-postingSpan) + postingSpan; unread > 0; {
				waiting, unread, err = t.readPostings(ctx, chunk, wanted, from, before, unread, waiting)
				if err != nil {
					yield(nil, err)
					return
				}
				waiting = slices.DeleteFunc(waiting, func(id audit.EventID) bool { return id < from || id >= before })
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
func (t *Tables) readPostings(
	ctx context.Context, in runs, wanted audit.Term, from, before, unread audit.EventID, ids []audit.EventID,
) ([]audit.EventID, audit.EventID, error) {
	f := sqldb.In("run", in).
		And("term = ? AND last_id >= ? AND last_id < ? AND first_id < ?", wanted, from, unread, before)
	query := "SELECT last_id, gaps FROM postings" + f.String() +
		f.Bind(" ORDER BY run DESC, last_id DESC LIMIT ?", postingsPerQuery)
	var read int
	err := t.conn.Each(ctx, query, f.Args, func(rows *sql.Rows) (err error) {
		// A busy term fills a page from its first postings, so the rest are not decoded yet.
		read++
		if read > 1 && len(ids) > 2*idsPerQuery {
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
