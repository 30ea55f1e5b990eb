package access

import (
	"slices"

	"github.com/keyward/keyward/internal/problem"
)

// PortalPage is a part of the dashboard, together with the routes of the API that do the same.
type PortalPage string

// The pages.
const (
	PageKeys     PortalPage = "keys"
	PageUsage    PortalPage = "usage"
	PageRequests PortalPage = "requests"
	PageChanges  PortalPage = "changes"
	PageMembers  PortalPage = "members"
	PageRoles    PortalPage = "roles"
	PagePolicy   PortalPage = "policy"
)

// PortalPages lists every page, and UsualPages those of a session that names none.
var (
	PortalPages = []PortalPage{PageKeys, PageUsage, PageRequests, PageChanges, PageMembers, PageRoles, PagePolicy}
	UsualPages  = PortalPages[:3:3]
)

// opens has every page that a management scope lets a key use. A scope that is not here is out of a portal's reach.
var opens = map[string][]PortalPage{
	KeysRead:   {PageKeys, PageUsage, PageRequests},
	KeysCreate: {PageKeys}, KeysUpdate: {PageKeys}, KeysRevoke: {PageKeys}, KeysPurge: {PageKeys},
	KeysAdmin: {PageKeys}, KeysMint: {PageKeys},
	AuditRead: {PageRequests, PageChanges},
	UsersRead: {PageMembers}, UsersWrite: {PageMembers},
	RolesRead: {PageRoles}, RolesWrite: {PageRoles},
	PolicyWrite: {PagePolicy},
}

// PortalTerms confine a session that the operator's own product opened. Nil is a session of any other kind.
type PortalTerms struct {
	// Pages are in the order of their tabs.
	Pages     []PortalPage `json:"pages"`
	ReturnURL string       `json:"return_url,omitempty"`
}

// ParsePages checks a list of pages. Nil is the usual ones.
func ParsePages(field string, pages []PortalPage) ([]PortalPage, error) {
	switch {
	case pages == nil:
		return UsualPages, nil
	case len(pages) == 0, !subset(pages, PortalPages):
		return nil, problem.Value(field, "must list one or more of %q", PortalPages)
	}
	return distinct(pages), nil
}

// Reaches reports whether the session may use a page.
func (p *PortalTerms) Reaches(page PortalPage) bool {
	return p == nil || slices.Contains(p.Pages, page)
}

// CheckPage refuses a page that the session may not use.
func (p *PortalTerms) CheckPage(page PortalPage) error {
	if page == "" || p.Reaches(page) {
		return nil
	}
	return errBeyondPages
}

var errBeyondPages = problem.New(problem.Forbidden, "confined_session",
	"this is not among the pages that this session was opened for")

// uses reports whether the session may act under a scope, in an operation that belongs to a page or to none.
func (p *PortalTerms) uses(scope string, at PortalPage) bool {
	switch {
	case p == nil:
		return true
	case scope == KeysRead, scope == KeysAdmin:
		// Usage and requests ask these whose rows to show.
		return p.Reaches(PageKeys) || at == PageUsage || at == PageRequests
	}
	return slices.ContainsFunc(opens[scope], p.Reaches)
}

// handsOut reports whether the session may pass a scope on. Whoever gets it is not confined.
func (p *PortalTerms) handsOut(sc *Scope) bool {
	return !sc.management || opens[sc.Name] != nil && every(opens[sc.Name], p.Reaches)
}

// For returns the same caller, in an operation that belongs to a page. A portal session must have that page.
func (c Caller) For(page PortalPage) Caller {
	c.page = page
	return c
}

// canGrowToManage reports whether a role, a promotion or a change of policy could let the key manage more.
func (k *Key) canGrowToManage() bool {
	return k.grows() && !k.APIOnly && k.canHold(managementScopes[0])
}

// confines reports whether the actor is a portal session, or a key that one handed out.
func (a *Actor) confines() bool {
	return a.Session.Portal != nil || a.Holder != nil && a.Holder.Key.APIOnly
}

// Confine makes a key that a portal session is about to hand out APIOnly. It leaves alone a stored key that
// manages something today, which such a session then cannot hand out.
func (a *Actor) Confine(k *Key) {
	if !a.confines() || !k.canGrowToManage() {
		return
	}
	if stored := a.State.Key(k.ID); stored != nil && stored.grows() {
		h := a.State.Holder(stored)
		if h.Tenant == nil || slices.ContainsFunc(managementScopes, func(sc *Scope) bool {
			return !slices.Contains(stored.Scopes, sc.Name) && h.HoldsAnywhere(a.State.Scope(sc.Name))
		}) {
			return
		}
	}
	k.Terms = new(*k.Terms)
	k.APIOnly = true
}

// checkConfined refuses a portal session a key that could come to reach past its pages.
func (a *Actor) checkConfined(k *Key) error {
	if !a.confines() || !k.canGrowToManage() {
		return nil
	}
	return escalation("roles", "this key can manage more than this session may; create another with the scopes it needs")
}
