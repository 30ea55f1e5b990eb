// Package config is the configuration as one file: applying a file, and exporting one.
//
// To add a section, give [File] a field of the type that the API takes for such an object, and add a line to
// sections. Reading, comparing and exporting follow from that type, so a new field of an object needs nothing here.
package config

import (
	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/configfile"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/instance"
	"github.com/keyward/keyward/internal/manage/orgs"
	"github.com/keyward/keyward/internal/manage/plans"
	"github.com/keyward/keyward/internal/manage/webhooks"
)

// Service is the operations on the configuration file.
type Service struct{ *manage.Gate }

// File is the shape of the file.
type File struct {
	instance.SettingsChanges
	Scopes        []instance.ScopeChanges   `json:"scopes,omitzero" nullable:"false" doc:"Each is known by its name."`
	Plans         []plans.PlanChanges       `json:"plans,omitzero" nullable:"false" doc:"Each is known by its name."`
	Organizations []OrganizationEntry       `json:"organizations,omitzero" nullable:"false" doc:"Each is known by its slug."`
	Webhooks      []webhooks.WebhookChanges `json:"webhooks,omitzero" nullable:"false" doc:"Each is known by its url. Rotate a new one to learn its secret."`
}

// OrganizationEntry is an organization in the file.
type OrganizationEntry struct {
	orgs.OrganizationInput
	Roles []orgs.RoleChanges `json:"roles,omitzero" nullable:"false" doc:"Its own roles, each known by its name."`
}

// section is one list of the File.
type section struct {
	name string
	// put lists the steps that create and change the section's objects, and prune those that delete the others.
	put, prune func(*draft, *configfile.Part) []step
	// export returns the objects as the API shows them.
	export func(*access.State) any
}

// sections has each after those that it names. Deleting goes the other way round.
var sections = []section{
	{scopesField, putScopes, pruneScopes, exportScopes},
	{plansField, putPlans, prunePlans, exportPlans},
	{organizationsField, putOrganizations, pruneOrganizations, exportOrganizations},
	{webhooksField, putWebhooks, pruneWebhooks, exportWebhooks},
}

const scopesField, plansField, organizationsField, rolesField = "scopes", "plans", "organizations", "roles"

// prunable are the lists whose missing objects can be deleted.
var prunable = []string{scopesField, plansField, organizationsField, rolesField, webhooksField}

// Export describes the present configuration. Applying that changes nothing.
func (s *Service) Export(c access.Caller) (*configfile.Part, error) {
	return manage.Read(s.Gate, c, access.NeedOperator, func(a *access.Actor) (*configfile.Part, error) {
		file := map[string]any{}
		for _, section := range sections {
			file[section.name] = section.export(a.State)
		}
		lists, err := configfile.Describe[File](file)
		if err != nil {
			return nil, err
		}
		return withSettings(lists, a.State)
	})
}
