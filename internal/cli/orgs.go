package cli

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/keyward/keyward/client"
)

type orgsCommands struct {
	connection
	Create createOrgCommand `cmd:"" help:"Create an organization."`
	List   listOrgsCommand  `cmd:"" help:"List organizations, newest first."`
	Show   showOrgCommand   `cmd:"" help:"Show an organization and its policy."`
	Update updateOrgCommand `cmd:"" help:"Change an organization or its policy. Fields that you leave out stay as they are."`
	Delete deleteOrgCommand `cmd:"" help:"Delete an organization with its keys, roles and members."`
}

var orgView = view[client.Organization]{plural: "organizations", columns: 6, fields: func(
	o *client.Organization,
) []field {
	fields := []field{
		{"ID", o.ID}, {"Slug", o.Slug}, {"Name", o.Name}, {"Active", yesNo(o.Active)},
		{"External id", orEmpty(o.ExternalID)}, {"Plan", orEmpty(o.Plan)}, {"OpenID organization", orEmpty(o.OIDCOrgID)},
		{"Reset day", strconv.Itoa(o.ResetDay)}, {"Own limits", limitsText(o.Limits)},
		{"Own max keys", numberText(o.MaxKeys)}, {"Own entitlements", string(o.Entitlements)},
		{"Allowed scopes", limitText(o.AllowedScopes)},
		{"Rate limit", rateText(o.RateLimit)}, {"Created", timeText(&o.CreatedAt, "")},
		{"Policy locked", yesNo(o.PolicyLocked)},
	}
	policy := policyFields(o.Policy)
	for _, name := range slices.Sorted(maps.Keys(policy)) {
		fields = append(fields, field{
			"  " + name, strings.NewReplacer(`"`, "", "[", "", "]", "").Replace(string(policy[name])),
		})
	}
	return fields
}}

// orgFlags are what both create and update can set.
type orgFlags struct {
	Name         string     `help:"Its name. By default the slug."`
	Active       *bool      `negatable:"inactive" help:"Activate or deactivate it. The keys of an inactive organization do not work."`
	ExternalID   *string    `placeholder:"ID" help:"Its id in your own system."`
	OIDCOrgID    *string    `name:"oidc-org-id" placeholder:"ID" help:"The org_id that its members' OpenID sign-in must carry."`
	Plan         *string    `placeholder:"NAME" help:"Its plan."`
	ResetDay     int        `placeholder:"DAY" help:"The day of the month on which its monthly quotas reset. By default 1."`
	RateLimit    *rate      `placeholder:"100/1m" help:"One limit across all of its keys."`
	PolicyLocked *bool      `negatable:"" help:"Let only the operator change the policy."`
	Policy       policyFlag `placeholder:"NAME=VALUE" help:"A field of the policy, such as max_lifetime_days=365. It may be repeated."`
	allowanceFlags
}

// organization reads the one that is named, or else that of --org, or else the only one within reach.
func (r *remote) organization(ctx context.Context, idOrSlug string) (only *client.Organization, err error) {
	idOrSlug = cmp.Or(idOrSlug, r.Org)
	if idOrSlug != "" {
		return r.GetOrganization(ctx, idOrSlug)
	}
	unclear := &client.Error{Code: "organization_required", Detail: "there is not exactly one organization; name one"}
	for org, err := range r.ListOrganizations(ctx) {
		if err != nil {
			return nil, err
		}
		if only != nil {
			return nil, unclear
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
	org, err := r.CreateOrganization(ctx, client.NewOrganization{
		Slug: c.Slug, Name: c.Name, Active: c.Active, ExternalID: orEmpty(c.ExternalID), OIDCOrgID: orEmpty(c.OIDCOrgID),
		AllowedScopes: c.AllowedScopes.entries, RateLimit: (*client.RateLimit)(c.RateLimit),
		PolicyLocked: c.PolicyLocked != nil && *c.PolicyLocked, Policy: c.Policy.changes,
		Plan: change(c.Plan, "plan", nil), ResetDay: c.ResetDay,
		Limits: c.Limit.entries, MaxKeys: c.MaxKeys, Entitlements: c.Entitlements.text,
	})
	return orgView.show(r, org, err)
}

type listOrgsCommand struct {
	ExternalID *string `placeholder:"ID" help:"Only those with this id in your own system."`
}

func (c *listOrgsCommand) Run(ctx context.Context, r *remote) error {
	if c.ExternalID != nil {
		return orgView.list(r, r.FindOrganizations(ctx, *c.ExternalID), 0)
	}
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
	Clear []string `enum:"external-id,oidc-org-id,allowed-scopes,rate-limit,plan,max-keys" placeholder:"FIELD" help:"Remove external-id, oidc-org-id, allowed-scopes, rate-limit, plan or max-keys."`
}

func (c *updateOrgCommand) Run(ctx context.Context, r *remote) error {
	changes := client.OrganizationChanges{
		Slug: c.Slug, Name: c.Name, Active: c.Active, PolicyLocked: c.PolicyLocked, Policy: c.Policy.changes,
		ExternalID: change(c.ExternalID, "external-id", c.Clear), OIDCOrgID: change(c.OIDCOrgID, "oidc-org-id", c.Clear),
		AllowedScopes: c.AllowedScopes.nullable("allowed-scopes", c.Clear),
		RateLimit:     change((*client.RateLimit)(c.RateLimit), "rate-limit", c.Clear),
		Plan:          change(c.Plan, "plan", c.Clear), ResetDay: c.ResetDay,
		Limits: c.Limit.entries, MaxKeys: change(c.MaxKeys, "max-keys", c.Clear), Entitlements: c.Entitlements.text,
	}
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
	if err := c.confirm(ctx,
		"delete the organization %s with all its keys, roles and members", c.Organization); err != nil {
		return err
	}
	return r.done(r.DeleteOrganization(ctx, c.Organization), "Deleted %s. Its audit trail stays.", c.Organization)
}
