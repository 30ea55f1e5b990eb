package importer

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
)

// limit is so many requests in so many seconds, as a product has it. A key may have several there.
type limit struct {
	Requests float64 `json:"limit"`
	Seconds  float64 `json:"window_seconds"`
	// quota is true for an allowance, which yields to a rate limit.
	quota bool
	from  *cell
}

// grouped is a number with a point that may stand between its thousands.
var grouped = regexp.MustCompile(`^[1-9]\d{0,2}\.\d{3}$`)

// number reads a count, and reports whether the cell has a value.
func (e *entry) number(c *cell) (n float64, given bool) {
	if e.inTable && grouped.MatchString(c.text) {
		e.note(problem.New(problem.Invalid, "ambiguous_value",
			"%s may have a point between its thousands; write the digits alone", c.text).At(c.shown()))
		return 0, false
	}
	return e.decimal(c)
}

func (e *entry) decimal(c *cell) (n float64, given bool) {
	if c.text == "" {
		return 0, false
	}
	n, err := strconv.ParseFloat(c.text, 64)
	if err != nil || math.IsNaN(n) || math.IsInf(n, 0) {
		e.note(problem.Value(c.shown(), "%q is not a number; write the digits alone", c.text))
		return 0, false
	}
	return n, true
}

// decode reads a cell of JSON, and reports whether it has a value.
func (e *entry) decode(c *cell, into any) bool {
	if c.text == "" {
		return false
	}
	text, err := e.decoded(c.shown(), c.text)
	if err == nil && json.Unmarshal([]byte(text), into) != nil {
		err = problem.Value(c.shown(),
			"is not in the form that %s writes; to skip it, name it in the option ignore_columns", e.product.title)
	}
	e.note(err)
	return err == nil
}

// amount is a number in JSON, or in the text that YAML's numbers are read as.
type amount float64

func (a *amount) UnmarshalJSON(text []byte) error {
	var written json.Number
	if err := json.Unmarshal(text, &written); err != nil || written == "" {
		return err
	}
	n, err := written.Float64()
	*a = amount(n)
	return err
}

func (a amount) whole() bool { return amount(int64(a)) == a }

// addLimit notes a limit. The products write one that is not set as a negative number.
func (e *entry) addLimit(l limit) {
	switch {
	case l.Requests < 0 || l.from.mapped:
	case l.Seconds <= 0:
		if !l.quota {
			e.Warnings.add(e.line, warnColumn, l.from.shown(), "has no time window, so no limit was set")
		}
	case l.Requests == 0:
		e.disable(l.from, "allows no requests")
	default:
		e.limits = append(e.limits, l)
	}
}

// rateLimit is the limit in whole requests and seconds, and never faster. It is nil if Keyward has none like it.
func (l limit) rateLimit() *access.RateLimit {
	const huge = 1e15
	seconds := math.Ceil(max(l.Seconds, l.Seconds/l.Requests))
	requests := math.Floor(l.Requests*seconds/l.Seconds + 1e-9)
	rate := &access.RateLimit{Limit: int64(min(requests, huge)), WindowSeconds: int64(min(seconds, huge))}
	if rate.Check() != nil {
		return nil
	}
	return rate
}

// settleLimits makes the slowest of a key's rate limits its own or, if it has none, the slowest quota.
func (e *entry) settleLimits() {
	slices.SortStableFunc(e.limits, func(a, b limit) int {
		if a.quota == b.quota {
			return cmp.Compare(a.Requests/a.Seconds, b.Requests/b.Seconds)
		} else if a.quota {
			return 1
		}
		return -1
	})
	var rest []limit
	for _, l := range e.limits {
		rate := l.rateLimit()
		if rate == nil || !empty(e.rec[colRateLimit]) {
			rest = append(rest, l)
			e.Warnings.add(e.line, warnNotEnforced, l.from.shown(), "has a limit that is not enforced, since a key "+
				"has one rate limit, over 31 days at most; it is kept in the key's metadata")
			continue
		}
		e.rec[colRateLimit] = fmt.Sprintf("%d/%ds", rate.Limit, rate.WindowSeconds)
		if l.quota {
			e.Warnings.add(e.line, warnGuess, l.from.shown(),
				"is a quota, and became the key's rate limit, which starts full")
		} else if float64(rate.Limit) != l.Requests || float64(rate.WindowSeconds) != l.Seconds {
			e.Warnings.add(e.line, warnGuess, l.from.shown(), "was turned into whole requests in whole seconds")
		}
	}
	if rest != nil {
		e.keepValue("limits", rest)
	}
}

// credits makes a balance of requests the key's budget, unless the product refills it.
func (e *entry) credits(remaining *cell, refills bool) {
	left, limited := e.number(remaining)
	switch {
	case !limited:
		return
	case left <= 0 && !refills:
		e.disable(remaining, "is used up")
	case !refills && empty(e.rec[colLimits]):
		budget := int64(min(left, access.MaxAmount))
		e.rec[colLimits] = fmt.Sprintf(`[{"name": "credits", "limit": %d, "period": "total"}]`, budget)
	default:
		e.warnUnenforced(remaining)
	}
	e.keepValue("remaining", left)
}
