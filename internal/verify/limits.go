package verify

import (
	"context"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/quota"
	"github.com/keyward/keyward/internal/ratelimit"
)

// LimitState is where one limit stands after a request.
type LimitState struct {
	Name             string
	Limit, Remaining int64
	// WindowSeconds is the length of the window or period, and ResetSeconds what is left of it. Both are 0 for a
	// quota that never begins afresh.
	WindowSeconds, ResetSeconds int64
}

// counting is the limits that one request counts against.
type counting struct {
	buckets []ratelimit.Bucket
	quotas  []access.Claim
	// charged are the quotas that an earlier question about the request has spent from.
	charged []access.Claim
}

// limitsOf lists a key's limits. Its old secret and its tokens count as the key itself. A call to Keyward's own
// API spends no quota.
func limitsOf(h *access.Holder, r *Request) (c counting) {
	var counted []access.Claim
	if r.Earlier != nil {
		counted = h.Claims(nil, r.Earlier.Scopes)
	} else {
		c.buckets = rateLimitsOf(h)
	}
	claims := h.Claims(nil, r.AllScopes())
	c.quotas = claims[:0]
	for i := range claims {
		switch {
		case slices.ContainsFunc(counted, func(c access.Claim) bool { return c.Counter == claims[i].Counter }):
		case !claims[i].Limit.IsQuota():
			c.buckets = append(c.buckets, ratelimit.BucketOf(&claims[i]))
		case !r.Management:
			c.quotas = append(c.quotas, claims[i])
		}
	}
	c.charged = slices.DeleteFunc(counted, func(c access.Claim) bool { return !c.Limit.IsQuota() })
	return c
}

func rateLimitsOf(h *access.Holder) (buckets []ratelimit.Bucket) {
	if h.Key.RateLimit != nil {
		buckets = append(buckets, ratelimit.Bucket{ID: h.Key.ID, RateLimit: *h.Key.RateLimit})
	}
	if h.Parent != nil && h.Parent.RateLimit != nil {
		buckets = append(buckets, ratelimit.Bucket{ID: h.Parent.ID + ":minted", RateLimit: *h.Parent.RateLimit})
	}
	if h.Tenant.RateLimit != nil {
		buckets = append(buckets, ratelimit.Bucket{ID: h.Tenant.ID, RateLimit: *h.Tenant.RateLimit})
	}
	return buckets
}

func (r *Request) cost() int64 {
	if r.Management {
		return 0
	}
	cost := int64(1)
	if r.Cost != nil {
		cost = *r.Cost
	}
	if r.Earlier != nil {
		return max(cost, r.Earlier.Cost)
	}
	return cost
}

// count counts a request that would otherwise pass against all of its limits, or against none. balances has room
// for its quotas.
func (v *Verifier) count(
	ctx context.Context, r *Request, verdict *Verdict, balances []quota.Balance, now access.Time,
) error {
	if r.Earlier != nil && verdict.Code == access.Valid {
		return v.countAgain(ctx, r, verdict, balances, now)
	}
	return v.countOnce(ctx, r, verdict, balances, now)
}

func (v *Verifier) countOnce(
	ctx context.Context, r *Request, verdict *Verdict, balances []quota.Balance, now access.Time,
) error {
	if len(verdict.quotas) > 0 {
		allowed, err := v.Quotas.Spend(ctx, verdict.quotas, balances, r.cost(), now)
		if err != nil {
			return err
		}
		if !allowed {
			verdict.Code = access.QuotaExceeded
			v.Quotas.Watch(verdict.quotas, balances, r.cost())
			verdict.noteQuotas(balances, r.cost(), now)
			return nil
		}
	}
	if len(verdict.buckets) > 0 {
		verdict.RateLimit = new(v.Limiter.Take(ctx, verdict.buckets, now))
		verdict.noteRateLimits()
		if !verdict.RateLimit.Allowed && !r.Unlimited {
			verdict.Code = access.RateLimited
			v.refund(r, verdict, balances)
		}
	}
	v.Quotas.Watch(verdict.quotas, balances, 0)
	verdict.noteQuotas(balances, r.cost(), now)
	return nil
}

func (v *Verifier) refund(r *Request, verdict *Verdict, balances []quota.Balance) {
	if len(verdict.quotas) > 0 {
		v.Quotas.Refund(verdict.quotas, balances, r.cost())
	}
}

// unspend gives back what a verdict that cannot be given has spent.
func (v *Verifier) unspend(r *Request, verdict *Verdict, balances []quota.Balance) {
	if verdict.Code == access.Valid {
		v.refund(r, verdict, balances)
	}
}

// noteRateLimits shows the rate_limits of the key, its parent and its organization as one: the tightest.
func (v *Verdict) noteRateLimits() {
	state := func(name string, r *ratelimit.Result) LimitState {
		return LimitState{name, r.Limit, r.Remaining, r.WindowSeconds, r.ResetSeconds}
	}
	each := v.RateLimit.Each
	if each == nil {
		v.Limits = append(v.Limits, state(access.DefaultLimit, v.RateLimit))
		return
	}
	var unnamed *ratelimit.Result
	for i, b := range v.buckets {
		if b.Name != "" {
			v.Limits = append(v.Limits, state(b.Name, &each[i]))
		} else if unnamed == nil || each[i].TighterThan(*unnamed) {
			unnamed = &each[i]
		}
	}
	if unnamed != nil {
		v.Limits = slices.Insert(v.Limits, 0, state(access.DefaultLimit, unnamed))
	}
}

// noteQuotas also gives a request that a quota has refused a RateLimit, since the first release of the Go
// middleware takes a 429 without one for a bad key. It is that of the refusing quota which is the last to begin afresh.
func (v *Verdict) noteQuotas(balances []quota.Balance, cost int64, now access.Time) {
	var latest *quota.Balance
	for i := range balances {
		b := &balances[i]
		if !b.Known {
			continue
		}
		state := LimitState{Name: v.quotas[i].Name, Limit: b.Allowance, Remaining: b.Remaining()}
		if b.Ends != access.Never {
			state.WindowSeconds, state.ResetSeconds = int64(b.Ends-b.Began)/1000, int64(b.Ends-now+999)/1000
		}
		v.Limits = append(v.Limits, state)
		if v.Code != access.QuotaExceeded || b.Covers(cost) || latest != nil && !b.Ends.Outlasts(latest.Ends) {
			continue
		}
		latest, v.Exceeded = b, state.Name
		v.RateLimit = &ratelimit.Result{
			RateLimit: access.RateLimit{Limit: state.Limit, WindowSeconds: state.WindowSeconds},
			Remaining: state.Remaining, ResetSeconds: state.ResetSeconds,
		}
	}
}

// Settle gives requests their real costs. The first for each stands, and a refused request has none.
func (v *Verifier) Settle(ctx context.Context, costs ...audit.FinalCost) error {
	if len(costs) == 0 {
		return nil
	}
	return v.Settler.Settle(ctx, costs...)
}

// SpentQuota reports whether any quota counted the request.
func (v *Verdict) SpentQuota() bool { return v.Code == access.Valid && len(v.quotas) > 0 }
