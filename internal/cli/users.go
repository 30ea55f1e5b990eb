package cli

import (
	"context"
	"net/http"
	"strings"

	"github.com/keyward/keyward/client"
)

type usersCommands struct {
	connection
	Create createUserCommand `cmd:"" help:"Add a member."`
	List   listUsersCommand  `cmd:"" help:"List members, newest first."`
	Show   showUserCommand   `cmd:"" help:"Show a member."`
	Update updateUserCommand `cmd:"" help:"Change a member. The change applies to their keys at once."`
	Delete deleteUserCommand `cmd:"" help:"Remove a member, and revoke their keys for good."`
}

var userView = view[client.User]{plural: "members", columns: 6, fields: func(u *client.User) []field {
	return []field{
		{"ID", u.ID}, {"Name", u.Name}, {"Email", orEmpty(u.Email)}, {"Kind", u.Kind},
		{"Active", yesNo(u.Active)}, {"Roles", grantsText(u.Roles)},
		{"External id", orEmpty(u.ExternalID)}, {"Created", timeText(&u.CreatedAt, "")}, {"Invited", yesNo(u.Invited)},
	}
}}

// userID finds a member by id or e-mail address.
func (r *remote) userID(ctx context.Context, idOrEmail string) (string, error) {
	if strings.HasPrefix(idOrEmail, "usr_") {
		return idOrEmail, nil
	}
	if !strings.Contains(idOrEmail, "@") {
		return "", usage("name a member by id or e-mail address; keyward users list shows them")
	}
	for user, err := range r.ListUsers(ctx, client.UserFilter{Email: idOrEmail}) {
		if err != nil {
			return "", err
		}
		return user.ID, nil
	}
	return "", &client.Error{
		Status: http.StatusNotFound, Code: "not_found",
		Detail: "no member has the address " + idOrEmail +
			"; keyward users list shows them, and keyward users create adds one",
	}
}

// userFlags are what both create and update can set.
type userFlags struct {
	Name          string  `help:"Their name. By default the e-mail address."`
	Email         *string `placeholder:"ADDRESS" help:"A person's e-mail address."`
	Roles         grants  `placeholder:"ROLE[@RESOURCE],…" help:"Their roles, each everywhere or on one resource. Give '' for none."`
	ExternalID    *string `placeholder:"ID" help:"Their id in your own system."`
	Active        *bool   `negatable:"inactive" help:"Activate or deactivate them. An inactive member cannot enter, and their keys do not work."`
	PasswordStdin bool    `help:"For the operator: set their password, from standard input."`
}

// password is nil unless one is to be set.
func (f *userFlags) password(ctx context.Context) (*string, error) {
	if !f.PasswordStdin {
		return nil, nil
	}
	password, err := readSecret(ctx, "password")
	return &password, err
}

type createUserCommand struct {
	Kind string `enum:"human,service" default:"human" help:"human, or service for an account that never signs in."`
	userFlags
}

func (c *createUserCommand) Run(ctx context.Context, r *remote) error {
	if c.Name == "" && c.Email == nil {
		return usage("give --email for a person, or --name and --kind service for a machine")
	}
	password, err := c.password(ctx)
	if err != nil {
		return err
	}
	user, err := r.CreateUser(ctx, client.NewUser{
		Kind: c.Kind, Name: c.Name, Email: orEmpty(c.Email), ExternalID: orEmpty(c.ExternalID),
		Active: c.Active, Roles: c.Roles.entries,
		Password: orEmpty(password),
	})
	return userView.show(r, user, err)
}

type listUsersCommand struct {
	ExternalID string `placeholder:"ID" help:"Only the member with this id in your own system."`
}

func (c *listUsersCommand) Run(ctx context.Context, r *remote) error {
	return userView.list(r, r.ListUsers(ctx, client.UserFilter{ExternalID: c.ExternalID}), 0)
}

type showUserCommand struct {
	User string `arg:"" help:"Their id or e-mail address."`
}

func (c *showUserCommand) Run(ctx context.Context, r *remote) error {
	id, err := r.userID(ctx, c.User)
	if err != nil {
		return err
	}
	user, err := r.GetUser(ctx, id)
	return userView.show(r, user, err)
}

type updateUserCommand struct {
	User string `arg:"" help:"Their id or e-mail address."`
	userFlags
	Clear []string `enum:"email,external-id,password" placeholder:"FIELD" help:"Remove email, external-id or password."`
}

func (c *updateUserCommand) Run(ctx context.Context, r *remote) error {
	password, err := c.password(ctx)
	if err != nil {
		return err
	}
	changes := client.UserChanges{
		Name: c.Name, Active: c.Active, Roles: c.Roles.entries, Password: change(password, "password", c.Clear),
		Email: change(c.Email, "email", c.Clear), ExternalID: change(c.ExternalID, "external-id", c.Clear),
	}
	if err := needChange(changes); err != nil {
		return err
	}
	id, err := r.userID(ctx, c.User)
	if err != nil {
		return err
	}
	user, err := r.UpdateUser(ctx, id, changes)
	return userView.show(r, user, err)
}

type deleteUserCommand struct {
	User string `arg:"" help:"Their id or e-mail address."`
	confirmation
}

func (c *deleteUserCommand) Run(ctx context.Context, r *remote) error {
	id, err := r.userID(ctx, c.User)
	if err != nil {
		return err
	}
	if err := c.confirm(ctx, "remove %s and revoke their keys", c.User); err != nil {
		return err
	}
	return r.done(r.DeleteUser(ctx, id), "Removed %s, and revoked their keys.", c.User)
}
