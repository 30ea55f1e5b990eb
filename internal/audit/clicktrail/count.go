package clicktrail

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
)

// level is one of the tables of usage.
type level struct {
	table string
	// apart is the columns that it has besides the hour, the code, the generation and the sums.
	apart string
	// of is the requests that it counts.
	of string
}

var (
	byKey          = level{"usage_by_key", "organization_id, key_id, owner_id, ", "key_id != ''"}
	byOrganization = level{"usage_by_organization", "organization_id, ", "key_id != ''"}
	traffic        = level{"traffic", "", "1"}
)

// perRequest makes the version of a count, which grows with each request and with each cost that is settled. So of
// two counts the fuller stands, whichever node writes last, and also once the requests have been retired.
const perRequest = 1 << 28

// spilling lets a grouping of many keys use the disk.
const spilling = " SETTINGS max_bytes_before_external_group_by = 268435456"

// sumOfCosts is exact up to audit.MostCost, and stays there.
func sumOfCosts(column string) string {
	return fmt.Sprintf("if(sum(toFloat64(%[1]s)) > 2 * %[2]d, toInt64(%[2]d), least(sum(%[1]s), toInt64(%[2]d)))",
		column, audit.MostCost)
}

func (l level) columns() string {
	return "hour, " + l.apart + "code, generation, count, costed, cost, version"
}

// counting is the query that makes a level's rows from the requests of some hours.
func (l level) counting(where conditions, hours []stretch, lead access.Time) string {
	where = where.and(l.of, whole(hours).holds("time"), anyOf(hours, func(s stretch) string {
		return s.holds("time") + " AND " + stretch{s.from, s.before + lead}.holdsID()
	}))
	return fmt.Sprintf(`SELECT toStartOfHour(time) AS hour, %[1]scode, generation, sum(count) AS all_count,
		sum(count * costed) AS all_costed, %[2]s AS all_cost, sum(count) * %[3]d + sum(settled) AS all_version
		FROM requests FINAL%[4]s GROUP BY hour, %[1]scode, generation`, l.apart, sumOfCosts("cost"), perRequest, where)
}

// current is a query for a level's rows in some whole hours, as if every hour had just been counted.
func (w *Warehouse) current(ctx context.Context, l level, where conditions, from, to access.Time) (string, error) {
	period := stretch{startOf(hour, from), startOf(hour, to) + hour}
	m, err := w.marksFor(ctx, period)
	if err != nil {
		return "", err
	}
	within := where.and(period.holds("hour"))
	standing := "SELECT hour, " + l.apart + "code, count, costed, cost FROM " + l.table + " FINAL"
	hours := cover(m.uncounted(period), hour)
	if len(hours) == 0 {
		return standing + within.String(), nil
	}
	open := anyOf(hours, func(s stretch) string { return s.holds("hour") })
	return fmt.Sprintf(`%[1]s%[2]s UNION ALL
		SELECT hour, %[3]scode, argMax(count, version), argMax(costed, version), argMax(cost, version)
		FROM (SELECT %[4]s FROM %[5]s%[6]s UNION ALL %[7]s) GROUP BY hour, %[8]scode, generation`,
		standing, within.and("NOT ("+open+")"), l.standingApart(), l.columns(), l.table, within.and(open),
		l.counting(where, hours, m.lead()), l.keyApart()), nil
}

// keyApart is apart without the owner, whom an hour that format 1 counted does not name though its requests do.
func (l level) keyApart() string {
	if l == byKey {
		return "organization_id, key_id, "
	}
	return l.apart
}

func (l level) standingApart() string {
	if l == byKey {
		return l.keyApart() + "argMax(owner_id, version), "
	}
	return l.apart
}

// countTimeout bounds the counting of one day.
const countTimeout = 30 * time.Minute

// count stores the usage of the hours that nobody is writing any more. Any node may run it at any moment.
func (w *Warehouse) count(ctx context.Context) error {
	always := stretch{0, never}
	m, err := w.marksFor(ctx, always)
	if err != nil {
		return err
	}
	quiet := slices.DeleteFunc(m.uncounted(always), func(h access.Time) bool {
		return m[mark{openMark, h}] >= m.clock()
	})
	for _, hours := range chunks(quiet, day, func(h access.Time) access.Time { return h }) {
		if err := w.countHours(ctx, m, hours); err != nil {
			return err
		}
	}
	return nil
}

func (w *Warehouse) countHours(ctx context.Context, m marks, hours []access.Time) error {
	ctx, cancel := context.WithTimeout(ctx, countTimeout)
	defer cancel()
	if w.cluster != "" { // an hour must not pass for counted because this replica is behind
		if err := w.reader.exec(ctx, "SYSTEM SYNC REPLICA `"+w.options.Auth.Database+"`.requests"); err != nil {
			return err
		}
	}
	for _, l := range []level{byKey, byOrganization, traffic} {
		err := w.reader.exec(ctx,
			"INSERT INTO "+l.table+" ("+l.columns()+") "+l.counting(nil, cover(hours, hour), m.lead())+spilling)
		if err != nil {
			return err
		}
	}
	counted := marks{}
	for _, h := range hours {
		counted[mark{countedMark, h}] = m[mark{openMark, h}]
	}
	return w.putMarks(ctx, counted)
}
