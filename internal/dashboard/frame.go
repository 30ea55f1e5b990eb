package dashboard

import (
	"net/http"
	"strings"

	"github.com/a-h/templ"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/paging"
)

type link struct {
	label, to string
	current   bool
}

// frame is what stands around every page of somebody who is signed in.
type frame struct {
	title, notice string
	// place is the organization's name, or where else the viewer is.
	place         string
	organizations []*access.Organization
	tabs          []link
}

func (v *visit) page(title string, content templ.Component) error {
	return v.framed(http.StatusOK, title, content)
}

func (v *visit) framed(status int, title string, content templ.Component) error {
	if v.confined() {
		return v.render(status, inPortal(v, frame{title: title, notice: v.takeNotice(), tabs: v.portalTabs()}, content))
	}
	organizations, err := v.organizations()
	if err != nil {
		return err
	}
	f := frame{title: title, notice: v.takeNotice(), place: "Organizations", organizations: organizations}
	switch {
	case v.org != nil:
		f.place, f.tabs = v.org.Name, v.organizationTabs()
	case strings.HasPrefix(v.here(), "instance/") && v.operator():
		f.place, f.tabs = "Instance", instanceTabs()
	}
	for i, tab := range f.tabs {
		f.tabs[i].current = strings.HasPrefix(v.here(), tab.to)
	}
	return v.render(status, inFrame(v, f, content))
}

func (v *visit) organizationTabs() []link {
	tabs := []link{{label: "API keys", to: v.at("keys")}}
	// Someone who has only keys to look after, and no limit to watch, is left with that one tab.
	if v.may(access.AuditRead) || len(v.org.Deal().Limits) > 0 {
		tabs = append(tabs, link{label: "Usage", to: v.at("usage")})
	}
	for _, tab := range []struct{ label, page, scope string }{
		{"Audit trail", "audit", access.AuditRead},
		{"Members", "members", access.UsersRead},
		{"Roles", "roles", access.RolesRead},
	} {
		if v.may(tab.scope) {
			tabs = append(tabs, link{label: tab.label, to: v.at(tab.page)})
		}
	}
	if v.operator() {
		tabs = append(tabs, link{label: "Plan", to: v.at("plan")})
	}
	// A locked policy is the vendor's business, and no tab for those who only use it.
	if v.org.PolicyLocked && !v.may(access.PolicyWrite) {
		return tabs
	}
	return append(tabs, link{label: "Policy", to: v.at("policy")})
}

func instanceTabs() []link {
	return []link{
		{label: "Overview", to: overviewPage},
		{label: "Organizations", to: organizationsPage},
		{label: "Plans", to: plansPage},
		{label: "Scopes", to: scopesPage},
		{label: "Service keys", to: serviceKeysPage},
		{label: "Webhooks", to: webhooksPage},
		{label: "Branding", to: brandingPage},
		{label: "Super admins", to: superAdminsPage},
		{label: "Audit trail", to: instanceAuditPage},
	}
}

// pageSize is the rows in one page of a table.
const pageSize = 50

// paging reads which page is asked for. The address holds the cursor of every page up to this one,
// since a list only leads forward.
func (v *visit) paging() paging.Page {
	page := paging.Page{Limit: pageSize}
	if cursors := v.cursors(); len(cursors) > 0 {
		page.Cursor = cursors[len(cursors)-1]
	}
	return page
}

func (v *visit) cursors() []string { return v.r.URL.Query()["cursor"] }
