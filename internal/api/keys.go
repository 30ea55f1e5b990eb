package api

import (
	"context"
	"net/http"
	"strconv"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/keys"
)

const selfNote = "A secret key needs no scope to do this to itself, with the id self. "

type getKeyInput struct {
	ID        string `path:"id"`
	WithValue bool   `query:"with_value" doc:"Also return the value of a recoverable key. This needs api_keys:create, and is recorded."`
}

type revokeKeyInput struct {
	ID      string `path:"id"`
	Cascade bool   `query:"cascade" doc:"Also revoke the keys that it made, and those that they made."`
}

// orSelf lets a key name itself with no scope, unless a flag in the query calls for one.
func orSelf(scope, flag, flagScope string) func(*http.Request) access.Need {
	return func(r *http.Request) access.Need {
		if set, _ := strconv.ParseBool(r.URL.Query().Get(flag)); set && flag != "" {
			return access.NeedScope(flagScope)
		}
		return keys.Need(scope, r.PathValue("id"))
	}
}

func (a *API) keyRoutes() {
	m, need := a.Manage, access.NeedScope
	const tag, path = "Keys", v1 + "/api-keys"

	add(a, route{
		id: "createKey", at: "POST " + path, tag: tag, status: http.StatusCreated, need: need(access.KeysCreate),
		summary: "Create a key", notes: "The answer holds its value, which is shown this once.",
	}, fromBody(m.Keys.Create))
	add(a, route{
		id: "listKeys", at: "GET " + path, tag: tag, need: need(access.KeysRead),
		summary: "List keys", notes: "Without api_keys:admin, it lists only the caller's own keys.",
		relief: finds,
	}, fromQuery(m.Hygiene.ListKeys))
	add(a, route{
		id: "countKeys", at: "GET " + path + "/count", tag: tag, need: need(access.KeysRead),
		summary: "Count keys", notes: "It takes the filters of the list.",
	}, fromQuery(m.Hygiene.CountKeys))
	add(a, route{
		id: "getKey", at: "GET " + path + "/{id}", tag: tag, need: need(access.KeysRead),
		needFor: orSelf(access.KeysRead, "with_value", access.KeysCreate), summary: "Read a key", notes: selfNote,
		relief: finds,
	}, func(ctx context.Context, c access.Caller, in *getKeyInput) (*keys.View, error) {
		if in.WithValue {
			return m.Keys.ReadValue(ctx, c, in.ID)
		}
		return m.Keys.Get(ctx, c, in.ID)
	})
	add(a, route{
		id: "updateKey", at: "PATCH " + path + "/{id}", tag: tag, need: need(access.KeysUpdate),
		summary: "Change a key",
		notes:   "Widening, extending or enabling a key needs the same permissions as creating it.",
		relief:  stopsIfSwitchingOff,
	}, fromIDAndBody(m.Keys.Update))
	add(a, route{
		id: "revokeKey", at: "DELETE " + path + "/{id}", tag: tag, need: need(access.KeysRevoke),
		needFor: orSelf(access.KeysRevoke, "cascade", access.KeysRevoke),
		summary: "Revoke a key",
		notes:   selfNote + "Once this call has returned, every new request with the key is refused.",
		relief:  stops,
	}, func(ctx context.Context, c access.Caller, in *revokeKeyInput) (*keys.View, error) {
		return m.Keys.Revoke(ctx, c, in.ID, in.Cascade)
	})
	add(a, route{
		id: "restoreKey", at: "POST " + path + "/{id}/restore", tag: tag,
		need: need(access.KeysUpdate), summary: "Restore a revoked key",
	}, fromID(m.Keys.Restore))
	addEmpty(a, route{
		id: "purgeKey", at: "DELETE " + path + "/{id}/purge", tag: tag, need: need(access.KeysPurge),
		summary: "Delete a key for good", notes: "Its audit rows stay.",
	}, deleteByID(m.Keys.Purge))
	add(a, route{
		id: "rotateKey", at: "POST " + path + "/{id}/rotate", tag: tag,
		need: need(access.KeysUpdate), summary: "Give a key a new secret",
		relief: stops,
	}, fromIDAndBody(m.Keys.Rotate))
	add(a, route{
		id: "exchangeKey", at: "POST " + path + "/{id}/token", tag: tag, need: need(access.KeysCreate),
		needFor: orSelf(access.KeysCreate, "", ""), ownIDIsSelf: true, summary: "Exchange a key for a JWT", notes: selfNote,
	}, fromIDAndBody(m.Keys.Exchange))
	add(a, route{
		id: "mintPublicKey", at: "POST " + path + "/public", tag: tag,
		status: http.StatusCreated, need: need(access.KeysMint),
		summary: "Mint a public key", notes: "The caller must be a secret key, which becomes its parent.",
	}, fromBody(m.Keys.MintPublic))
	add(a, route{
		id: "mintLink", at: "POST " + path + "/links", tag: tag, status: http.StatusCreated, need: need(access.KeysMint),
		summary: "Mint a link", notes: "The caller must be a secret key, which becomes its parent.",
	}, fromBody(m.Keys.MintLink))
	add(a, route{
		id: "lookUpKey", at: "POST " + path + "/lookup", tag: tag,
		need: need(access.KeysRead), summary: "Find a key by its value",
		relief: finds,
	}, fromBody(m.Keys.LookUp))
}
