package clicktrail

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
)

// groups are what each grouping tells apart, as organization, key and owner. The hours that format 1 counted name no
// owner, so by owner they are left by key.
var groups = map[audit.Grouping][3]string{
	audit.Together:       {"''", "''", "''"},
	audit.ByOrganization: {"organization_id", "''", "''"},
	audit.ByKey:          {"organization_id", "key_id", "owner_id"},
	audit.ByOwner:        {"organization_id", "if(costed = 0, key_id, '')", "owner_id"},
}

// Usage implements audit.Backend.
func (w *Warehouse) Usage(ctx context.Context, q audit.UsageQuery) ([]audit.Usage, error) {
	l, where := byOrganization, conditions{}.andEqual("organization_id", q.OrgID).andEqual("key_id", q.KeyID)
	if q.KeyIDs != nil {
		where = where.and(textAmong("key_id", q.KeyIDs))
	}
	if q.KeyID != "" || q.KeyIDs != nil || q.By == audit.ByKey || q.By == audit.ByOwner {
		l = byKey
	}
	return w.addUp(ctx, l, where, q)
}

// Traffic implements audit.Backend.
func (w *Warehouse) Traffic(ctx context.Context, from, to access.Time) ([]audit.Usage, error) {
	counts, err := w.addUp(ctx, traffic, nil, audit.UsageQuery{From: from, To: to, Hours: 1})
	for i := range counts {
		counts[i].Cost = nil
	}
	return counts, err
}

func (w *Warehouse) addUp(ctx context.Context, l level, where conditions, q audit.UsageQuery) ([]audit.Usage, error) {
	rows, err := w.current(ctx, l, where, q.From, q.To)
	if err != nil {
		return nil, err
	}
	by := groups[q.By]
	query := fmt.Sprintf(`SELECT span, of_organization, of_key, of_owner, code, sum(count), sum(costed), %[1]s FROM (
			SELECT intDiv(%[2]s, %[3]d) * %[3]d AS span, materialize(%[4]s) AS of_organization,
				materialize(%[5]s) AS of_key, materialize(%[6]s) AS of_owner, code, count, costed, cost FROM (%[7]s))
		GROUP BY span, of_organization, of_key, of_owner, code
		ORDER BY span DESC, of_organization, of_key, of_owner, code LIMIT %[8]d`,
		sumOfCosts("cost"), millisOf("hour"), q.Hours*int64(hour), by[0], by[1], by[2], rows,
		cmp.Or(q.Limit, math.MaxInt32))
	counts := []audit.Usage{}
	var u audit.Usage
	var costed, cost int64
	into := []any{(*int64)(&u.Time), &u.OrgID, &u.KeyID, &u.OwnerID, (*string)(&u.Code), &u.Count, &costed, &cost}
	err = w.each(ctx, query+spilling, into, func() {
		if u.Cost = nil; costed >= u.Count {
			u.Cost = new(cost)
		}
		counts = append(counts, u)
	})
	return counts, err
}

// Busiest implements audit.Backend. It passes over nobody.
func (w *Warehouse) Busiest(ctx context.Context, r audit.Ranking) ([]audit.Volume, error) {
	l, id, where := byOrganization, "organization_id", conditions{}
	if r.OrgID != "" {
		l, id, where = byKey, "key_id", ofOrganization(r.OrgID)
	}
	if r.Among != nil {
		where = where.and(textAmong(id, r.Among))
	}
	rows, err := w.current(ctx, l, where, r.From, r.To)
	if err != nil {
		return nil, err
	}
	query := fmt.Sprintf(`SELECT %[1]s, sumIf(count, code = %[2]s), sumIf(count, code != %[2]s) FROM (%[3]s)
		GROUP BY %[1]s ORDER BY sum(count) DESC, %[1]s LIMIT %[4]d`, id, quote(access.Valid), rows, r.Limit)
	busiest := []audit.Volume{}
	var v audit.Volume
	err = w.each(ctx, query+spilling, []any{&v.ID, &v.Allowed, &v.Refused}, func() { busiest = append(busiest, v) })
	return busiest, err
}
