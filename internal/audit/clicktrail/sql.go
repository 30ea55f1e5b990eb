package clicktrail

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
)

// Version 18.16 takes no parameters, so values are written into the statement. A text goes only through quote.

var escaper = strings.NewReplacer(`\`, `\\`, `'`, `\'`, "\x00", `\0`)

func quote[T ~string](text T) string { return "'" + escaper.Replace(string(text)) + "'" }

func textAmong[T ~string](column string, values []T) string {
	return among(column, mapped(values, quote))
}

func numberAmong[T ~int64](column string, values []T) string {
	return among(column, mapped(values, func(n T) string { return strconv.FormatInt(int64(n), 10) }))
}

func among(column string, literals []string) string {
	if len(literals) == 0 {
		return "0"
	}
	return column + " IN (" + strings.Join(literals, ", ") + ")"
}

// conditions must all hold.
type conditions []string

func (c conditions) and(more ...string) conditions { return slices.Concat(c, more) }

// andEqual adds nothing for an empty value.
func (c conditions) andEqual(column, value string) conditions {
	if value == "" {
		return c
	}
	return c.and(column + " = " + quote(value))
}

func (c conditions) String() string { return " WHERE (" + strings.Join(c, ") AND (") + ")" }

const (
	minute access.Time = 60_000
	hour               = 60 * minute
	day                = 24 * hour
	// never is later than any request, and within what a DateTime holds.
	never = 45_000 * day
)

func startOf(length, t access.Time) access.Time { return t - t%length }

func seconds(t access.Time) int64 { return int64(min(max(t, 0), never) / 1000) }

// millisOf reads a DateTime as an access.Time.
func millisOf(column string) string { return "toInt64(toUInt32(" + column + ")) * 1000" }

// stretch is a length of time. It includes from, and not before.
type stretch struct{ from, before access.Time }

// holds is the condition on a DateTime. It is exact for a stretch of whole seconds, and otherwise a little wider.
func (s stretch) holds(column string) string {
	return fmt.Sprintf("%[1]s >= toDateTime(%[2]d) AND %[1]s < toDateTime(%[3]d)",
		column, seconds(s.from), seconds(s.before+999))
}

func (s stretch) holdsID() string {
	return fmt.Sprintf("id >= %d AND id < %d", audit.FirstEventAt(s.from), audit.FirstEventAt(s.before))
}

func (s stretch) has(t access.Time) bool { return t >= s.from && t < s.before }

// mostStretches keeps a statement short.
const mostStretches = 64

// cover returns a few stretches, oldest first, that hold some minutes or hours. If those are scattered, it also
// holds the shortest gaps between them.
func cover(starts []access.Time, length access.Time) (all []stretch) {
	starts = slices.Sorted(slices.Values(starts))
	var gaps []access.Time
	for i := 1; i < len(starts); i++ {
		gaps = append(gaps, starts[i]-starts[i-1]-length)
	}
	var bridged access.Time
	if slices.SortFunc(gaps, cmp.Compare); len(gaps) >= mostStretches {
		bridged = max(gaps[len(gaps)-mostStretches], 0)
	}
	for _, start := range starts {
		if last := len(all) - 1; last >= 0 && start-all[last].before <= bridged {
			all[last].before = start + length
		} else {
			all = append(all, stretch{start, start + length})
		}
	}
	return all
}

func anyOf(all []stretch, condition func(stretch) string) string {
	return "(" + strings.Join(mapped(all, condition), ") OR (") + ")"
}

// whole is the stretch from the first of some to the last.
func whole(all []stretch) stretch { return stretch{all[0].from, all[len(all)-1].before} }

// chunks cuts a list into one part for each day or month, so that an insert touches few partitions.
func chunks[T any](all []T, length access.Time, at func(T) access.Time) map[access.Time][]T {
	parts := map[access.Time][]T{}
	for _, item := range all {
		start := startOf(length, at(item))
		parts[start] = append(parts[start], item)
	}
	return parts
}

func flag(is bool) int64 {
	if is {
		return 1
	}
	return 0
}
