package imports

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"iter"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/spool"
)

const (
	// keptInOrder is the most keys that are written, and so listed, in the order of their file. More go
	// in the order of their ids: otherwise each key rewrites a page of two indexes, which at a million
	// keys doubles the time for each.
	keptInOrder = 10_000
	// batchWeight ends a batch of large keys early, so that it holds the write lock no longer than one
	// of small keys.
	batchWeight = 512 << 10
)

// batch is keys that are handled together.
type batch struct {
	arrivals []*arrival
	weight   int
}

// add reports whether the batch is now full.
func (b *batch) add(a *arrival) bool {
	b.arrivals = append(b.arrivals, a)
	b.weight += a.weight()
	return len(b.arrivals) == manage.Batch || b.weight >= batchWeight
}

// queue holds the keys that have passed the check, in 16 bytes of memory each. No plain key is among them.
type queue struct {
	buffer spool.Buffer
	places []place
}

type place struct {
	offset int64
	size   uint32
	// rank is the first characters of the id's random part.
	rank uint32
}

func (q *queue) add(a *arrival) error {
	text, err := json.Marshal(a)
	if err != nil {
		return err
	}
	_, random, _ := strings.Cut(a.ID, "_")
	rank := binary.BigEndian.Uint32([]byte(random))
	q.places = append(q.places, place{offset: q.buffer.Size(), size: uint32(len(text)), rank: rank})
	_, err = q.buffer.Write(text)
	return err
}

// batches yields every key once, and stops at an error.
func (q *queue) batches() iter.Seq2[[]*arrival, error] {
	if len(q.places) > keptInOrder {
		slices.SortFunc(q.places, func(a, b place) int { return cmp.Compare(a.rank, b.rank) })
	}
	return func(yield func([]*arrival, error) bool) {
		var b batch
		for i, p := range q.places {
			a, err := q.read(p)
			if err != nil {
				yield(nil, err)
				return
			}
			if b.add(a) || i == len(q.places)-1 {
				if !yield(b.arrivals, nil) {
					return
				}
				b = batch{}
			}
		}
	}
}

func (q *queue) read(p place) (*arrival, error) {
	text := make([]byte, p.size)
	if n, err := q.buffer.ReadAt(text, p.offset); n < len(text) {
		return nil, err
	}
	a := new(arrival)
	return a, json.Unmarshal(text, a)
}
