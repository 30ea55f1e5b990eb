package audit

import (
	"context"
	"net/http"
)

// batch is what one commit holds.
type batch struct {
	requests []Row
	outcomes []Outcome
	// folded says where in requests each folded row is.
	folded map[EventID]int
	done   chan struct{}
	err    error
}

func (b *batch) size() int { return len(b.requests) + len(b.outcomes) }

func (b *batch) wait(ctx context.Context) error {
	select {
	case <-b.done:
		return b.err
	case <-ctx.Done():
		return ErrUnavailable
	}
}

// putFolded adds a folded row, or brings its count up to date: one commit holds an id only once.
func (b *batch) putFolded(row Row) {
	if i, ok := b.folded[row.ID]; ok {
		b.requests[i] = row
		return
	}
	if b.folded == nil {
		b.folded = map[EventID]int{}
	}
	b.folded[row.ID] = len(b.requests)
	b.requests = append(b.requests, row)
}

// absorb takes in the batch that came next.
func (b *batch) absorb(next *batch) {
	for _, row := range next.requests {
		if _, ok := next.folded[row.ID]; ok {
			b.putFolded(row)
		} else {
			b.requests = append(b.requests, row)
		}
	}
	b.outcomes = append(b.outcomes, next.outcomes...)
}

func (b *batch) markUnanswered() {
	for _, row := range b.requests {
		if _, folded := b.folded[row.ID]; !folded {
			b.outcomes = append(b.outcomes, Outcome{ID: row.ID, Status: http.StatusServiceUnavailable})
		}
	}
}
