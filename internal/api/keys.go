package api

import (
	"context"
	"net/http"
	"strconv"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
)

const selfNote = "A secret key may do this to itself with no scope, as self. "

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
		return manage.KeyNeed(scope, r.PathValue("id"))
	}
}

func (a *API) keyRoutes() {
	m, need := a.Manage, access.NeedScope
	const tag, keys = "Keys", v1 + "/api-keys"

	add(a, route{
		id: "createKey", at: "POST " + keys, tag: tag, status: http.StatusCreated, need: need(access.KeysCreate),
		summary: "Create a key", notes: "The answer holds its value, which is shown this once.",
	}, fromBody(m.CreateKey))
	add(a, route{
		id: "listKeys", at: "GET " + keys, tag: tag, need: need(access.KeysRead),
		summary: "List keys", notes: "Without api_keys:admin, only the caller's own.",
	}, fromQuery(m.ListKeys))
	add(a, route{
		id: "getKey", at: "GET " + keys + "/{id}", tag: tag, need: need(access.KeysRead),
		needFor: orSelf(access.KeysRead, "with_value", access.KeysCreate), summary: "Read a key", notes: selfNote,
	}, func(ctx context.Context, c access.Caller, in *getKeyInput) (*manage.Key, error) {
		if in.WithValue {
			return m.RecoverKey(ctx, c, in.ID)
		}
		return m.GetKey(ctx, c, in.ID)
	})
	add(a, route{
		id: "updateKey", at: "PATCH " + keys + "/{id}", tag: tag, need: need(access.KeysUpdate),
		summary: "Change a key", notes: "Widening, extending or enabling it is judged as creating it.",
	}, fromIDAndBody(m.UpdateKey))
	add(a, route{
		id: "revokeKey", at: "DELETE " + keys + "/{id}", tag: tag, need: need(access.KeysRevoke),
		needFor: orSelf(access.KeysRevoke, "cascade", access.KeysRevoke),
		summary: "Revoke a key", notes: selfNote + "No request that starts after the answer is allowed.",
	}, func(ctx context.Context, c access.Caller, in *revokeKeyInput) (*manage.Key, error) {
		return m.RevokeKey(ctx, c, in.ID, in.Cascade)
	})
	add(a, route{
		id: "restoreKey", at: "POST " + keys + "/{id}/restore", tag: tag, need: need(access.KeysUpdate), summary: "Restore a revoked key",
	}, fromID(m.RestoreKey))
	addEmpty(a, route{
		id: "purgeKey", at: "DELETE " + keys + "/{id}/purge", tag: tag, need: need(access.KeysPurge),
		summary: "Delete a key for good", notes: "Its audit rows stay.",
	}, deleteByID(m.PurgeKey))
	add(a, route{
		id: "rotateKey", at: "POST " + keys + "/{id}/rotate", tag: tag, need: need(access.KeysUpdate), summary: "Give a key a new secret",
	}, fromIDAndBody(m.RotateKey))
	add(a, route{
		id: "exchangeKey", at: "POST " + keys + "/{id}/token", tag: tag, need: need(access.KeysCreate),
		needFor: orSelf(access.KeysCreate, "", ""), ownIDIsSelf: true, summary: "Exchange a key for a JWT", notes: selfNote,
	}, fromIDAndBody(m.ExchangeKey))
	add(a, route{
		id: "mintPublicKey", at: "POST " + keys + "/public", tag: tag, status: http.StatusCreated, need: need(access.KeysMint),
		summary: "Mint a public key", notes: "The caller must be a secret key, which becomes its parent.",
	}, fromBody(m.MintPublicKey))
	add(a, route{
		id: "mintLink", at: "POST " + keys + "/links", tag: tag, status: http.StatusCreated, need: need(access.KeysMint),
		summary: "Mint a link", notes: "The caller must be a secret key, which becomes its parent.",
	}, fromBody(m.MintLink))
	add(a, route{
		id: "lookUpKey", at: "POST " + keys + "/lookup", tag: tag, need: need(access.KeysRead), summary: "Find a key by its value",
	}, fromBody(m.LookUpKey))
}
