package sqltrail

import (
	"context"
	"database/sql"
	"strings"

	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/sqldb"
)

// rowsPerCopy is how many rows are read, and handed over, at a time.
const rowsPerCopy = 20_000

// Bequeath copies a whole trail, and returns the last id that it copied. It only reads, in short queries, so a server
// may be running. It tells how many rows of each kind it has copied so far.
func Bequeath(
	ctx context.Context, c sqldb.Conn, heir audit.Heir, progress func(what string, copied int64),
) (last audit.EventID, err error) {
	b := &bequest{conn: c, heir: heir}
	for _, part := range []struct {
		what string
		next func(context.Context) (int, error)
	}{{"requests", b.nextRequests}, {"usage", b.nextUsage}, {"traffic", b.nextTraffic}, {"key uses", b.nextUses}} {
		for copied, n := int64(0), rowsPerCopy; n == rowsPerCopy; {
			if n, err = part.next(ctx); err != nil {
				return 0, err
			}
			copied += int64(n)
			progress(part.what, copied)
		}
	}
	return b.request.ID, nil
}

// bequest has the last row that was read of each table.
type bequest struct {
	conn           sqldb.Conn
	heir           audit.Heir
	request        audit.Row
	usage, traffic audit.HourlyCount
	use            audit.LastUse
}

func (b *bequest) nextRequests(ctx context.Context) (int, error) {
	var all []audit.Row
	costs, r := map[audit.EventID]int64{}, &b.request
	err := b.conn.Each(ctx, `SELECT id, at, key_id, organization_id, owner_id, created_by, ip, user_agent, method,
		endpoint, request_id, required_scope, resource, code, via, count, COALESCE(cost, 0), cost IS NOT NULL,
		COALESCE(counted, ''), settled, COALESCE(`+outcome+`, 0) FROM requests WHERE id > $1 ORDER BY id LIMIT $2`,
		[]any{r.ID, rowsPerCopy}, func(rows *sql.Rows) error {
			var settled sql.NullInt64
			err := rows.Scan(&r.ID, &r.At, &r.KeyID, &r.OrgID, &r.OwnerID, &r.CreatedBy, &r.IP, &r.UserAgent, &r.Method,
				&r.Endpoint, &r.RequestID, &r.Scope, &r.Resource, &r.Code, &r.Via, &r.Count, &r.Cost, &r.Costed,
				&r.Counted, &settled, &r.Status)
			if all = append(all, *r); settled.Valid {
				costs[r.ID] = settled.Int64
			}
			return err
		})
	if err != nil {
		return 0, err
	}
	return len(all), b.heir.TakeRequests(ctx, all, costs)
}

func (b *bequest) nextUsage(ctx context.Context) (int, error) {
	h := &b.usage
	return b.nextCounts(ctx, h, `SELECT hour, organization_id, key_id, owner_id, code, count, costed, cost FROM usage
		WHERE (hour, organization_id, key_id, code) > ($1, $2, $3, $4)
		ORDER BY hour, organization_id, key_id, code LIMIT $5`, h.Hour, h.OrgID, h.KeyID, h.Code, rowsPerCopy)
}

// nextTraffic adds up an hour that format 1 rolled up from the organizations' usage, as Traffic does.
func (b *bequest) nextTraffic(ctx context.Context) (int, error) {
	h := &b.traffic
	return b.nextCounts(ctx, h, `SELECT hour, '', '', '', code, count, 0, 0 FROM (
			SELECT hour, code, count FROM traffic UNION ALL
			SELECT hour, code, CAST(SUM(count) AS BIGINT) FROM usage
			WHERE key_id = '' AND NOT EXISTS (SELECT 1 FROM traffic WHERE traffic.hour = usage.hour) GROUP BY 1, 2
		) hours WHERE (hour, code) > ($1, $2) ORDER BY hour, code LIMIT $3`, h.Hour, h.Code, rowsPerCopy)
}

func (b *bequest) nextCounts(ctx context.Context, h *audit.HourlyCount, query string, args ...any) (int, error) {
	var all []audit.HourlyCount
	err := b.conn.Each(ctx, query, args, func(rows *sql.Rows) error {
		err := rows.Scan(&h.Hour, &h.OrgID, &h.KeyID, &h.OwnerID, &h.Code, &h.Count, &h.Costed, &h.Cost)
		all = append(all, *h)
		return err
	})
	if err != nil {
		return 0, err
	}
	return len(all), b.heir.TakeUsage(ctx, all)
}

func (b *bequest) nextUses(ctx context.Context) (read int, err error) {
	var all []audit.LastUse
	u := &b.use
	err = b.conn.Each(ctx, `SELECT organization_id, key_id, scopes, via, at FROM key_uses
		WHERE (organization_id, key_id, scopes, via) > ($1, $2, $3, $4)
		ORDER BY organization_id, key_id, scopes, via LIMIT $5`,
		[]any{u.OrgID, u.KeyID, u.Scope, u.Via, rowsPerCopy}, func(rows *sql.Rows) error {
			err := rows.Scan(&u.OrgID, &u.KeyID, &u.Scope, &u.Via, &u.At)
			one := *u
			for one.Scope = range strings.SplitSeq(u.Scope, " ") { // format 1 wrote several in a row
				all = append(all, one)
			}
			read++
			return err
		})
	if err != nil {
		return 0, err
	}
	return read, b.heir.TakeUses(ctx, all)
}
