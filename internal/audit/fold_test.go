package audit

import (
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/keyward/keyward/internal/access"
)

// flood is what the trail would store of requests that come 100 a second.
type flood struct {
	folds  folds
	stored []*Row
}

const floodStart access.Time = 1_900_000_800_000 // on the hour

func (f *flood) send(row Row) (ownRow bool) {
	fold := f.folds.find(&row)
	if fold == nil {
		row.Count = 1
		f.stored = append(f.stored, new(row))
		return true
	}
	if fold.Count == 0 {
		f.stored = append(f.stored, fold)
	}
	fold.Count++
	return false
}

func TestAFloodOfRefusalsStaysWithinItsRationAndIsCountedExactly(t *testing.T) {
	const hour, perHour = 3_600_000, 360_000
	for name, c := range map[string]struct {
		code      access.Code
		keys      int
		mostBytes int
	}{
		"unknown keys":                        {access.NotFound, 0, 4_200_000},
		"a revoked key":                       {access.Revoked, 1, 1_400_000},
		"20 keys of an inactive organization": {access.OrganizationInactive, 20, 6_500_000},
		"a key over its rate limit":           {access.RateLimited, 1, 2_400_000},
	} {
		t.Run(name, func(t *testing.T) {
			var f flood
			row := Row{Code: c.code, Endpoint: strings.Repeat("x", maxEndpoint)}
			for i := range perHour + 100 {
				row.At = floodStart + access.Time(i*hour/perHour)
				if c.keys > 0 {
					row.OrgID, row.KeyID = "org_1", "key_"+strconv.Itoa(i%c.keys)
				}
				f.send(row)
			}
			var bytes int
			var counts [2]int64
			for _, r := range f.stored {
				bytes += r.Bytes()
				counts[(r.At-floodStart)/hour] += r.Count
			}
			if bytes > c.mostBytes || counts != [2]int64{perHour, 100} {
				t.Errorf("an hour takes %d bytes, and the hours count %d", bytes, counts)
			}
			for _, other := range []Row{
				{Code: access.Valid, OrgID: row.OrgID, KeyID: row.KeyID},
				{Code: access.ReadOnly, OrgID: "org_1", KeyID: "key_working"},
				{Code: access.Revoked, OrgID: "org_2", KeyID: "key_elsewhere"},
			} {
				other.At, other.Endpoint = row.At, row.Endpoint
				if !f.send(other) {
					t.Errorf("%s for %s was folded too", other.Code, other.KeyID)
				}
			}
		})
	}
}

func TestARationComesBackAndIsThenForgotten(t *testing.T) {
	var f flood
	row := Row{At: floodStart, Code: access.Revoked, OrgID: "org_1", KeyID: "key_1"}
	row.Endpoint = strings.Repeat("x", 2000)
	for f.send(row) {
		row.At += 100
	}
	row.At = row.At.AddDays(-1)
	f.send(row)
	row.At = row.At.Add(time.Minute)
	if !f.send(row) {
		t.Error("a clock that was set back keeps the ration spent")
	}
	f.send(Row{At: row.At.Add(time.Hour), Code: access.NotFound})
	if b := f.folds.budgets; len(b.keys) != 0 || len(b.keyless) != 1 {
		t.Errorf("it remembers %v", b)
	}
}

func TestFoldedRowsReachTheBackEndWithTheirCounts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		trail, d := start(false, 0)
		const seconds, each = 2, 500
		codes := map[string]access.Code{"": access.NotFound, "key_1": access.ReadOnly, "key_2": access.Valid}
		for range seconds * each {
			for keyID, code := range codes {
				if _, err := record(trail, keyID, code); err != nil {
					t.Fatal(err)
				}
			}
			time.Sleep(time.Second / each)
		}
		if err := trail.Close(); err != nil {
			t.Fatal(err)
		}
		const folded = 1 + seconds
		rows, requests := d.total()
		if rows != seconds*(2*foldAfter+each)+folded || requests != 3*seconds*each {
			t.Errorf("%d rows stand for %d requests", rows, requests)
		}
	})
}
