package api

import (
	"net/http"

	"github.com/keyward/keyward/internal/access"
)

func (a *API) instanceRoutes() {
	m, operator := a.Manage, access.NeedOperator

	const scopes, scope = v1 + "/scopes", v1 + "/scopes/{name}"
	add(a, route{
		id: "createScope", at: "POST " + scopes, tag: "Scopes", status: http.StatusCreated,
		need: operator, summary: "Add a scope",
	}, fromBody(m.Instance.CreateScope))
	add(a, route{
		id: "listScopes", at: "GET " + scopes, tag: "Scopes", need: access.NeedCredential, summary: "List the catalog",
	}, fromQuery(m.Instance.ListScopes))
	add(a, route{
		id: "updateScope", at: "PATCH " + scope, tag: "Scopes", need: operator, summary: "Change a scope",
	}, fromNameAndBody(m.Instance.UpdateScope))
	addEmpty(a, route{
		id: "deleteScope", at: "DELETE " + scope, tag: "Scopes", need: operator, summary: "Delete an unused scope",
	}, deleteByName(m.Instance.DeleteScope))

	const tag, serviceKeys = "Service keys", v1 + "/service-keys"
	add(a, route{
		id: "createServiceKey", at: "POST " + serviceKeys, tag: tag, status: http.StatusCreated,
		need: operator, summary: "Create a root, verify or portal key",
	}, fromBody(m.Instance.CreateServiceKey))
	add(a, route{
		id: "listServiceKeys", at: "GET " + serviceKeys, tag: tag, need: operator, summary: "List service keys",
	}, fromQuery(m.Instance.ListServiceKeys))
	addEmpty(a, route{
		id: "deleteServiceKey", at: "DELETE " + serviceKeys + "/{id}", tag: tag,
		need: operator, summary: "Delete a service key",
	}, deleteByID(m.Instance.DeleteServiceKey))

	const admins = v1 + "/super-admins"
	add(a, route{
		id: "createSuperAdmin", at: "POST " + admins, tag: "Super admins", status: http.StatusCreated,
		need: operator, summary: "Make a person a super admin",
	}, fromBody(m.SignIn.CreateSuperAdmin))
	add(a, route{
		id: "listSuperAdmins", at: "GET " + admins, tag: "Super admins", need: operator, summary: "List super admins",
	}, fromQuery(m.SignIn.ListSuperAdmins))
	addEmpty(a, route{
		id: "deleteSuperAdmin", at: "DELETE " + admins + "/{id}", tag: "Super admins",
		need: operator, summary: "Remove a super admin, unless they are the last",
	}, deleteByID(m.SignIn.DeleteSuperAdmin))

	const signingKeys = v1 + "/signing-keys"
	add(a, route{
		id: "listSigningKeys", at: "GET " + signingKeys, tag: "Tokens", need: operator, summary: "List signing keys",
	}, fromQuery(m.Instance.ListSigningKeys))
	add(a, route{
		id: "rotateSigningKey", at: "POST " + signingKeys + "/rotate", tag: "Tokens", need: operator,
		summary: "Replace the signing key now", notes: "Keyward does so by itself every 90 days.",
	}, fromBody(m.Instance.RotateSigningKey))
}
