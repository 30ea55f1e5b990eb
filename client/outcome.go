package client

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// mostWaiting bounds the outcomes that wait in memory while Keyward is slow.
	mostWaiting   = 100_000
	mostPerReport = 1000
	// A report is repeated for long enough to outlast a restart, or reportTries times while Flush waits.
	repeatFor   = time.Minute
	repeatEvery = 500 * time.Millisecond
	reportTries = 3
)

// outcomes are the statuses and costs that wait to be reported.
type outcomes struct {
	flushing atomic.Int32

	mu      sync.Mutex
	waiting []Outcome
	dropped int
	// sent is closed when nothing is waiting any more. It is nil while no sender runs.
	sent chan struct{}
}

// reportStatus leaves out the verdict's own status, which the audit row has until it is told another.
func (g *Guard) reportStatus(v *Verdict, status int) {
	if status != v.Status && status <= 599 {
		g.report(Outcome{EventID: v.EventID, Status: status})
	}
}

// report never makes a request wait.
func (g *Guard) report(outcome Outcome) {
	o := &g.outcomes
	o.mu.Lock()
	defer o.mu.Unlock()
	if len(o.waiting) == mostWaiting {
		o.dropped++
		return
	}
	o.waiting = append(o.waiting, outcome)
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
		giveUp := time.Now().Add(repeatFor)
		for some := range slices.Chunk(waiting, mostPerReport) {
			if err := g.insist(some, giveUp); err != nil {
				failure, lost = err, lost+len(some)
			}
		}
		if lost > 0 {
			g.config.Log.Error("keyward: some requests keep their verdict's status and cost in place of the real ones",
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

func (g *Guard) insist(some []Outcome, giveUp time.Time) error {
	for try := 1; ; try++ {
		err := g.reportOnce(some)
		refusal, refused := errors.AsType[*Error](err)
		if err == nil || refused && refusal.Status == http.StatusUnprocessableEntity {
			return err
		}
		if try >= reportTries && (g.outcomes.flushing.Load() > 0 || time.Now().After(giveUp)) {
			return err
		}
		time.Sleep(repeatEvery)
	}
}

func (g *Guard) reportOnce(some []Outcome) error {
	ctx, cancel := context.WithTimeout(context.Background(), g.config.Timeout)
	defer cancel()
	err := g.client.ReportOutcomes(ctx, some...)
	if hasCode(err, "unknown_field") { // an older server, which knows no cost
		statuses := slices.DeleteFunc(slices.Clone(some), func(o Outcome) bool { return o.Cost != nil })
		return g.client.ReportOutcomes(ctx, statuses...)
	}
	return err
}

// Flush waits until no status or cost is left to report. Call it after the HTTP server has shut down.
func (g *Guard) Flush(ctx context.Context) error {
	g.outcomes.flushing.Add(1)
	defer g.outcomes.flushing.Add(-1)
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
