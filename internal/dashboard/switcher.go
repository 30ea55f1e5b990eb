package dashboard

import (
	"cmp"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/orgs"
	"github.com/keyward/keyward/internal/paging"
)

const (
	// inSwitcher is how many organizations the switcher lists for a super admin, who searches for the rest.
	inSwitcher = 100
	// worthFiltering is how many organizations a member must have for the switcher to get a filter.
	worthFiltering = 8

	// atInstance is in organizationCookie when the viewer was last at the overview. No slug or id is like it.
	atInstance = "*"
)

// home leads to where the viewer last was.
func home(v *visit) error {
	last := v.cookie(organizationCookie)
	if o, err := v.Manage.Orgs.GetOrganization(v.ctx, v.caller, last); err == nil {
		return v.redirect(inOrganization(o, "keys"))
	}
	organizations, err := v.organizations()
	switch {
	case err != nil:
		return err
	case v.operator() && (last == atInstance || len(organizations) != 1):
		return v.redirect(overviewPage)
	case len(organizations) == 1:
		return v.redirect(inOrganization(organizations[0], "keys"))
	}
	return v.page("Organizations", chooseOrganization(organizations))
}

// organizations are those in the switcher, by name.
func (v *visit) organizations() ([]*access.Organization, error) {
	list, err := v.Manage.Orgs.ListOrganizations(v.ctx, v.caller, orgs.OrganizationFilter{
		Page: paging.Page{Limit: either(v.operator(), inSwitcher, paging.MaxPage)},
	})
	if err != nil {
		return nil, err
	}
	others, err := v.Manage.Orgs.BehindOpenID(v.caller)
	list.Items = append(list.Items, others...)
	slices.SortFunc(list.Items, func(a, b *access.Organization) int {
		return cmp.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name))
	})
	return list.Items, err
}
