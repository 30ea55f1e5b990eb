package audit_test

import (
	"math/rand/v2"
	"testing"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
)

func TestEventIDsGrowAndNeverCollideWhateverTheClocksDo(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	seen := map[audit.EventID]bool{}
	for _, node := range []int{0, 1, audit.MaxNodes - 1} {
		var last audit.EventID
		clock := access.Time(1_900_000_000_000)
		for range 20_000 {
			if random.IntN(3000) == 0 { // seldom enough to fill a millisecond
				clock += access.Time(random.IntN(9) - 3)
			}
			id := last.Next(clock, node)
			parsed, _ := audit.ParseEventID(id.String())
			if id <= last || seen[id] || id.Time() < clock || parsed != id {
				t.Fatalf("node %d made %s after %s at %d", node, id, last, clock)
			}
			seen[id], last = true, id
		}
	}
}
