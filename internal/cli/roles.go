package cli

import (
	"context"
	"strings"

	"github.com/keyward/keyward/client"
)

type rolesCommands struct {
	connection
	Create createRoleCommand `cmd:"" help:"Create a role."`
	List   listRolesCommand  `cmd:"" help:"List the organization's roles and the built-in ones."`
	Show   showRoleCommand   `cmd:"" help:"Show a role."`
	Update updateRoleCommand `cmd:"" help:"Replace a role's scopes, for every key and member at once."`
	Delete deleteRoleCommand `cmd:"" help:"Delete a role that nobody has."`
}

var roleView = view[client.Role]{plural: "roles", columns: 3, fields: func(role *client.Role) []field {
	return []field{{"Name", role.Name}, {"Built in", yesNo(role.BuiltIn)}, {"Scopes", strings.Join(role.Scopes, " ")}}
}}

type roleArgument struct {
	Name string `arg:"" help:"The role's name."`
}

type roleInput struct {
	roleArgument
	Scopes list `required:"" placeholder:"SCOPE,…" help:"All of its scopes."`
}

type createRoleCommand struct{ roleInput }

func (c *createRoleCommand) Run(ctx context.Context, r *remote) error {
	role, err := r.CreateRole(ctx, client.NewRole{Name: c.Name, Scopes: c.Scopes.entries})
	return roleView.show(r, role, err)
}

type listRolesCommand struct{}

func (*listRolesCommand) Run(ctx context.Context, r *remote) error {
	return roleView.list(r, r.ListRoles(ctx), 0)
}

type showRoleCommand struct{ roleArgument }

func (c *showRoleCommand) Run(ctx context.Context, r *remote) error {
	role, err := r.GetRole(ctx, c.Name)
	return roleView.show(r, role, err)
}

type updateRoleCommand struct{ roleInput }

func (c *updateRoleCommand) Run(ctx context.Context, r *remote) error {
	role, err := r.UpdateRole(ctx, c.Name, client.RoleChanges{Scopes: c.Scopes.entries})
	return roleView.show(r, role, err)
}

type deleteRoleCommand struct {
	roleArgument
	confirmation
}

func (c *deleteRoleCommand) Run(ctx context.Context, r *remote) error {
	return c.remove(ctx, r, "role", c.Name, r.DeleteRole)
}
