package store

import (
	"context"
	"database/sql"
	"strings"

	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/sqldb"
	"github.com/keyward/keyward/internal/turns"
)

// listing is how an organization's lists wait for each other, so that they hold one connection between them.
type listing struct {
	// lanes is nil in a transaction, which has its connection.
	lanes *turns.Lanes
	orgID string
}

// of returns a Reader whose lists take an organization's turn.
func (r Reader) of(orgID string) Reader {
	r.listing.orgID = orgID
	return r
}

func (l listing) inTurn(ctx context.Context, fn func() error) error {
	if l.lanes == nil {
		return fn()
	}
	return l.lanes.Run(ctx, l.orgID, fn)
}

// list returns a page of the rows that match a filter and, unless it is nil, pass a test.
func (t table[T]) list(
	ctx context.Context, r Reader, f *sqldb.Clause, page paging.Window, keep func(*T) bool,
) (list paging.Listed[*T], err error) {
	for before, chunk := page.Before, page.Limit+1; ; chunk = max(chunk, 1000) {
		rest := f.Clone()
		sqldb.AndIf(rest, "seq < ?", before)
		query := t.chunkQuery(r, rest, chunk, page.Bytes())
		var seen, weight int
		take := func(rows *sql.Rows) error {
			var bytes int
			row, err := t.read(r, rows, &before, &bytes)
			if err != nil {
				return err
			}
			seen++
			weight += bytes
			full := (keep == nil || keep(row)) && !list.Add(page, before, row, bytes)
			if full || weight > page.Bytes() {
				return sqldb.ErrEnough
			}
			return nil
		}
		err := r.listing.inTurn(ctx, func() error { return r.conn.Each(ctx, query, rest.Args, take) })
		atEnd := seen < chunk && weight <= page.Bytes()
		if err != nil || atEnd || list.Next != 0 {
			return list, err
		}
	}
}

// chunkQuery selects the newest rows, each after its seq and the bytes of its texts. It may leave
// out those that follow once a weight is passed.
func (t table[T]) chunkQuery(r Reader, f *sqldb.Clause, rows, weight int) string {
	lengths := []string{"0"}
	for i, field := range t.fields(new(T)) {
		switch field.(type) {
		case *string, jsonColumn:
			lengths = append(lengths, "COALESCE(octet_length("+t.columns[i]+"), 0)")
		}
	}
	values, columns := t.selected()
	query := "SELECT seq, " + strings.Join(lengths, " + ") + " AS bytes, " + values + " FROM " + t.name +
		f.String() + f.Bind(" ORDER BY seq DESC LIMIT ?", rows)
	if r.sqlite { // which reads a row only when it is asked for
		return query
	}
	query = "SELECT *, SUM(bytes) OVER (ORDER BY seq DESC) - bytes AS ahead FROM (" + query + ") AS chunk"
	return "SELECT seq, bytes, " + columns + " FROM (" + query + ") AS weighed" +
		f.Bind(" WHERE ahead <= ? ORDER BY seq DESC", weight)
}
