package access

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"

	"github.com/dustin/go-humanize/english"

	"github.com/keyward/keyward/internal/problem"
)

// Plan is a tier that the operator sells.
type Plan struct {
	Name          string          `json:"name"`
	Title         string          `json:"title"`
	AllowedScopes []string        `json:"allowed_scopes" doc:"The API scopes that it includes. Null means all."`
	MaxKeys       *int64          `json:"max_keys" doc:"How many keys an organization may have, not counting revoked, expired or minted ones. Null means any number."`
	Entitlements  json.RawMessage `json:"entitlements" doc:"Any JSON object, returned with each verdict."`
	Limits        Limits          `json:"limits" nullable:"false"`
	CreatedAt     Time            `json:"created_at"`
	UpdatedAt     Time            `json:"updated_at"`
}

// NoEntitlements is the entitlements of whoever has none.
const NoEntitlements = "{}"

// Deal is what an organization is held to: its plan, with its own exceptions.
type Deal struct {
	AllowedScopes []string
	MaxKeys       *int64
	// Entitlements is nil when there are none.
	Entitlements json.RawMessage
	Limits       Limits
	// changed is no earlier than the last change to any of it.
	changed Time
}

// Deal is what the organization is held to. It must have come from a State, or through Resolve.
func (o *Organization) Deal() *Deal { return o.deal }

// HasDeal reports whether the organization has a plan, or any of what one sets apart from allowed_scopes.
func (o *Organization) HasDeal() bool {
	return o.Plan != "" || len(o.Limits) > 0 || o.MaxKeys != nil || len(o.Entitlements) > len(NoEntitlements)
}

// Plan finds a plan by name.
func (s *State) Plan(name string) *Plan {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.plans[name]
}

// Plans lists the plans by name. The list is never nil.
func (s *State) Plans() []*Plan {
	s.mu.RLock()
	defer s.mu.RUnlock()
	list := slices.AppendSeq([]*Plan{}, maps.Values(s.plans))
	slices.SortFunc(list, func(a, b *Plan) int { return cmp.Compare(a.Name, b.Name) })
	return list
}

// Resolve returns a copy of an organization that knows its Deal.
func (s *State) Resolve(o *Organization) *Organization { return o.under(s.Plan(string(o.Plan))) }

func (o Organization) under(plan *Plan) *Organization {
	plan = cmp.Or(plan, new(Plan))
	o.deal = &Deal{
		AllowedScopes: plan.AllowedScopes, MaxKeys: cmp.Or(o.MaxKeys, plan.MaxKeys),
		Entitlements: mergeObjects(plan.Entitlements, o.Entitlements), Limits: plan.Limits.except(o.Limits),
		changed: max(o.UpdatedAt, plan.UpdatedAt),
	}
	if o.AllowedScopes != nil {
		o.deal.AllowedScopes = o.AllowedScopes
	}
	return &o
}

// except replaces limits name by name. One with no size takes its namesake away.
func (ls Limits) except(own Limits) Limits {
	if len(own) == 0 {
		return ls
	}
	kept := slices.DeleteFunc(slices.Clone(ls), func(l Limit) bool { return own.Named(l.Name) != nil })
	return slices.DeleteFunc(append(kept, own...), func(l Limit) bool { return l.Limit == nil })
}

// mergeObjects replaces the fields of one JSON object name by name. It returns nil if there are none.
func mergeObjects(base, own json.RawMessage) json.RawMessage {
	switch hasBase, hasOwn := len(base) > len(NoEntitlements), len(own) > len(NoEntitlements); {
	case !hasBase && !hasOwn:
		return nil
	case !hasOwn:
		return base
	case !hasBase:
		return own
	}
	// Both were checked before they were stored.
	var fields map[string]json.RawMessage
	_ = json.Unmarshal(base, &fields)
	_ = json.Unmarshal(own, &fields)
	merged, _ := json.Marshal(fields)
	return merged
}

// ParseAPIScopes is ParseScopes for a list that speaks of the protected API alone. Nil stays nil.
func (s *State) ParseAPIScopes(field string, names []string) ([]string, error) {
	if names == nil {
		return nil, nil
	}
	scopes, err := s.ParseScopes(field, names)
	for _, name := range scopes {
		if s.Scope(name).management {
			return nil, problem.Value(field, "%s is a management scope, and a plan lists API scopes only", name)
		}
	}
	return scopes, err
}

// CheckPlanExists refuses a name that is neither empty nor a plan's.
func (s *State) CheckPlanExists(field string, name Optional) error {
	if name == "" || s.Plan(string(name)) != nil {
		return nil
	}
	var known []string
	for _, p := range s.Plans() {
		known = append(known, p.Name)
	}
	return problem.Value(field, "%s", unknown("plan", string(name), known))
}

// CheckPlanUnused refuses to delete a plan that an organization has, or that is the default.
func (s *State) CheckPlanUnused(name string) error {
	if string(s.Settings().DefaultPlan) == name {
		return problem.New(problem.Conflict, "in_use", "the plan %s is the default_plan; choose another first", name)
	}
	users := slices.DeleteFunc(s.Tenants(), func(t *Tenant) bool { return string(t.Plan) != name })
	if len(users) == 0 {
		return nil
	}
	return problem.New(problem.Conflict, "in_use",
		"the plan %s is in use by %s; move each to another plan first",
		name, english.Plural(len(users), "organization", ""))
}

// Ref implements Object.
func (p *Plan) Ref() Ref { return Ref{Kind: KindPlan, ID: p.Name} }
func (p *Plan) put(s *State) {
	s.plans[p.Name] = p
	for id, t := range s.tenants {
		if id == t.ID && string(t.Plan) == p.Name {
			t.put(s)
		}
	}
}
