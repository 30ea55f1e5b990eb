package config

import (
	"slices"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/configfile"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/orgs"
	"github.com/keyward/keyward/internal/problem"
)

func tenantsBySlug(state *access.State) []*access.Tenant {
	tenants := state.Tenants()
	slices.SortFunc(tenants, func(a, b *access.Tenant) int { return strings.Compare(a.Slug, b.Slug) })
	return tenants
}

func exportOrganizations(state *access.State) any {
	type withRoles struct {
		*access.Organization
		Roles []*access.Role `json:"roles"`
	}
	list := []withRoles{}
	for _, t := range tenantsBySlug(state) {
		list = append(list, withRoles{t.Organization, ownRoles(state, t)})
	}
	return list
}

func putOrganizations(d *draft, list *configfile.Part) (steps []step) {
	d.checkNames(list, "slug")
	for _, entry := range list.Items() {
		steps = append(steps, func(d *draft) error { return d.putOrganization(entry) })
		steps = append(steps, putRoles(d, entry)...)
	}
	return steps
}

// tenant finds an organization by its slug, and never by its id.
func (d *draft) tenant(slug string) *access.Tenant {
	if t := d.now.State.Tenant(slug); t != nil && t.Slug == slug {
		return t
	}
	return nil
}

func (d *draft) putOrganization(entry *configfile.Part) (err error) {
	slug := entry.Field("slug").Text()
	t := d.tenant(slug)
	var before *access.Organization
	if t != nil {
		before = t.Organization
	} else {
		before = orgs.BlankOrganization(d.next.State.Settings(), d.now.Now)
		before.Slug, before.Name = slug, slug
	}
	d.organizations[entry], err = subject[orgs.OrganizationInput, access.Organization]{
		Difference: Difference{Kind: access.KindOrganization, Name: slug}, before: before, exists: t != nil,
		rule: func(in orgs.OrganizationInput) (*access.Organization, error) {
			o := *before
			o.UpdatedAt = d.now.Now
			if t == nil && !in.Slug.Given {
				o.Slug, o.Name = standIn, standIn
			}
			d.next.State.Remove(d.draftedAs(o.Slug))
			return in.Apply(d.next.State, o)
		},
		save: func(w *manage.Change, verb string, before any, after *access.Organization) error {
			_, err := orgs.SaveOrganization(within(w, after), verb, before, after)
			return err
		},
	}.put(d, entry.Without(rolesField))
	return err
}

// draftedAs names the organization that an earlier entry with the same slug has drafted. That is a mistake
// which has been noted, and must not hide the others.
func (d *draft) draftedAs(slug string) access.Ref {
	if t := d.next.State.Tenant(slug); t != nil {
		return t.Ref()
	}
	return access.Ref{}
}

// within records a change among an organization's own.
func within(w *manage.Change, o *access.Organization) *manage.Change {
	return w.As(w.Caller, &access.Tenant{Organization: o})
}

func pruneOrganizations(d *draft, list *configfile.Part) (steps []step) {
	for _, entry := range list.Items() {
		steps = append(steps, pruneRoles(d, entry)...)
	}
	var slugs []string
	for _, t := range tenantsBySlug(d.now.State) {
		slugs = append(slugs, t.Slug)
	}
	return append(steps, d.removeEach(list, "slug", slugs, (*draft).removeOrganization)...)
}

// removeOrganization deletes only what a file could bring back, so a mistyped slug costs no customer their keys.
func (d *draft) removeOrganization(list *configfile.Part, slug string) {
	t := d.tenant(slug)
	if t == nil {
		return
	}
	census := t.Census()
	if keys := census.Keys + census.MintedKeys; keys+census.Members > 0 {
		d.mistakes.Add(list, problem.New(problem.Conflict, "in_use",
			"the organization %s would be deleted, but has %s and %s; list it, or delete it by hand",
			slug, english.Plural(int(keys), "key", ""), english.Plural(int(census.Members), "member", "")))
		return
	}
	for _, role := range ownRoles(d.now.State, t) {
		d.drafted[role.Ref()] = nil
	}
	d.remove(Difference{Kind: access.KindOrganization, Name: slug}, t.Organization, func(w *manage.Change) error {
		return manage.Remove(w, w.Tx.DeleteOrganization, t.Organization)
	})
}
