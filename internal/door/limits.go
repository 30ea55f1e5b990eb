package door

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/verify"
)

// describeLimits writes the fields of the IETF's draft on rate limits. A total quota has no window.
func describeLimits(h http.Header, limits []verify.LimitState) {
	if len(limits) == 0 {
		return
	}
	policies, states := make([]string, len(limits)), make([]string, len(limits))
	for i, l := range limits {
		policies[i] = fmt.Sprintf(`%q;q=%d`, l.Name, min(l.Limit, largestInteger))
		states[i] = fmt.Sprintf(`%q;r=%d`, l.Name, min(l.Remaining, largestInteger))
		if l.WindowSeconds > 0 {
			policies[i] += fmt.Sprintf(";w=%d", l.WindowSeconds)
			states[i] += fmt.Sprintf(";t=%d", l.ResetSeconds)
		}
	}
	h.Set("RateLimit-Policy", strings.Join(policies, ", "))
	h.Set("RateLimit", strings.Join(states, ", "))
}

// largestInteger is the most that a structured field can hold (RFC 9651).
const largestInteger = 999_999_999_999_999

func overLimit(h http.Header, v *verify.Verdict) error {
	wait := v.RateLimit.ResetSeconds
	if wait > 0 {
		h.Set("Retry-After", strconv.FormatInt(wait, 10))
	}
	switch {
	case v.Code == access.RateLimited:
		return problem.New(problem.Throttled, "rate_limited", "the rate limit is used up; try again in %d s", wait)
	case wait == 0:
		return problem.New(problem.Throttled, "quota_exceeded",
			"the quota %q does not cover this request, and does not begin afresh", v.Exceeded)
	}
	return problem.New(problem.Throttled, "quota_exceeded",
		"the quota %q does not cover this request; it begins afresh in %d s", v.Exceeded, wait)
}
