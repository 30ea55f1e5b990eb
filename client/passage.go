package client

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
)

// passage is one request's way through its guards, which count it and charge it once between them.
type passage struct {
	guard *Guard
	// question and verdict are the first guard's.
	question *Question
	verdict  *Verdict

	mu      sync.Mutex
	scopes  []string
	limits  []VerdictLimit
	refused bool
	// greatest is among the guards' costs, and actual is the handler's.
	greatest int64
	actual   *int64
	ended    bool
}

type passageKey struct{}

func isCost(cost int64) bool { return cost >= 0 && cost <= 1e12 }

func (q *Question) cost() int64 { return *cmp.Or(q.Cost, new(int64(1))) }

// SetCost says what a guarded request really cost, in place of its Rule's Cost. ctx is the request's. The last
// cost that is set before the handler returns is the one that is charged.
func SetCost(ctx context.Context, cost int64) error {
	p, _ := ctx.Value(passageKey{}).(*passage)
	switch {
	case p == nil:
		return errors.New("the request has passed no guard, so it has no cost")
	case !isCost(cost):
		return errors.New("a cost must be from 0 to 10^12")
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.ended {
		return errors.New("the handler has returned; report a later cost with ReportOutcomes")
	}
	p.actual = &cost
	return nil
}

func (g *Guard) newPassage(q *Question, v *Verdict) *passage {
	return &passage{guard: g, question: q, verdict: v, scopes: q.Scopes, limits: limitsOf(v), greatest: q.cost()}
}

// passageOf is nil unless the same Keyward has let the same request in with the same key. A request that a handler
// makes up and serves in the same context is another, and so is one that is served again after its answer.
func (g *Guard) passageOf(ctx context.Context, q *Question) *passage {
	p, _ := ctx.Value(passageKey{}).(*passage)
	if p == nil || p.question.Key != q.Key || !slices.Equal(p.guard.client.addresses.roots, g.client.addresses.roots) {
		return nil
	}
	if first := p.question.Request; first.Method != q.Request.Method || first.URL != q.Request.URL {
		return nil
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.ended {
		return nil
	}
	return p
}

// mention tells a later question what the request has passed, and its id.
func (p *passage) mention(q *Question) {
	if p == nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	q.Earlier = &EarlierQuestions{EventID: p.verdict.EventID, Scopes: p.scopes, Cost: p.greatest}
	q.Request.ID = p.verdict.RequestID
}

// add takes in a later guard's verdict, which is nil if it got none, and returns all of the request's limits.
func (p *passage) add(q *Question, v *Verdict) []VerdictLimit {
	var latest []VerdictLimit
	if v != nil {
		latest = limitsOf(v)
	}
	if p == nil {
		return latest
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.refused = v == nil || !v.Valid; !p.refused {
		p.scopes, p.greatest = slices.Concat(p.scopes, q.Scopes), max(p.greatest, q.cost())
	}
	kept := slices.DeleteFunc(slices.Clone(p.limits), func(old VerdictLimit) bool {
		return slices.ContainsFunc(latest, func(l VerdictLimit) bool { return l.Name == old.Name })
	})
	p.limits = slices.Concat(kept, latest)
	return p.limits
}

// end reports the cost, unless it is the one that the first guard asked for.
func (p *passage) end() {
	p.mu.Lock()
	defer p.mu.Unlock()
	cost := p.greatest
	if p.ended = true; p.actual != nil {
		cost = *p.actual
	} else if p.refused {
		cost = 0
	}
	if cost != p.question.cost() {
		p.guard.report(Outcome{EventID: p.verdict.EventID, Cost: &cost})
	}
}
