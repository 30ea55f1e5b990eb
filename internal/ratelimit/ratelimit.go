// Package ratelimit counts requests in fixed windows. A window opens with the first request that it
// counts.
package ratelimit

import (
	"context"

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
	access.RateLimit
}

// Result is the state of the bucket that refused a request, or else of the one nearest to doing so.
type Result struct {
	Allowed bool
	access.RateLimit
	Remaining int64
	// ResetSeconds is rounded up, so that a client who waits that long finds a new window.
	ResetSeconds int64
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
	for i, b := range buckets {
		r := Result{
			Allowed: windows[i].used < b.Limit, RateLimit: b.RateLimit,
			Remaining: max(b.Limit-windows[i].used-1, 0), ResetSeconds: (int64(windows[i].ends-now) + 999) / 1000,
		}
		if i == 0 || r.tighterThan(tightest) {
			tightest = r
		}
	}
	return tightest
}

func (r Result) tighterThan(other Result) bool {
	switch {
	case r.Allowed != other.Allowed:
		return !r.Allowed
	case r.Remaining != other.Remaining:
		return r.Remaining < other.Remaining
	}
	return r.ResetSeconds > other.ResetSeconds
}
