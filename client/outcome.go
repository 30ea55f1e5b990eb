package client

import (
	"context"
	"slices"
	"sync"
	"time"
)

const (
	// mostWaiting bounds the statuses that wait in memory while Keyward is slow.
	mostWaiting   = 100_000
	mostPerReport = 1000
	reportTries   = 3
)

// outcomes are the statuses that wait to be reported.
type outcomes struct {
	mu      sync.Mutex
	waiting []Outcome
	dropped int
	// sent is closed when nothing is waiting any more. It is nil while no sender runs.
	sent chan struct{}
}

// report never makes a request wait. The audit row has the verdict's status until it is told another.
func (g *Guard) report(v *Verdict, status int) {
	if status == v.Status || status > 599 {
		return
	}
	o := &g.outcomes
	o.mu.Lock()
	defer o.mu.Unlock()
	if len(o.waiting) == mostWaiting {
		o.dropped++
		return
	}
	o.waiting = append(o.waiting, Outcome{EventID: v.EventID, Status: status})
	if o.sent == nil {
		o.sent = make(chan struct{})
		go g.sendOutcomes()
	}
}

func (g *Guard) sendOutcomes() {
	for {
		waiting, lost := g.outcomes.take()
		if len(waiting) == 0 {
			return
		}
		var failure error
		for batch := range slices.Chunk(waiting, mostPerReport) {
			if err := g.sendBatch(batch); err != nil {
				failure, lost = err, lost+len(batch)
			}
		}
		if lost > 0 {
			g.config.Log.Error("keyward: some audit rows keep their verdict's status in place of the real one",
				"count", lost, "error", failure)
		}
	}
}

// take ends the sender's turn when nothing is waiting.
func (o *outcomes) take() (waiting []Outcome, dropped int) {
	o.mu.Lock()
	defer o.mu.Unlock()
	waiting, dropped, o.waiting, o.dropped = o.waiting, o.dropped, nil, 0
	if len(waiting) == 0 {
		close(o.sent)
		o.sent = nil
	}
	return waiting, dropped
}

func (g *Guard) sendBatch(batch []Outcome) (err error) {
	for try := range time.Duration(reportTries) {
		time.Sleep(try * 500 * time.Millisecond)
		ctx, cancel := context.WithTimeout(context.Background(), g.config.Timeout)
		err = g.client.ReportOutcomes(ctx, batch...)
		if cancel(); err == nil {
			break
		}
	}
	return err
}

// Flush waits until no status is left to report. Call it after the HTTP server has shut down.
func (g *Guard) Flush(ctx context.Context) error {
	g.outcomes.mu.Lock()
	sent := g.outcomes.sent
	g.outcomes.mu.Unlock()
	if sent == nil {
		return nil
	}
	select {
	case <-sent:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
