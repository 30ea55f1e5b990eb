package cli

import (
	"context"

	"github.com/keyward/keyward/client"
)

type scopesCommands struct {
	connection
	Create createScopeCommand `cmd:"" help:"Add a scope to the catalog."`
	List   listScopesCommand  `cmd:"" help:"List the catalog."`
	Update updateScopeCommand `cmd:"" help:"Change a scope, for every key at once."`
	Delete deleteScopeCommand `cmd:"" help:"Delete a scope that is not in use."`
}

var scopeView = view[client.Scope]{plural: "scopes", columns: 5, fields: func(s *client.Scope) []field {
	return []field{
		{"Name", s.Name}, {"Kind", s.Kind}, {"Public", yesNo(s.Public)},
		{"Human only", yesNo(s.HumanOnly)}, {"Description", s.Description},
	}
}}

type scopeInput struct {
	Name        string  `arg:"" help:"The scope's name, such as projects:read."`
	Kind        *string `enum:"read,write,delete,execute" placeholder:"KIND" help:"read, write, delete or execute. By default the name's last part if that is one of them, else write."`
	Description *string `placeholder:"TEXT" help:"What it allows."`
	Public      *bool   `negatable:"" help:"Let public keys hold it."`
	HumanOnly   *bool   `negatable:"" help:"Reserve it for people, so that no key can hold it."`
}

type createScopeCommand struct{ scopeInput }

func (c *createScopeCommand) Run(ctx context.Context, r *remote) error {
	scope, err := r.CreateScope(ctx, client.NewScope{
		Name: c.Name, Kind: orEmpty(c.Kind), Description: orEmpty(c.Description),
		Public: c.Public != nil && *c.Public, HumanOnly: c.HumanOnly != nil && *c.HumanOnly,
	})
	return scopeView.show(r, scope, err)
}

type listScopesCommand struct{}

func (*listScopesCommand) Run(ctx context.Context, r *remote) error {
	return scopeView.list(r, r.ListScopes(ctx), 0)
}

type updateScopeCommand struct{ scopeInput }

func (c *updateScopeCommand) Run(ctx context.Context, r *remote) error {
	changes := client.ScopeChanges{
		Kind: orEmpty(c.Kind), Description: c.Description, Public: c.Public, HumanOnly: c.HumanOnly,
	}
	if err := needChange(changes); err != nil {
		return err
	}
	scope, err := r.UpdateScope(ctx, c.Name, changes)
	return scopeView.show(r, scope, err)
}

type deleteScopeCommand struct {
	Name string `arg:"" help:"The scope's name."`
	confirmation
}

func (c *deleteScopeCommand) Run(ctx context.Context, r *remote) error {
	return c.remove(ctx, r, "scope", c.Name, r.DeleteScope)
}
