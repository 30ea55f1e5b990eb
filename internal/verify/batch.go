package verify

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/quota"
	"github.com/keyward/keyward/internal/ratelimit"
	"github.com/keyward/keyward/internal/secret"
)

const (
	// batchPatience is how long the questions that must wait for something may hold up their batch, all together.
	batchPatience = 100 * time.Millisecond
	// waitersAtOnce is how many keys of one batch wait side by side.
	waitersAtOnce = 32
)

var errMustWait = problem.New(problem.Unavailable, "must_wait",
	"this question would hold up its batch, so nothing was counted or recorded; ask it by itself at /verify")

// BatchItem is one question of a batch. It ends with either a Verdict or an Err.
type BatchItem struct {
	Request Request
	Verdict Verdict
	// Err may be set beforehand, for a question that could not be read.
	Err error

	balances []quota.Balance
	row      audit.Row
}

// VerifyAll is Verify for many requests, whose rows are recorded together. Each key's are decided in their order.
func (v *Verifier) VerifyAll(ctx context.Context, items []BatchItem) {
	begun := v.Now()
	if waiting := v.attemptAtOnce(ctx, items, access.At(begun)); waiting != nil {
		v.attemptPatiently(ctx, waiting)
	}
	v.recordAll(ctx, items)
	if v.Observe != nil {
		took := v.Now().Sub(begun)
		for i := range items {
			// The rest were not read, or will be asked again.
			if err := items[i].Err; err == nil || problem.Is(err, problem.Unavailable) && !errors.Is(err, errMustWait) {
				v.Observe(items[i].Verdict.Code, took)
			}
		}
	}
}

// attemptAtOnce decides what needs no waiting, and returns the rest by key. Their quotas are being drawn meanwhile.
func (v *Verifier) attemptAtOnce(
	ctx context.Context, items []BatchItem, now access.Time,
) (waiting map[secret.Value][]*BatchItem) {
	noTime, cancel := context.WithCancel(ctx)
	cancel()
	for i := range items {
		item, key := &items[i], items[i].Request.Credential
		if item.Err != nil {
			continue
		}
		if waiting[key] == nil {
			if item.Err = v.attempt(noTime, item, now); !errors.Is(item.Err, errMustWait) {
				continue
			}
		}
		if waiting == nil {
			waiting = map[secret.Value][]*BatchItem{}
		}
		waiting[key] = append(waiting[key], item)
	}
	return waiting
}

func (v *Verifier) attemptPatiently(ctx context.Context, waiting map[secret.Value][]*BatchItem) {
	ctx, cancel := context.WithTimeout(ctx, batchPatience)
	defer cancel()
	var all sync.WaitGroup
	places := make(chan struct{}, waitersAtOnce)
	for _, items := range waiting {
		places <- struct{}{}
		all.Go(func() {
			defer func() { <-places }()
			for _, item := range items {
				item.Err = v.attempt(ctx, item, access.At(v.Now()))
			}
		})
	}
	all.Wait()
}

// attempt decides and counts a request. Once ctx has ended it waits for nothing, and may return errMustWait.
func (v *Verifier) attempt(ctx context.Context, item *BatchItem, now access.Time) (err error) {
	r, verdict := &item.Request, &item.Verdict
	if *verdict, err = v.decide(ctx, r, now); err != nil {
		return err
	}
	if redis, ok := v.Limiter.(*ratelimit.Redis); ok && len(verdict.buckets) > 0 && !redis.Away() && ctx.Err() != nil {
		return errMustWait
	}
	item.balances = slices.Grow(item.balances[:0], len(verdict.quotas))[:len(verdict.quotas)]
	if err = v.count(ctx, r, verdict, item.balances, now); errors.Is(err, quota.ErrUnavailable) {
		return errMustWait
	}
	if err == nil {
		verdict.describe(&item.row, r, item.balances, now)
	}
	return err
}

func (v *Verifier) recordAll(ctx context.Context, items []BatchItem) {
	rows := make([]*audit.Row, 0, len(items))
	for i := range items {
		if item := &items[i]; item.Err == nil && item.row.ID == 0 {
			rows = append(rows, &item.row)
		}
	}
	var err error
	if len(rows) > 0 {
		err = v.Trail.Record(ctx, rows...)
	}
	for i := range items {
		item := &items[i]
		if item.Err == nil && err != nil {
			v.unspend(&item.Request, &item.Verdict, item.balances)
			item.Err = err
		}
		if item.Err == nil {
			item.Verdict.name(&item.row)
		} else {
			item.Verdict = Verdict{}
		}
	}
}
