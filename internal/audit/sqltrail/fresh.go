package sqltrail

import (
	"slices"
	"sync"

	"github.com/keyward/keyward/internal/audit"
)

// mostPiles bounds the memory that fresh takes when roll-ups fall behind.
const mostPiles = 4

// fresh tallies requests as they are committed, so that a pass need not read them back. Nothing depends on it: a
// pass compares its count with the table's, and reads the rows if they differ, as they do after a crash.
//
// It is locked from before a commit until its rows are noted, and while a range is sealed.
type fresh struct {
	sync.Mutex
	// piles are oldest first. Each is as much as one pass takes.
	piles []*pile
	last  audit.EventID
}

// pile is the tally of some requests that follow each other.
type pile struct {
	sums *tally
	// ids ascend. folded has the counts that are not 1.
	ids    []audit.EventID
	folded map[audit.EventID]int64
	total  int64
}

func (p *pile) lastID() audit.EventID { return p.ids[len(p.ids)-1] }

func (f *fresh) note(requests []audit.Row, pileSize int) {
	for i := range requests {
		r := &requests[i]
		if r.ID <= f.last {
			f.noteAgain(r)
			continue
		}
		if len(f.piles) == 0 || len(f.piles[len(f.piles)-1].ids) >= pileSize {
			f.piles = append(f.piles, &pile{sums: newTally(), folded: map[audit.EventID]int64{}})
			f.piles = slices.Delete(f.piles, 0, max(len(f.piles)-mostPiles, 0))
		}
		p := f.piles[len(f.piles)-1]
		f.last, p.ids = r.ID, append(p.ids, r.ID)
		p.add(r, 0)
	}
}

// noteAgain takes a folded row that has grown. Any other is a repeat, is late, or is left for a pass to read.
func (f *fresh) noteAgain(r *audit.Row) {
	for _, p := range f.piles {
		if _, there := slices.BinarySearch(p.ids, r.ID); there {
			if counted := max(p.folded[r.ID], 1); r.Count > counted {
				p.add(r, counted)
			}
			return
		}
	}
}

func (p *pile) add(r *audit.Row, counted int64) {
	p.sums.add(r, r.Count-counted, counted == 0)
	p.total += r.Count - counted
	if r.Count > 1 {
		p.folded[r.ID] = r.Count
	}
}

// end is where a pass that begins after an id had best end, or 0.
func (f *fresh) end(after audit.EventID) audit.EventID {
	f.piles = slices.DeleteFunc(f.piles, func(p *pile) bool { return p.ids[0] <= after })
	if len(f.piles) == 0 {
		return 0
	}
	return f.piles[0].lastID()
}

// take returns the oldest pile, if it ends at an id.
func (f *fresh) take(upTo audit.EventID) *pile {
	if len(f.piles) == 0 || f.piles[0].lastID() != upTo {
		return nil
	}
	p := f.piles[0]
	f.piles = slices.Delete(f.piles, 0, 1)
	return p
}
