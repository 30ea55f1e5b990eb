package api

import (
	"context"
	"net/http"

	"github.com/keyward/keyward/internal/access"
)

func (a *API) memberRoutes() {
	m := a.Manage
	const users, user = v1 + "/users", v1 + "/users/{id}"
	read, write := access.NeedScope(access.UsersRead), access.NeedScope(access.UsersWrite)
	add(a, route{
		id: "createUser", at: "POST " + users, tag: "Users", status: http.StatusCreated, need: write, summary: "Add a member",
	}, fromBody(m.Orgs.CreateUser))
	add(a, route{
		id: "listUsers", at: "GET " + users, tag: "Users", need: read, summary: "List members",
	}, fromQuery(m.Orgs.ListUsers))
	add(a, route{
		id: "getUser", at: "GET " + user, tag: "Users", need: read, summary: "Read a member",
	}, fromID(m.Orgs.GetUser))
	add(a, route{
		id: "updateUser", at: "PATCH " + user, tag: "Users", need: write, summary: "Change a member",
		relief: stopsIfSwitchingOff,
	}, fromIDAndBody(m.Orgs.UpdateUser))
	addEmpty(a, route{
		id: "deleteUser", at: "DELETE " + user, tag: "Users", need: write,
		summary: "Remove a member", notes: "Their keys are revoked for good.",
		relief: stops,
	}, deleteByID(m.Orgs.DeleteUser))
	add(a, route{
		id: "inviteUser", at: "POST " + user + "/invite", tag: "Users", need: write,
		summary: "E-mail a member a link to sign in",
	}, fromID(m.SignIn.InviteUser))
	add(a, route{
		id: "mintSignInLink", at: "POST " + user + "/sign-in-link", tag: "Users",
		status: http.StatusCreated, repeatable: true, need: access.Need{Operator: true},
		summary: "Mint a link that signs a member in",
		notes:   "The session is confined to this organization, and cannot change credentials.",
	}, fromID(m.SignIn.MintSignInLink))

	const roles, role = v1 + "/roles", v1 + "/roles/{name}"
	read, write = access.NeedScope(access.RolesRead), access.NeedScope(access.RolesWrite)
	add(a, route{
		id: "createRole", at: "POST " + roles, tag: "Roles", status: http.StatusCreated,
		need: write, summary: "Create a role",
	}, fromBody(m.Orgs.CreateRole))
	add(a, route{
		id: "listRoles", at: "GET " + roles, tag: "Roles", need: read, summary: "List roles",
	}, fromQuery(m.Orgs.ListRoles))
	add(a, route{id: "getRole", at: "GET " + role, tag: "Roles", need: read, summary: "Read a role"},
		func(ctx context.Context, c access.Caller, in *byName) (*access.Role, error) {
			return m.Orgs.GetRole(ctx, c, in.Name)
		})
	add(a, route{
		id: "updateRole", at: "PATCH " + role, tag: "Roles", need: write, summary: "Change a role",
	}, fromNameAndBody(m.Orgs.UpdateRole))
	addEmpty(a, route{
		id: "deleteRole", at: "DELETE " + role, tag: "Roles", need: write, summary: "Delete an unused role",
	}, deleteByName(m.Orgs.DeleteRole))
}
