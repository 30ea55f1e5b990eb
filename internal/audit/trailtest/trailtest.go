// Package trailtest is the suite that every audit.Backend must pass.
package trailtest

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
)

const now access.Time = 1_900_000_000_000

// Candidate is an empty back end, with what only its own tests can do to it.
type Candidate struct {
	audit.Backend
	// Shrink makes a few hundred rows reach whatever the back end does for millions.
	Shrink func()
	// Interrupt makes the back end's upkeep fail halfway, if it has any.
	Interrupt func()
	// CheckEmpty fails the test if anything still takes room for rows that have all been retired.
	CheckEmpty func()
	// Slow shortens the random history, for a back end whose every commit takes a while.
	Slow bool
}

var suite = map[string]func(*fixture){
	"requests are filtered and paged":                    requestsAreFiltered,
	"requests are found by each of their facts":          requestsAreSearched,
	"a rare row is found among many":                     rareRowsAreFound,
	"usage is counted for some keys":                     usageOfSomeKeys,
	"appending again changes nothing":                    appendingAgainChangesNothing,
	"a row from a clock that was set back is found":      clockSetBack,
	"a row comes back whole":                             rowComesBackWhole,
	"uses and usage are up to date at once":              usesAreUpToDate,
	"traffic counts every request once":                  trafficCountsEveryRequest,
	"the busiest keys and organizations are ranked":      busiestAreRanked,
	"retirement keeps the usage and the last use":        retirementKeepsUsage,
	"retirement by size takes the oldest rows":           retirementBySize,
	"rows without a working key are retired first":       keylessRowsGoFirst,
	"a key has no more uses than scopes":                 usesDoNotMultiply,
	"a page of long rows is bounded in bytes":            pagesAreBounded,
	"late rows from several nodes are each counted once": lateRowsAreCountedOnce,
	"any history of appends and upkeep reads back whole": anyHistoryReadsBack,

	"the first cost stands, apart from the first status":                firstCostStands,
	"a cost that came before its row is settled after it":               costWaitsForItsRow,
	"a late cost corrects its hour once":                                lateCostCorrectsItsHourOnce,
	"refusals and rows of format 1 have no cost to settle":              someRequestsHaveNoCost,
	"usage is grouped, and outlasts the rows with its owners and costs": usageIsGrouped,
	"a late row adds to an hour that has been retired":                  lateRowAddsToRetiredHour,
	"sums of costs never wrap":                                          sumsNeverWrap,
}

// Run runs each test of the suite on a back end of its own.
func Run(t *testing.T, open func(*testing.T) Candidate) {
	for name, test := range suite {
		t.Run(name, func(t *testing.T) { test(&fixture{open(t), t}) })
	}
}

type fixture struct {
	Candidate
	t *testing.T
}

// upkeep lets the back end do its background work, and retires nothing.
func (f *fixture) upkeep() error { return f.Retire(f.t.Context(), audit.Retention{}, now) }

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func (f *fixture) ok(errs ...error) {
	f.t.Helper()
	for _, err := range errs {
		if err != nil {
			f.t.Fatal(err)
		}
	}
}

func (f *fixture) equal(what string, got, want any) {
	f.t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		f.t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}
