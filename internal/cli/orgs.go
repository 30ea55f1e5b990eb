package cli

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/keyward/keyward/client"
)

type orgsCommands struct {
	connection
	Create createOrgCommand `cmd:"" help:"Create an organization."`
	List   listOrgsCommand  `cmd:"" help:"List organizations, newest first."`
	Show   showOrgCommand   `cmd:"" help:"Show an organization and its policy."`
	Update updateOrgCommand `cmd:"" help:"Change an organization or its policy. What is not named stays."`
	Delete deleteOrgCommand `cmd:"" help:"Delete an organization with its keys, roles and members."`
}

var orgView = view[client.Organization]{plural: "organizations", columns: 4, fields: func(o *client.Organization) []field {
	fields := []field{
		{"ID", o.ID}, {"Slug", o.Slug}, {"Name", o.Name}, {"Active", yesNo(o.Active)},
		{"External id", orEmpty(o.ExternalID)}, {"OpenID organization", orEmpty(o.OIDCOrgID)}, {"Allowed scopes", limitText(o.AllowedScopes)},
		{"Rate limit", rateText(o.RateLimit)}, {"Created", timeText(&o.CreatedAt, "")}, {"Policy locked", yesNo(o.PolicyLocked)},
	}
	policy := policyFields(o.Policy)
	for _, name := range slices.Sorted(maps.Keys(policy)) {
		fields = append(fields, field{"  " + name, strings.NewReplacer(`"`, "", "[", "", "]", "").Replace(string(policy[name]))})
	}
	return fields
}}

func policyFields(p client.Policy) (fields map[string]json.RawMessage) {
	text, _ := json.Marshal(p) // it holds nothing that could fail
	_ = json.Unmarshal(text, &fields)
	return fields
}

// policyFlag is name=value, and may be repeated.
type policyFlag struct{ changes client.PolicyChanges }

func (p *policyFlag) UnmarshalText(text []byte) error {
	name, value, _ := strings.Cut(string(text), "=")
	known := policyFields(client.Policy{DefaultScopes: []string{}})
	var typed any = json.RawMessage(value)
	switch blank := known[name]; {
	case blank == nil:
		return usage("give name=value, where the name is one of %s", strings.Join(slices.Sorted(maps.Keys(known)), ", "))
	case blank[0] == '[':
		var scopes list
		_ = scopes.UnmarshalText([]byte(value)) // it cannot fail
		typed = scopes.entries
	case value == "", value == "null" && !bytes.Equal(blank, []byte("null")):
		return usage("%s needs a value", name)
	case blank[0] == '"':
		typed = value
	}
	setting, err := json.Marshal(map[string]any{name: typed})
	if err != nil || json.Unmarshal(setting, &p.changes) != nil {
		return usage("%s cannot be %s; a switch is true or false, and days are a number or null", name, value)
	}
	return nil
}

// orgFlags are what both create and update can set.
type orgFlags struct {
	Name          string     `help:"Its name. By default the slug."`
	Active        *bool      `negatable:"inactive" help:"Let its keys work, or stop them all."`
	ExternalID    *string    `placeholder:"ID" help:"Its id in your own system."`
	OIDCOrgID     *string    `name:"oidc-org-id" placeholder:"ID" help:"The org_id that its members' OpenID sign-in must carry."`
	AllowedScopes list       `placeholder:"SCOPE,…" help:"The API scopes that its plan includes."`
	RateLimit     *rate      `placeholder:"100/1m" help:"One limit across all of its keys."`
	PolicyLocked  *bool      `negatable:"" help:"Leave the policy to the operator."`
	Policy        policyFlag `placeholder:"NAME=VALUE" help:"A field of the policy, such as max_lifetime_days=365. It may be repeated."`
}

func (f *orgFlags) input(slug string, cleared []string) client.OrganizationInput {
	return client.OrganizationInput{
		Slug: slug, Name: f.Name, Active: f.Active, PolicyLocked: f.PolicyLocked, Policy: f.Policy.changes,
		ExternalID: change(f.ExternalID, "external-id", cleared), OIDCOrgID: change(f.OIDCOrgID, "oidc-org-id", cleared),
		AllowedScopes: f.AllowedScopes.nullable("allowed-scopes", cleared), RateLimit: change((*client.RateLimit)(f.RateLimit), "rate-limit", cleared),
	}
}

// organization reads the one that is named, or else that of --org, or else the only one within reach.
func (r *remote) organization(ctx context.Context, idOrSlug string) (only *client.Organization, err error) {
	if idOrSlug = cmp.Or(idOrSlug, r.Org); idOrSlug != "" {
		return r.GetOrganization(ctx, idOrSlug)
	}
	unclear := &client.Error{Code: "organization_required", Detail: "there is not exactly one organization; name one"}
	for org, err := range r.ListOrganizations(ctx) {
		if err != nil || only != nil {
			return nil, cmp.Or[error](err, unclear)
		}
		only = org
	}
	if only == nil {
		return nil, unclear
	}
	return only, nil
}

type createOrgCommand struct {
	Slug string `arg:"" help:"Its short name in commands and headers, such as acme."`
	orgFlags
}

func (c *createOrgCommand) Run(ctx context.Context, r *remote) error {
	org, err := r.CreateOrganization(ctx, c.input(c.Slug, nil))
	return orgView.show(r, org, err)
}

type listOrgsCommand struct{}

func (*listOrgsCommand) Run(ctx context.Context, r *remote) error {
	return orgView.list(r, r.ListOrganizations(ctx), 0)
}

type showOrgCommand struct {
	Organization string `arg:"" optional:"" help:"Its slug or id. By default that of --org."`
}

func (c *showOrgCommand) Run(ctx context.Context, r *remote) error {
	org, err := r.organization(ctx, c.Organization)
	return orgView.show(r, org, err)
}

type updateOrgCommand struct {
	Organization string `arg:"" help:"Its slug or id."`
	Slug         string `help:"A new slug."`
	orgFlags
	Clear []string `enum:"external-id,oidc-org-id,allowed-scopes,rate-limit" placeholder:"FIELD" help:"Remove external-id, oidc-org-id, allowed-scopes or rate-limit."`
}

func (c *updateOrgCommand) Run(ctx context.Context, r *remote) error {
	changes := c.input(c.Slug, c.Clear)
	if err := needChange(changes); err != nil {
		return err
	}
	org, err := r.UpdateOrganization(ctx, c.Organization, changes)
	return orgView.show(r, org, err)
}

type deleteOrgCommand struct {
	Organization string `arg:"" help:"Its slug or id."`
	confirmation
}

func (c *deleteOrgCommand) Run(ctx context.Context, r *remote) error {
	if err := c.confirm(ctx, "delete the organization %s with all its keys, roles and members", c.Organization); err != nil {
		return err
	}
	return r.done(r.DeleteOrganization(ctx, c.Organization), "Deleted %s. Its audit trail stays.", c.Organization)
}
