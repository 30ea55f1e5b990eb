package access

import (
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/secret"
)

// Question is a request as the rules see it.
type Question struct {
	Credential secret.Value
	// Token is set when the credential is a JWT that Keyward signed.
	Token *TokenTerms
	// InQuery is true when the credential came in the URL.
	InQuery bool
	// Ambiguous is true when the request carried another, different credential too.
	Ambiguous bool

	// Scopes must all be held. With none, the question is only who is asking.
	Scopes       []string
	Resource     string
	AnyResource  bool
	Organization string

	Method, IP, Origin string
	// Management is true for a call to Keyward's own API, where only a key's current secret counts
	// and the scope alone says whether the call writes.
	Management bool
}

// Decision is the answer to a Question, rate limits aside. Key is nil when the credential is unknown.
type Decision struct {
	Code Code
	Holder
	// Generation tells which of the key's secrets was used.
	Generation int32
	// Where answers AnyResource.
	Where Resources
}

// Decide answers a question from the present state.
func (s *State) Decide(q *Question, apiBaseURL string, now Time) Decision {
	d := s.Identify(q)
	d.Judge(q, apiBaseURL, now)
	return d
}

// IsLarge reports whether judging may take far longer than it usually does, because the key, its owner or its
// parent has many resources or grants.
func (h *Holder) IsLarge() bool {
	const usual = 64
	if h.Tenant == nil {
		return false
	}
	named := len(h.Key.Resources) + len(h.Key.Roles)
	if h.Owner != nil {
		named += len(h.Owner.Roles)
	}
	if h.Parent != nil {
		named += len(h.Parent.Resources) + len(h.Parent.Roles)
	}
	return named > usual
}

// Judge is the second half of Decide. It looks nothing up.
func (d *Decision) Judge(q *Question, apiBaseURL string, now Time) {
	switch {
	case q.Credential == "":
		*d = Decision{Code: Missing}
	case d.Tenant == nil && q.Ambiguous:
		*d = Decision{Code: Ambiguous}
	case d.Tenant == nil:
		*d = Decision{Code: NotFound}
	default:
		d.Code = d.Standing(d.Generation, now)
	}
	if d.Code != Valid {
		return
	}
	switch {
	case !q.Credential.MadeFor(apiBaseURL), d.token != nil && d.token.Foreign:
		d.Code = WrongBaseURL
	case q.InQuery && !d.Tenant.Policy.AllowQueryKey && d.Key.Type != Link:
		d.Code = QueryKeyDenied
	case q.Ambiguous:
		d.Code = Ambiguous
	case q.Organization != "" && !d.Tenant.isCalled(q.Organization):
		d.Code = WrongOrganization
	case q.Management && (d.token != nil || d.Generation != d.Key.Generation):
		d.Code = InsufficientScope
	case len(q.Scopes) == 0:
		d.Code = d.authenticate(q)
	default:
		d.Code = d.authorize(q)
	}
	if d.Code == Valid {
		d.Code = d.admit(q)
	}
}

// Identify is the first half of Decide. It finds the key, and all that it depends on.
func (s *State) Identify(q *Question) (d Decision) {
	if q.Token != nil {
		d.Holder, d.Generation = s.holderByID(q.Token.KeyID), q.Token.Generation
		d.token = q.Token
		return d
	}
	d.Holder, d.Generation = s.holderByValue(q.Credential)
	return d
}

// Standing tells whether one of the key's secrets works at all.
func (h *Holder) Standing(generation int32, now Time) Code {
	k, parent := h.Key, h.Parent
	if parent == nil {
		parent = k
	}
	switch {
	case h.Tenant == nil, k.Pending() && generation == k.Generation:
		return NotFound
	case k.Revoked, parent.Revoked, !k.honours(generation, now):
		return Revoked
	case k.ParentID != "" && (h.Parent == nil || !h.Parent.honours(k.ParentGeneration, now)):
		return Revoked
	case k.ExpiresAt.Passed(now), parent.ExpiresAt.Passed(now), h.token != nil && h.token.ExpiresAt.Passed(now):
		return Expired
	case !k.Enabled, !parent.Enabled:
		return Disabled
	case k.OwnerID != "" && (h.Owner == nil || !h.Owner.Active):
		return OwnerInactive
	case !h.Tenant.Active:
		return OrganizationInactive
	}
	return Valid
}

func (d *Decision) authenticate(q *Question) Code {
	switch {
	case d.Key.ReadOnly && !q.Management && !safeMethod(q.Method):
		return ReadOnly
	case d.Key.Type != Secret:
		return InsufficientScope
	case q.AnyResource:
		d.Where = d.WhereHoldsAny()
	case q.Resource != everywhere && (!wellFormed(q.Resource) || !d.WhereHoldsAny().Covers(q.Resource)):
		return ResourceDenied
	}
	return Valid
}

func safeMethod(method string) bool {
	return slices.Contains([]string{"", "GET", "HEAD", "OPTIONS", "TRACE"}, strings.ToUpper(method))
}

func (d *Decision) authorize(q *Question) Code {
	var room [4]*Scope
	scopes := room[:0]
	for _, name := range q.Scopes {
		if sc := d.catalog.scopes[name]; sc != nil {
			scopes = append(scopes, sc)
		}
	}
	switch {
	case slices.ContainsFunc(scopes, func(sc *Scope) bool { return sc.HumanOnly }):
		return HumanOnly
	case d.Key.ReadOnly && slices.ContainsFunc(scopes, func(sc *Scope) bool { return sc.Kind != Read }):
		return ReadOnly
	case len(scopes) < len(q.Scopes):
		return InsufficientScope
	case q.AnyResource:
		d.Where = d.WhereHolds(scopes...)
		if !d.Where.Nowhere() {
			return Valid
		}
	case q.Resource == everywhere || wellFormed(q.Resource):
		if every(scopes, func(sc *Scope) bool { return d.Holds(sc, q.Resource) }) {
			return Valid
		}
	}
	if !every(scopes, d.HoldsAnywhere) {
		return InsufficientScope
	}
	return ResourceDenied
}

func (h *Holder) admit(q *Question) Code {
	switch {
	case !h.Key.AllowedIPs.admit(q.IP), h.Parent != nil && !h.Parent.AllowedIPs.admit(q.IP):
		return IPDenied
	case !h.Key.AllowedOrigins.admit(q.Origin):
		return OriginDenied
	}
	return Valid
}

// Describe tells the protected API what an allowed request may do: the API scopes that hold for its
// resource, and where the scopes that it asked for are held.
func (d *Decision) Describe(q *Question) (scopes []string, resources Resources) {
	if len(q.Scopes) == 0 {
		resources = d.WhereHoldsAny()
	} else {
		asked := make([]*Scope, len(q.Scopes))
		for i, name := range q.Scopes {
			asked[i] = d.catalog.scopes[name]
		}
		resources = d.WhereHolds(asked...)
	}
	if q.AnyResource {
		return d.ScopesOn(resources), resources
	}
	return d.ScopesOn(Resources{q.Resource}), resources
}
