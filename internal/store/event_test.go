package store_test

import (
	"math/rand/v2"
	"testing"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/store"
)

func TestEventIDsGrowAndNeverCollideWhateverTheClocksDo(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	seen := map[store.EventID]bool{}
	for _, node := range []int{0, 1, store.MaxNodes - 1} {
		var last store.EventID
		clock := now
		for range 20_000 {
			if random.IntN(3000) == 0 { // seldom enough to fill a millisecond
				clock += access.Time(random.IntN(9) - 3)
			}
			id := last.Next(clock, node)
			if parsed, _ := store.ParseEventID(id.String()); id <= last || seen[id] || id.Time() < clock || parsed != id {
				t.Fatalf("node %d made %s after %s at %d", node, id, last, clock)
			}
			seen[id], last = true, id
		}
	}
}
