package access

import (
	"cmp"
	"strings"

	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

// Caller is who a door found behind a request to Keyward's own API. It grants nothing by itself:
// Admit judges it against the state at the moment of each operation.
type Caller struct {
	// One of these is set.
	Service *ServiceKey
	KeyID   string
	UserID  string

	// Session is how the person with UserID signed in.
	Session SessionRights

	// Generation tells which of the key's secrets was used.
	Generation int32
	// Organization is the id or slug that the request names, if any.
	Organization string
	// RequestID and IP go into the record of changes.
	RequestID, IP string

	// page is the one that the operation belongs to, if For has named it.
	page PortalPage
}

// SessionRights are what a sign-in entitles a person to.
type SessionRights struct {
	ID string
	// SuperAdmin is never true for a confined session.
	SuperAdmin bool
	// ConfinedTo is the only organization that the session may enter, if the operator minted its link.
	ConfinedTo string
	// OIDCOrgID is the org_id that an OpenID sign-in carried.
	OIDCOrgID string
	// Portal confines the session further, to some pages.
	Portal *PortalTerms
}

// System is Keyward itself, at its first start and in its background work.
var System = Caller{Service: &ServiceKey{ID: "system", Kind: Root}}

// In returns the same caller, acting in an organization.
func (c Caller) In(organization string) Caller {
	c.Organization = organization
	return c
}

// The beginnings of a caller's Name.
const (
	keyCaller  = "key:"
	userCaller = "user:"
)

// Name identifies the caller in created_by, updated_by and the record of changes.
func (c Caller) Name() string {
	switch {
	case c.Service == System.Service:
		return "system"
	case c.Service != nil:
		return "service_key:" + c.Service.ID
	case c.KeyID != "":
		return keyCaller + c.KeyID
	}
	return userCaller + c.UserID
}

// CallerNamed is the caller whom Name and Actor.UserOf gave as these, for recording more of what they began.
func CallerNamed(name, userID string) Caller {
	c := Caller{UserID: userID}
	switch kind, id, _ := strings.Cut(name, ":"); kind {
	case "system":
		c.Service = System.Service
	case "service_key":
		c.Service = &ServiceKey{ID: id}
	case "key":
		c.KeyID = id
	}
	return c
}

// Need is what an operation requires of its caller. The zero Need is belonging to the organization.
type Need struct {
	Scope string
	// Operator restricts the operation to root keys and super admins.
	Operator bool
	// Service restricts the operation to root and verify keys.
	Service bool
	// Portal restricts the operation to the operator and to portal keys.
	Portal bool
	// Person restricts the operation to someone who is signed in.
	Person bool
	// Instance operations concern no one organization.
	Instance bool
	// Page is what a portal session must have, as with Caller.For.
	Page PortalPage
	// Urgent operations stop a key or a member, and so go before the others. It is no matter for Admit.
	Urgent bool
}

// Urgently is the same need, for an operation that is urgent.
func (n Need) Urgently() Need {
	n.Urgent = true
	return n
}

// On is the same need, for an operation that belongs to a page.
func (n Need) On(page PortalPage) Need {
	n.Page = page
	return n
}

// The needs that are not a scope.
var (
	NeedOperator   = Need{Operator: true, Instance: true}
	NeedService    = Need{Service: true, Instance: true}
	NeedPortal     = Need{Portal: true, Instance: true}
	NeedPerson     = Need{Person: true, Instance: true}
	NeedCredential = Need{Instance: true}
	NeedMember     = Need{}
)

// NeedScope is the need for a management scope in an organization.
func NeedScope(scope string) Need { return Need{Scope: scope} }

// Actor is an admitted caller. Its Holder, Tenant and Member are as they were when it was admitted.
type Actor struct {
	Caller
	State *State
	Now   Time
	// Tenant is the organization that the caller acts in. It is nil in an Instance operation.
	Tenant   *Tenant
	Operator bool
	// Holder is set when the caller is a key.
	Holder *Holder
	// Member is the calling person, or the calling key's owner.
	Member *Member

	// Makers is how the rules learn which keys are above a key. Without it they assume that any may be.
	Makers Makers

	// where remembers the answers of WhereHolds in the Tenant.
	where map[string]Resources
}

// ErrUnauthenticated is the one answer to every credential that does not work.
var ErrUnauthenticated = problem.New(problem.Unauthenticated, "unauthenticated",
	"the credential is missing or not valid; send a working key as Authorization: Bearer or X-API-Key")

// ErrCannotManage refuses the credentials that open the protected API only.
var ErrCannotManage = problem.New(problem.Forbidden, "forbidden",
	"public keys, links, tokens and secrets from before a rotation cannot call this API; use a current secret key")

// Admit finds what a caller is now, and refuses one who does not meet a need.
func (s *State) Admit(c Caller, need Need, now Time) (*Actor, error) {
	c = c.For(cmp.Or(need.Page, c.page))
	a := &Actor{Caller: c, State: &State{tables: s.tables, pinned: s.currentCatalog()}, Now: now}
	if err := a.identify(); err != nil {
		return nil, err
	}
	if err := c.Session.Portal.CheckPage(c.page); err != nil {
		return nil, err
	}
	switch portalKey := c.Service != nil && c.Service.Kind == PortalKey; {
	case portalKey && need.Portal:
		return a, nil
	case portalKey:
		return nil, forbidden("a portal key may only open and end portal sessions; use a key of another kind")
	case need.Portal && !a.Operator:
		return nil, forbidden("this needs a portal key; the operator creates one at /api/v1/service-keys")
	case need.Service && c.Service == nil:
		return nil, forbidden("this needs a service key; the operator creates one at /api/v1/service-keys")
	case !need.Service && c.Service != nil && !a.Operator:
		return nil, forbidden("a verify key may only ask for verdicts; use a root key")
	case need.Person && c.UserID == "":
		return nil, forbidden(
			"this is for a signed-in person, and no key can do it; sign in, and send the session cookie")
	case need.Operator && !a.Operator:
		return nil, forbidden("this is for the operator; use a root key, or sign in as a super admin")
	case a.Holder != nil && c.Organization != "" && !a.Holder.Tenant.isCalled(c.Organization):
		return nil, problem.New(problem.Forbidden, "wrong_organization",
			"this key belongs to another organization; leave out Keyward-Organization")
	case need.Instance:
		return a, nil
	}
	if err := a.Enter(c.Organization); err != nil {
		return nil, err
	}
	if need.Scope != "" {
		if err := a.Require(need.Scope); err != nil {
			return nil, err
		}
	}
	return a, nil
}

func forbidden(detail string) error { return problem.New(problem.Forbidden, "forbidden", "%s", detail) }

func (a *Actor) identify() error {
	switch {
	case a.Service != nil:
		// A service key with no digest is not a stored one: it is Keyward, or comes from the configuration.
		if a.Service.Digest != (secret.Digest{}) && a.State.ServiceKey(a.Service.Digest) == nil {
			return ErrUnauthenticated
		}
		a.Operator = a.Service.Kind == Root
	case a.KeyID != "":
		a.Holder = new(a.State.holderByID(a.KeyID))
		k := a.Holder.Key
		if k == nil || a.Holder.Standing(a.Generation, a.Now) != Valid {
			return ErrUnauthenticated
		}
		if k.Type != Secret || a.Generation != k.Generation {
			return ErrCannotManage
		}
	case a.UserID == "":
		return ErrUnauthenticated
	default:
		a.Operator = a.Session.SuperAdmin
	}
	return nil
}

// Require refuses a caller who holds a management scope nowhere.
func (a *Actor) Require(scope string) error {
	if !a.Session.Portal.uses(scope, a.page) {
		return errBeyondPages
	}
	if strings.HasPrefix(scope, keysFamily) && !a.Operator && a.Tenant.Policy.ManagedBy == ManagedBySuperAdmins {
		return PolicyRefusal(problem.Forbidden, "managed_by", "lets only super admins and root keys manage keys")
	}
	if !a.WhereHolds(scope).Nowhere() {
		return nil
	}
	if a.Holder != nil && !a.whereGranted(scope).Nowhere() {
		return problem.New(problem.Forbidden, "insufficient_scope",
			"this needs the scope %s, which this organization's policy (key_management) denies to this key", scope)
	}
	return problem.New(problem.Forbidden, "insufficient_scope",
		"this needs the scope %s, which the caller does not hold", scope)
}

// UserOf is the person or service account behind the caller, if there is one.
func (a *Actor) UserOf() string {
	if a.Holder != nil {
		return a.Holder.Key.OwnerID
	}
	return a.UserID
}
