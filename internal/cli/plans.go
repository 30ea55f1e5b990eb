package cli

import (
	"context"

	"github.com/keyward/keyward/client"
)

type plansCommands struct {
	connection
	Create  createPlanCommand  `cmd:"" help:"Create a plan."`
	List    listPlansCommand   `cmd:"" help:"List plans, newest first."`
	Show    showPlanCommand    `cmd:"" help:"Show a plan."`
	Update  updatePlanCommand  `cmd:"" help:"Change a plan, for every organization that has it. Fields that you leave out stay as they are."`
	Delete  deletePlanCommand  `cmd:"" help:"Delete a plan that no organization has."`
	Default defaultPlanCommand `cmd:"" help:"Show or choose the plan of organizations that are created without one."`
}

var planView = view[client.Plan]{plural: "plans", columns: 4, fields: func(p *client.Plan) []field {
	return []field{
		{"Name", p.Name}, {"Title", p.Title}, {"Max keys", numberText(p.MaxKeys)}, {"Limits", limitsText(p.Limits)},
		{"Allowed scopes", limitText(p.AllowedScopes)}, {"Entitlements", string(p.Entitlements)},
	}
}}

// allowanceFlags are what a plan sets, and an organization may have in its place.
type allowanceFlags struct {
	AllowedScopes list       `placeholder:"SCOPE,…" help:"The API scopes that may be used."`
	Limit         limitsFlag `placeholder:"NAME=1000/month" help:"A quota or a rate limit. Repeat it for each; they replace the whole list."`
	MaxKeys       *int64     `placeholder:"N" help:"The most keys that are not revoked or expired."`
	Entitlements  metadata   `placeholder:"JSON" help:"An object that comes back with each verdict."`
}

type planArgument struct {
	Name string `arg:"" help:"The plan's name, such as pro."`
}

type planInput struct {
	planArgument
	Title string `help:"What customers see. By default the name."`
	allowanceFlags
}

type createPlanCommand struct{ planInput }

func (c *createPlanCommand) Run(ctx context.Context, r *remote) error {
	plan, err := r.CreatePlan(ctx, client.NewPlan{
		Name: c.Name, Title: c.Title, AllowedScopes: c.AllowedScopes.entries, Limits: c.Limit.entries,
		MaxKeys: c.MaxKeys, Entitlements: c.Entitlements.text,
	})
	return planView.show(r, plan, err)
}

type listPlansCommand struct{}

func (*listPlansCommand) Run(ctx context.Context, r *remote) error {
	return planView.list(r, r.ListPlans(ctx), 0)
}

type showPlanCommand struct{ planArgument }

func (c *showPlanCommand) Run(ctx context.Context, r *remote) error {
	plan, err := r.GetPlan(ctx, c.Name)
	return planView.show(r, plan, err)
}

type updatePlanCommand struct {
	planInput
	Clear []string `enum:"allowed-scopes,max-keys" placeholder:"LIMIT" help:"Remove a restriction: allowed-scopes or max-keys."`
}

func (c *updatePlanCommand) Run(ctx context.Context, r *remote) error {
	changes := client.PlanChanges{
		Title: c.Title, AllowedScopes: c.AllowedScopes.nullable("allowed-scopes", c.Clear), Limits: c.Limit.entries,
		MaxKeys: change(c.MaxKeys, "max-keys", c.Clear), Entitlements: c.Entitlements.text,
	}
	if err := needChange(changes); err != nil {
		return err
	}
	plan, err := r.UpdatePlan(ctx, c.Name, changes)
	return planView.show(r, plan, err)
}

type deletePlanCommand struct {
	planArgument
	confirmation
}

func (c *deletePlanCommand) Run(ctx context.Context, r *remote) error {
	return c.remove(ctx, r, "plan", c.Name, r.DeletePlan)
}

type defaultPlanCommand struct {
	Name  string `arg:"" optional:"" help:"The plan to choose."`
	Clear bool   `help:"Have no default plan."`
}

var defaultPlanView = view[client.Settings]{fields: func(s *client.Settings) []field {
	return []field{{"Default plan", orEmpty(s.DefaultPlan)}}
}}

func (c *defaultPlanCommand) Run(ctx context.Context, r *remote) (err error) {
	var settings *client.Settings
	switch {
	case c.Clear && c.Name != "":
		return usage("give either a plan or --clear")
	case c.Clear:
		settings, err = r.UpdateSettings(ctx, client.SettingsChanges{DefaultPlan: client.Null[string]()})
	case c.Name != "":
		settings, err = r.UpdateSettings(ctx, client.SettingsChanges{DefaultPlan: client.Set(c.Name)})
	default:
		settings, err = r.GetSettings(ctx)
	}
	return defaultPlanView.show(r, settings, err)
}
