// Package ratelimit counts requests in fixed windows. A window opens with the first request that it
// counts.
package ratelimit

import (
	"context"
	"slices"

	"github.com/keyward/keyward/internal/access"
)

// Limiter keeps the counts.
type Limiter interface {
	// Take counts a request against all of its buckets, or against none if any is full.
	Take(ctx context.Context, buckets []Bucket, now access.Time) Result
	// Clear empties a bucket.
	Clear(ctx context.Context, id string)
}

// Bucket is one limit that a request counts against.
type Bucket struct {
	// ID names what is limited: a key, the keys that it minted, or an organization.
	ID string
	// Name is that of a limit of a plan, an organization or a key. It is empty for a rate_limit.
	Name string
	access.RateLimit
}

// Result is the state of the bucket that refused a request, or else of the one nearest to doing so.
type Result struct {
	Allowed bool
	access.RateLimit
	Remaining int64
	// ResetSeconds is rounded up, so that a client who waits that long finds a new window.
	ResetSeconds int64
	// Each has the state of every bucket, in order, if any of them has a name.
	Each []Result
}

// window is what a bucket has counted.
type window struct {
	used int64
	ends access.Time
	// kept is true for a window that a Ledger has, or is to have.
	kept bool
}

// judge works out the result of a request from the windows as they stood before it.
func judge(buckets []Bucket, windows []window, now access.Time) Result {
	var tightest Result
	var each []Result
	named := slices.ContainsFunc(buckets, func(b Bucket) bool { return b.Name != "" })
	for i, b := range buckets {
		r := Result{
			Allowed: windows[i].used < b.Limit, RateLimit: b.RateLimit,
			Remaining: max(b.Limit-windows[i].used-1, 0), ResetSeconds: (int64(windows[i].ends-now) + 999) / 1000,
		}
		if i == 0 || r.TighterThan(tightest) {
			tightest = r
		}
		if named {
			each = append(each, r)
		}
	}
	// A request that is refused has taken nothing.
	for i := 0; i < len(each) && !tightest.Allowed; i++ {
		each[i].Remaining = max(buckets[i].Limit-windows[i].used, 0)
	}
	tightest.Each = each
	return tightest
}

// Peek returns the state of each of some buckets, and counts nothing.
func Peek(ctx context.Context, l Limiter, buckets []Bucket, now access.Time) []Result {
	shut := Bucket{ID: "shut", Name: "shut", RateLimit: access.RateLimit{WindowSeconds: 1}}
	return l.Take(ctx, append(slices.Clip(buckets), shut), now).Each[:len(buckets)]
}

// BucketOf is the bucket of a claim that is no quota.
func BucketOf(c *access.Claim) Bucket {
	rate := access.RateLimit{Limit: *c.Limit.Limit, WindowSeconds: c.Limit.WindowSeconds}
	return Bucket{ID: c.ID(), Name: c.Name, RateLimit: rate}
}

// TighterThan reports whether a bucket is nearer than another to refusing.
func (r Result) TighterThan(other Result) bool {
	switch {
	case r.Allowed != other.Allowed:
		return !r.Allowed
	case r.Remaining != other.Remaining:
		return r.Remaining < other.Remaining
	}
	return r.ResetSeconds > other.ResetSeconds
}
