package access

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/keyward/keyward/internal/problem"
)

// Period is how long a quota counts before it begins afresh.
type Period string

// The periods. Days and months are UTC.
const (
	Day   Period = "day"
	Month Period = "month"
	Total Period = "total"
)

// Per says whose requests a limit counts together.
type Per string

// What a limit can be per.
const (
	PerOrganization Per = "organization"
	PerOwner        Per = "owner"
	PerKey          Per = "key"
)

// Bounds that keep every sum far from overflowing.
const (
	MaxCost   = 1_000_000_000_000
	MaxAmount = 1000 * MaxCost
	maxLimits = 20
)

// DefaultLimit is the name under which a rate_limit is shown.
const DefaultLimit = "default"

// Limit is a quota, which counts cost in a period, or a rate limit, which counts requests in a window.
type Limit struct {
	Name          string   `json:"name" example:"monthly"`
	Limit         *int64   `json:"limit" doc:"How much is allowed. 0 refuses every request. On an organization, null exempts it from its plan's limit of this name."`
	WindowSeconds int64    `json:"window_seconds,omitempty" doc:"For a rate limit: the length of its window. Give either this or period."`
	Period        Period   `json:"period,omitempty" enum:"day,month,total" doc:"For a quota: how often it resets. Give either this or window_seconds."`
	ResetDay      int      `json:"reset_day,omitempty" doc:"The day on which a monthly quota resets. By default the organization's reset_day, or else 1."`
	Per           Per      `json:"per,omitempty" enum:"organization,owner,key" doc:"Who shares the count. By default the organization. A key's own limit is always per key."`
	Scopes        []string `json:"scopes,omitempty" doc:"Count only the requests that require one of these scopes."`
	Locked        bool     `json:"locked,omitempty" doc:"On a key: the operator set it, and nobody else can change it. It is ignored in a request."`
}

// Limits is a list of limits, each with a name of its own.
type Limits []Limit

// IsQuota tells a quota from a rate limit.
func (l *Limit) IsQuota() bool { return l.Period != "" }

// counts reports whether the limit counts a request that requires some scopes.
func (l *Limit) counts(scopes []string) bool {
	named := func(name string) bool { return slices.Contains(l.Scopes, name) }
	return l.Scopes == nil || slices.ContainsFunc(scopes, named)
}

// Named finds a limit, or returns nil.
func (ls Limits) Named(name string) *Limit {
	if i := slices.IndexFunc(ls, func(l Limit) bool { return l.Name == name }); i >= 0 {
		return &ls[i]
	}
	return nil
}

// contains reports whether other limits are certain to be no looser than these.
func (ls Limits) contains(others Limits) bool {
	for _, l := range ls {
		other := others.Named(l.Name)
		if other == nil || *other.Limit > *l.Limit {
			return false
		}
		if other.Period != l.Period || other.ResetDay != l.ResetDay || other.WindowSeconds < l.WindowSeconds {
			return false
		}
		if other.Scopes != nil && (l.Scopes == nil || !subset(l.Scopes, other.Scopes)) {
			return false
		}
	}
	return true
}

// Scopes lists the scopes that the limits name.
func (ls Limits) Scopes() (names []string) {
	for i := range ls {
		names = append(names, ls[i].Scopes...)
	}
	return names
}

func (ls Limits) nameScope(name string) bool { return slices.Contains(ls.Scopes(), name) }

// ParseLimits checks the limits of a plan, an organization or a key, and fills in their defaults.
func (s *State) ParseLimits(field string, list []Limit, of ObjectKind) (limits Limits, err error) {
	if err := checkCount(field, len(list), maxLimits); err != nil {
		return nil, err
	}
	for i, l := range list {
		at := fmt.Sprintf("%s[%d].", field, i)
		if err := CheckPathName(at+"name", l.Name); err != nil {
			return nil, err
		}
		if l.Name == DefaultLimit || limits.Named(l.Name) != nil {
			return nil, problem.Value(at+"name",
				"must differ from the other limits' names, and from %s, which is reserved for rate_limit", DefaultLimit)
		}
		if l.Limit == nil && of == KindOrganization {
			limits = append(limits, Limit{Name: l.Name})
			continue
		}
		if l, err = s.parseLimit(at, l, of); err != nil {
			return nil, err
		}
		limits = append(limits, l)
	}
	return limits, nil
}

func (s *State) parseLimit(at string, l Limit, of ObjectKind) (_ Limit, err error) {
	const longestWindow = 31 * 24 * 60 * 60
	usual := PerOrganization
	if of == KindKey {
		usual = PerKey
	}
	l.Per, l.Locked = cmp.Or(l.Per, usual), false
	switch {
	case l.Limit == nil || *l.Limit < 0 || *l.Limit > MaxAmount:
		return l, problem.Value(at+"limit", "must be between 0 and %d; for no limit, leave this one out", int64(MaxAmount))
	case l.IsQuota() == (l.WindowSeconds != 0):
		return l, problem.Value(at+"period", "give either this, for a quota, or window_seconds, for a rate limit")
	case !slices.Contains([]Period{"", Day, Month, Total}, l.Period):
		return l, problem.Value(at+"period", "must be day, month or total")
	case l.WindowSeconds < 0 || l.WindowSeconds > longestWindow:
		return l, problem.Value(at+"window_seconds", "must be between 1 and %d (31 days)", longestWindow)
	case l.ResetDay != 0 && (l.Period != Month || l.ResetDay < 1 || l.ResetDay > 31):
		return l, problem.Value(at+"reset_day", "must be between 1 and 31, and is allowed only with the period month")
	case of == KindKey && l.Per != PerKey:
		return l, problem.Value(at+"per", "a key's own limit is per key; leave this out")
	case !slices.Contains([]Per{PerOrganization, PerOwner, PerKey}, l.Per):
		return l, problem.Value(at+"per", "must be organization, owner or key")
	case l.Scopes == nil:
		return l, nil
	}
	if err := checkLimitList(at+"scopes", l.Scopes); err != nil {
		return l, err
	}
	l.Scopes, err = s.ParseAPIScopes(at+"scopes", l.Scopes)
	return l, err
}

// Schedule says when a quota begins afresh.
type Schedule struct {
	Period Period
	// ResetDay is 0 unless the period is Month.
	ResetDay int
}

// Around is the period that a moment lies in. A total one began at 0, and ends Never.
func (s Schedule) Around(t Time) (began, ends Time) {
	year, month, day := t.UTC().Date()
	date := func(month time.Month, day int) time.Time { return time.Date(year, month, day, 0, 0, 0, 0, time.UTC) }
	reset := func(month time.Month) Time { return At(date(month, min(s.ResetDay, date(month+1, 0).Day()))) }
	switch {
	case s.Period == Day:
		return At(date(month, day)), At(date(month, day+1))
	case s.Period != Month:
		return 0, Never
	case t < reset(month):
		return reset(month - 1), reset(month)
	}
	return reset(month), reset(month + 1)
}
