package audit

import (
	"context"
	"time"
)

const (
	commitTimeout = 15 * time.Second
	retryEvery    = 250 * time.Millisecond
	// lastRetries is how often a failing commit is tried again once the trail is closed.
	lastRetries = 20
)

// write commits batch after batch until the trail is closed.
func (t *Trail) write() error {
	spare := new(batch)
	var rested time.Time
	for {
		<-t.wake
		select {
		case <-t.hurry:
		case <-time.After(t.pace.gather):
		}
		time.Sleep(time.Until(rested))
		rested = time.Now().Add(t.pace.least)

		t.mu.Lock()
		b, closed := t.open, t.closed
		t.open = &batch{requests: spare.requests[:0], outcomes: spare.outcomes[:0], done: make(chan struct{})}
		t.committing = b
		select {
		case <-t.hurry: // it was for this batch
		default:
		}
		t.announce()
		t.mu.Unlock()

		if err := t.commit(b); err != nil || closed {
			return err
		}
		spare = b
		if t.options.Sync {
			t.expectCompany(b)
		}
	}
}

// expectCompany has the next commit wait for as many rows as were waiting lately, since a commit costs as much as
// dozens of them. A caller who is alone never waits.
func (t *Trail) expectCompany(committed *batch) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.enough = min(committed.size()+t.open.size(), t.pace.enough)
}

// commit tries a batch until it is stored. Meanwhile no more rows are taken.
func (t *Trail) commit(b *batch) error {
	err := t.append(b)
	if err == nil {
		close(b.done)
		return nil
	}
	t.options.Log.Error("the audit trail cannot be written; answering 503 until it can", "error", err)
	t.setFailing(b)
	for left := lastRetries; err != nil && left > 0; err = t.append(b) {
		time.Sleep(retryEvery)
		t.mu.Lock()
		if t.closed {
			left--
		}
		t.mu.Unlock()
	}
	if err != nil {
		return err
	}
	t.options.Log.Info("the audit trail is being written again")
	t.mu.Lock()
	defer t.mu.Unlock()
	t.failing = false
	t.announce()
	return nil
}

// setFailing stops the intake. In sync mode the verdicts that are waiting become 503, and since the
// failed commit may yet have gone through, their rows are kept, with that as their outcome.
func (t *Trail) setFailing(failed *batch) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.failing = true
	failed.absorb(t.open)
	for _, b := range []*batch{failed, t.open} {
		b.err = ErrUnavailable
		close(b.done)
	}
	t.open = &batch{done: make(chan struct{})}
	if t.options.Sync {
		failed.markUnanswered()
	}
}

func (t *Trail) append(b *batch) error {
	if b.size() == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), commitTimeout)
	defer cancel()
	return t.options.Backend.Append(ctx, b.requests, b.outcomes)
}

func (t *Trail) announce() {
	close(t.moved)
	t.moved = make(chan struct{})
}
