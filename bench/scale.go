package main

import (
	"fmt"
	"runtime"
	"time"

	"github.com/keyward/keyward/internal/replica"
)

func benchMillion(b *bench) error {
	s, err := b.startLarge(million)
	if err != nil {
		return err
	}
	defer s.stop()
	// Several roll-ups fall within a run of this length, as they would under a lasting load.
	longer := *b
	longer.duration *= 3
	if err := longer.againstEmpty("1,000,000 keys, 10,000,000 rows / empty handler", s, 0.65); err != nil {
		return err
	}
	ratio, detail, err := longer.batchesAgainstEmpty(s)
	if err == nil {
		atLeast("Batches of 100 at 1,000,000 keys / empty handler", ratio, 1.5, detail)
	}
	return err
}

func benchStart(b *bench) error {
	var took []time.Duration
	for _, count := range []int{million / 10, million} {
		s, err := b.large(count)
		if err != nil {
			return err
		}
		var runs []time.Duration
		for range rounds {
			begun := time.Now()
			p, err := b.keyward(s.site.flags...)
			if err != nil {
				return err
			}
			runs = append(runs, time.Since(begun).Round(time.Millisecond))
			p.stop()
		}
		took = append(took, median(runs, itself))
	}
	atMost("Seconds to start with 1,000,000 keys", took[1].Seconds(), 5, "")
	atMost("That time for each key / with 100,000", took[1].Seconds()/10/took[0].Seconds(), 1.25, fmt.Sprintf("%s against %s", took[1], took[0]))
	return nil
}

// load reads a site's replica into this process, as the server does.
func (b *bench) load(at site) (*replica.Replica, func() error, error) {
	st, err := at.open()
	if err != nil {
		return nil, nil, err
	}
	r, err := replica.Load(b.ctx, st)
	return r, st.Close, err
}

func benchHeap(b *bench) error {
	s, err := b.large(million)
	if err != nil {
		return err
	}
	at := s.site
	before := liveHeap()
	r, done, err := b.load(at)
	if err != nil {
		return err
	}
	grown := liveHeap() - before
	runtime.KeepAlive(s)
	_, keys := r.Size()
	atMost("Bytes of live heap a key, at 1,000,000", grown/float64(keys), 400, "")
	return done()
}

func liveHeap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}
