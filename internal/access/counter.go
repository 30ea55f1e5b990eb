package access

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// Counter names one count. A count belongs to a limit's name and subject, not to its size or its plan, so
// what has been spent stays spent.
type Counter struct {
	OrgID string
	Kind  CounterKind
	// SubjectID is the owner or the key. It is empty for the organization, and for its ownerless keys.
	SubjectID string
	Name      string
}

// CounterKind is what a counter's subject is. The letters are stored.
type CounterKind string

// The kinds of counter. A key's own budget is counted apart from what its plan allows each key.
const (
	ForOrganization CounterKind = "o"
	ForOwner        CounterKind = "w"
	ForKey          CounterKind = "k"
	ForBudget       CounterKind = "b"
)

// KeyID is the subject if that is a key, and otherwise empty.
func (c Counter) KeyID() string {
	if c.Kind == ForKey || c.Kind == ForBudget {
		return c.SubjectID
	}
	return ""
}

// ID names the counter among all others.
func (c Counter) ID() string { return c.OrgID + "/" + string(c.AppendLocal(nil)) }

// AppendLocal appends the name that the counter has within its organization. It has no space in it.
func (c Counter) AppendLocal(text []byte) []byte {
	text = append(append(text, c.Kind...), ':')
	text = append(append(text, c.SubjectID...), ':')
	return append(text, c.Name...)
}

// ParseCounter reads what ID writes.
func ParseCounter(id string) (c Counter) {
	var kind string
	c.OrgID, id, _ = strings.Cut(id, "/")
	kind, id, _ = strings.Cut(id, ":")
	c.SubjectID, c.Name, _ = strings.Cut(id, ":")
	c.Kind = CounterKind(kind)
	return c
}

// Claim is one limit as it applies to one subject.
type Claim struct {
	Counter
	Limit *Limit
	// The rest is for a quota.
	Schedule Schedule
	// Changed is no earlier than when the schedule was set, or 0 if that is not known.
	Changed Time
	// TopUps are those that stand, of any period.
	TopUps []*TopUp
}

// Allowance is how much may be spent in a period of the quota.
func (c *Claim) Allowance(began, ends Time) int64 {
	allowance := *c.Limit.Limit
	for _, t := range c.TopUps {
		if t.CreatedAt >= began && !ends.Passed(t.CreatedAt) {
			allowance = min(allowance+t.Amount, 1000*MaxAmount)
		}
	}
	return allowance
}

// Claims appends the limits that count a request by the key which requires some scopes.
func (h *Holder) Claims(list []Claim, scopes []string) []Claim {
	return h.appendClaims(list, func(l *Limit) bool { return l.counts(scopes) })
}

// AllClaims lists the limits that count any of the key's requests.
func (h *Holder) AllClaims() []Claim { return h.appendClaims(nil, func(*Limit) bool { return true }) }

// appendClaims has a minted key spend from its parent's budget, and count as its parent.
func (h *Holder) appendClaims(list []Claim, keep func(*Limit) bool) []Claim {
	for _, k := range [...]*Key{h.Key, h.Parent} {
		for i := 0; k != nil && i < len(k.Limits); i++ {
			if l := &k.Limits[i]; keep(l) {
				list = append(list, h.Tenant.claim(l, ForBudget, k.ID))
			}
		}
	}
	return h.Tenant.appendClaims(list, h.Key.OwnerID, cmp.Or(h.Key.ParentID, h.Key.ID), keep)
}

// SharedClaims lists the organization's own limits and, for an owner, those that are per owner. An owner with
// an empty id stands for the keys that have none.
func (t *Tenant) SharedClaims(ownerID *string) []Claim {
	return t.appendClaims(nil, *cmp.Or(ownerID, new("")), "", func(l *Limit) bool {
		return l.Per == PerOrganization || l.Per == PerOwner && ownerID != nil
	})
}

func (t *Tenant) appendClaims(list []Claim, ownerID, keyID string, keep func(*Limit) bool) []Claim {
	for i := range t.deal.Limits {
		switch l := &t.deal.Limits[i]; {
		case !keep(l):
		case l.Per == PerOwner:
			list = append(list, t.claim(l, ForOwner, ownerID))
		case l.Per == PerKey:
			list = append(list, t.claim(l, ForKey, keyID))
		default:
			list = append(list, t.claim(l, ForOrganization, ""))
		}
	}
	return list
}

func (t *Tenant) claim(l *Limit, kind CounterKind, subjectID string) Claim {
	c := Claim{Counter: Counter{t.ID, kind, subjectID, l.Name}, Limit: l, Schedule: Schedule{Period: l.Period}}
	c.TopUps = t.topUps[c.Counter]
	if l.Period == Month {
		c.Schedule.ResetDay = cmp.Or(l.ResetDay, t.ResetDay, 1)
	}
	if kind != ForBudget {
		c.Changed = t.deal.changed
	}
	return c
}

// TopUp adds to one period of a quota, or to a total one for good.
type TopUp struct {
	ID string
	Counter
	Amount    int64
	Reference string
	CreatedAt Time
	// TakenBackAt is 0 while it stands. It is kept after that, so that its reference stays used.
	TakenBackAt Time
}

// ToppedUp reports whether any top-up of a counter stands.
func (t *Tenant) ToppedUp(c Counter) bool { return len(t.topUps[c]) > 0 }

// Ref implements Object.
func (u *TopUp) Ref() Ref { return Ref{Kind: KindTopUp, OrgID: u.OrgID, ID: u.ID} }
func (u *TopUp) put(s *State) {
	t := s.tenants[u.OrgID]
	if t == nil {
		return
	}
	standing := slices.DeleteFunc(slices.Clone(t.topUps[u.Counter]), func(other *TopUp) bool { return other.ID == u.ID })
	if u.TakenBackAt == 0 {
		standing = append(standing, u)
	}
	if s.shared || t.topUps == nil {
		t = new(*t)
		t.topUps = maps.Collect(maps.All(t.topUps))
		s.putTenant(t)
	}
	t.topUps[u.Counter] = standing
}
