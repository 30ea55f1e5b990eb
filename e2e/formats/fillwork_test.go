package formats

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/store"
)

// longHistories makes changes that are large enough to be kept in parts, and too many to be erased at once.
func (f *filling) longHistories() {
	f.Create("organizations", M{"slug": "forgetful", "plan": nil})
	f.Patch("organizations/forgetful", M{"policy": M{"purge_erases_history": true, "owner_required": false}}).Is(200)
	o := f.In("forgetful")
	large := o.NewKey(M{"metadata": M{"note": strings.Repeat("long ", 700)}})
	o.Patch(large.Path, M{"name": "Large"}).Is(200)

	purged := o.NewKey(nil)
	f.Clock.Advance(time.Second)
	created := url.QueryEscape(f.Clock.Now().Add(-time.Millisecond).Format(time.RFC3339Nano))
	for i := range 250 {
		o.Patch(purged.Path, M{"name": fmt.Sprint("Name ", i)}).Is(200)
	}
	o.Delete(purged.Path).Is(200)
	o.Delete(purged.Path + "/purge").Is(204)
	f.read("forgetful", "audit/changes?key_id="+large.ID)
	f.use(call{
		Method: http.MethodGet, Path: "audit/changes?key_id=" + purged.ID + "&to=" + created, Organization: "forgetful",
		Status: 200, Answer: M{"items": []M{{"action": "api_key.create", "after": nil}}},
	})
}

// backlog has so many keys used at once that SQLite's roll-up puts off their usage. All but one are made up, since
// the trail does not ask. It comes last, because a read by key would merge the backlog.
func (f *filling) backlog() {
	id := f.Create("organizations", M{"slug": "busy"}).Str("id")
	o := f.In(id)
	owner := o.Create("users", robot).Str("id")
	key := o.NewKey(M{"owner_id": owner})
	rows := make([]*audit.Row, 2500)
	for i := range rows {
		rows[i] = &audit.Row{
			At: access.At(f.Clock.Now()), OrgID: id, KeyID: fmt.Sprintf("key_%020d", i), OwnerID: owner,
			Code: access.Valid, Scope: "api:read", Count: 1, Cost: 2, Costed: true,
		}
	}
	rows[0].KeyID = key.ID
	kwtest.Check(f.t, f.Inside.Manage.Trail.Record(f.t.Context(), rows...))
	o.Get("usage").Is(200)
	f.read(id, key.Path, key.Path+"/hygiene", "usage?key_id="+key.ID, "usage?group_by=owner&interval=total", "usage")
}

// unfinishedWork returns what a crash would do to the store. It leaves a large revocation and the deletion of an
// organization half done, and some units of a quota with a node that is gone.
func (f *filling) unfinishedWork() (crash func(*store.Store) error) {
	keysOfNew := func(slug string) (id string, keyIDs, values []string) {
		id = f.Create("organizations", M{"slug": slug}).Str("id")
		owner := f.In(id).Create("users", robot).Str("id")
		for range 2 {
			key := f.In(id).NewKey(M{"owner_id": owner})
			keyIDs, values = append(keyIDs, key.ID), append(values, key.Value)
		}
		slices.Sort(keyIDs)
		return id, keyIDs, values
	}
	revoking, keyIDs, revoked := keysOfNew("revoking")
	f.In(revoking).Delete("api-keys/" + keyIDs[0]).Is(200)
	deleted, _, gone := keysOfNew("deleted")
	f.Waiting.Revoking = revoking
	f.Calls = append(f.Calls,
		asking(revoked[0], nil, "REVOKED"), asking(revoked[1], nil, "REVOKED"), asking(gone[0], nil, "NOT_FOUND"))

	r := &access.Revocation{
		ID: "rev_00000000000000000000", OrgID: revoking, KeyIDs: keyIDs, Restorable: true, At: access.At(f.Clock.Now()),
		Actor: "user:usr_1", ActorUserID: "usr_1", RequestID: "revoking", IP: "203.0.113.7",
	}
	ctx := f.t.Context()
	return func(st *store.Store) error {
		return cmp.Or(st.Write(ctx, func(tx *store.Tx) error {
			return cmp.Or(tx.AddRevocation(ctx, r), tx.SetMarked(ctx, r, 1),
				tx.DeleteOrganization(ctx, &access.Organization{ID: deleted}))
		}), st.Keep(ctx, func(b *store.Book) error {
			counts, err := b.CountsAfter(ctx, "", 100)
			daily := slices.DeleteFunc(counts, func(c *store.Count) bool { return c.Schedule.Period != access.Day })
			for _, c := range daily {
				c.Drawn, c.Holders, c.Wanted = c.Drawn+3, map[string]int64{"node2_crashed@elsewhere": 3}, true
			}
			return cmp.Or(err, b.SaveCounts(ctx, daily, r.At))
		}))
	}
}
