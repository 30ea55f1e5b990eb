package dashboard

import (
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
)

// portalPlaces say where each page of the portal is in an organization. A portal session gets to no other.
var portalPlaces = map[access.PortalPage]struct {
	label, path string
	// scope is what a member needs for the tab to be of any use.
	scope string
}{
	access.PageKeys:     {"API keys", "keys", ""},
	access.PageUsage:    {"Usage", "usage", ""},
	access.PageRequests: {"Requests", "audit/requests", access.KeysRead},
	access.PageChanges:  {"Changes", "audit/changes", access.AuditRead},
	access.PageMembers:  {"Members", "members", access.UsersRead},
	access.PageRoles:    {"Roles", "roles", access.RolesRead},
	access.PagePolicy:   {"Policy", "policy", ""},
}

// withinPages keeps a portal session to its pages.
func withinPages(p page) page {
	return func(v *visit) error {
		if !v.confined() {
			return p(v)
		}
		_, pattern, _ := strings.Cut(v.r.Pattern, " ")
		if pattern == "/{$}" || pattern == "/o/{organization}" {
			return firstPortalPage(v)
		}
		for name, place := range portalPlaces {
			if strings.HasPrefix(pattern+"/", "/o/{organization}/"+place.path+"/") {
				v.caller = v.caller.For(name)
				return p(v)
			}
		}
		return problem.Missing("page")
	}
}

func firstPortalPage(v *visit) error {
	o, err := v.Manage.Orgs.GetOrganization(v.ctx, v.caller, v.caller.Session.ConfinedTo)
	if err != nil {
		return err
	}
	if tabs := v.portalTabs(); len(tabs) > 0 {
		return v.redirect(tabs[0].to)
	}
	return v.redirect(inOrganization(o) + "/" + portalPlaces[v.caller.Session.Portal.Pages[0]].path)
}

func (v *visit) portalTabs() (tabs []link) {
	o := v.portalOrganization()
	if o == nil {
		return nil
	}
	for _, name := range v.caller.Session.Portal.Pages {
		place := portalPlaces[name]
		holds := func(scope string) bool { return v.admit(access.NeedScope(scope).On(name)) == nil }
		if place.scope == "" || holds(place.scope) || name == access.PageRequests && holds(access.AuditRead) {
			to := inOrganization(o) + "/" + place.path
			tabs = append(tabs, link{label: place.label, to: to, current: strings.HasPrefix(v.here(), to)})
		}
	}
	return tabs
}

// portalOrganization is the session's, even on a page that it was refused. It is nil once that is out of reach.
func (v *visit) portalOrganization() *access.Organization {
	o, _ := v.Manage.Orgs.GetOrganization(v.ctx, v.caller.For(""), v.caller.Session.ConfinedTo)
	return o
}
