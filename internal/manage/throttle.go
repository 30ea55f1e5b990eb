package manage

import (
	"context"
	"encoding/hex"
	"net/netip"

	"github.com/dustin/go-humanize/english"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/ratelimit"
	"github.com/keyward/keyward/internal/secret"
)

// AttemptsPerClient is how often one client may try one kind of thing.
var AttemptsPerClient = access.RateLimit{Limit: 120, WindowSeconds: 5 * 60}

// Throttle counts an attempt against its client, and against what it aims at. It returns the latter's bucket.
func (g *Gate) Throttle(
	ctx context.Context, c access.Caller, what, target string, limit access.RateLimit,
) (string, error) {
	client := c.IP
	if addr, err := netip.ParseAddr(client); err == nil && addr.Is6() {
		client = netip.PrefixFrom(addr, 64).Masked().String() // one client has all of these
	}
	digest := secret.Value(target).Digest()
	bucket := what + ":" + hex.EncodeToString(digest[:])
	result := g.Limiter.Take(ctx, []ratelimit.Bucket{
		{ID: bucket, RateLimit: limit}, {ID: what + ":" + client, RateLimit: AttemptsPerClient},
	}, access.At(g.Now()))
	return bucket, TooManyAttempts(result)
}

// TooManyAttempts is the refusal of an attempt that a limiter did not allow, and otherwise nil.
func TooManyAttempts(result ratelimit.Result) error {
	if result.Allowed {
		return nil
	}
	refusal := problem.New(problem.Throttled, "rate_limited",
		"there have been too many attempts; try again in %s",
		english.Plural(int((result.ResetSeconds+59)/60), "minute", ""))
	refusal.RetryAfter = result.ResetSeconds
	return refusal
}
