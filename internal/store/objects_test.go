package store_test

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"sync"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

func (f *fixture) write(fn func(tx *store.Tx) error) {
	f.t.Helper()
	f.ok(f.Write(f.t.Context(), fn))
}

func (f *fixture) organization() *access.Organization {
	o := &access.Organization{
		ID: "org_1", Slug: "acme", Name: "Acme", Active: true, Policy: access.DefaultPolicy(),
		Limits: access.Limits{}, Entitlements: []byte(access.NoEntitlements),
	}
	f.write(func(tx *store.Tx) error { return tx.SaveOrganization(f.t.Context(), o) })
	return o
}

func newKey(name string, change func(*store.KeyRow)) *store.KeyRow {
	k := &store.KeyRow{Key: access.Key{
		ID: secret.NewID("key"), OrgID: "org_1", Name: name, Metadata: "{}", Enabled: true,
		Terms: &access.Terms{Type: access.Secret}, Digest: secret.New("kw_sk").Digest(),
	}}
	if change != nil {
		change(k)
	}
	return k
}

func (f *fixture) save(keys ...*store.KeyRow) {
	f.t.Helper()
	for _, k := range keys {
		f.write(func(tx *store.Tx) error { return tx.SaveKey(f.t.Context(), k) })
	}
}

func (f *fixture) load() (state *access.State, at store.Position) {
	f.ok(f.Snapshot(f.t.Context(), func(r store.Reader) (err error) {
		state, at, err = r.Load(f.t.Context())
		return err
	}))
	return state, at
}

func objectsRoundTrip(f *fixture) {
	ctx, org := f.t.Context(), f.organization()
	org.AllowedScopes = []string{}
	org.RateLimit = &access.RateLimit{Limit: 5, WindowSeconds: 60}
	org.Policy.MaxLifetimeDays = new(30)
	limits := access.Limits{{Name: "monthly", Limit: new(int64(access.MaxAmount)), Period: access.Month, ResetDay: 31}}
	plan := &access.Plan{Name: "pro", Limits: limits, MaxKeys: new(int64(0)), Entitlements: []byte(`{"seats":5}`)}
	org.Plan, org.ResetDay, org.Limits = "pro", 15, access.Limits{{Name: "monthly"}}
	settings := &access.Settings{DefaultPlan: "pro"}
	scope := &access.Scope{Name: "files:read", Kind: access.Read, Public: true, CreatedAt: now}
	role := &access.Role{OrgID: org.ID, Name: "operator", Scopes: []string{"files:read"}, CreatedAt: now}
	member := &access.Member{
		ID: "usr_1", OrgID: org.ID, Kind: access.Human, Email: "dev@example.com",
		Roles: access.Grants{{Role: "operator", Resource: "a/b"}},
	}
	service := &access.ServiceKey{ID: "svc_1", Kind: access.Verifier, Digest: secret.Digest{1}}
	key := newKey("Everything", func(k *store.KeyRow) {
		k.Terms = &access.Terms{
			Type: access.Public, Scopes: []string{"files:read"}, Roles: member.Roles,
			Resources: access.Resources{"a"}, ReadOnly: true,
			RateLimit: org.RateLimit, AllowedIPs: access.Networks{netip.MustParsePrefix("2001:db8::/32")},
			AllowedOrigins: access.Origins{"https://a.example"}, Limits: limits,
		}
		k.Previous, k.Generation = &access.OldSecret{Digest: secret.Digest{2}, Until: now}, 3
		k.Revoked, k.RevokedAt = true, now
		k.OwnerID, k.ExpiresAt = member.ID, 253402300799999
		k.Sealed, k.Recoverable = []byte{0, 255}, true
		k.Metadata = `{"n":12345678901234567890}`
	})
	f.write(func(tx *store.Tx) error {
		return errors.Join(
			tx.SaveOrganization(ctx, org), tx.SaveScope(ctx, scope), tx.SaveRole(ctx, role), tx.SaveMember(ctx, member),
			tx.SaveServiceKey(ctx, service), tx.SaveKey(ctx, key), tx.SavePlan(ctx, plan), tx.SaveSettings(ctx, settings))
	})
	f.ok(f.Close())
	f.Store = must(f.reopen())(f.t)

	state, _ := f.load()
	tenant := state.Tenant("acme")
	f.equal("the organization", tenant.Organization, org)
	f.equal("the plan", state.Plan("pro"), plan)
	f.equal("the settings", state.Settings(), settings)
	f.equal("the scope", state.Scope(scope.Name), scope)
	f.equal("the role", state.Role(tenant, role.Name), role)
	f.equal("the member", tenant.Member(member.ID), member)
	f.equal("the service key", state.ServiceKey(service.Digest), service)
	f.equal("the key in the replica", state.KeyByDigest(key.Previous.Digest), &key.Key)
	f.equal("the key", must(f.Key(ctx, org.ID, key.ID))(f.t), key)
}

func failureLeavesNothing(f *fixture) {
	ctx, failure := f.t.Context(), errors.New("no")
	f.organization()
	_, before := f.load()
	key := newKey("Undone", nil)
	err := f.Write(ctx, func(tx *store.Tx) error {
		f.ok(tx.SaveKey(ctx, key), tx.Record(ctx, store.ChangeRow{OrgID: "org_1"}))
		return failure
	})
	state, after := f.load()
	changes := must(f.Changes(ctx, store.ChangeFilter{OrgID: "org_1"}, paging.Window{Limit: 1}))(f.t)
	if !errors.Is(err, failure) || after != before || state.Key(key.ID) != nil || len(changes.Items) > 0 {
		f.t.Errorf("it returned %v, moved from %v to %v, and left %v and %v",
			err, before, after, state.Key(key.ID), changes.Items)
	}
}

func logHasNoGap(f *fixture) {
	f.organization()
	var writers sync.WaitGroup
	for i := range 40 {
		writers.Go(func() {
			_ = f.Write(f.t.Context(), func(tx *store.Tx) error {
				if err := tx.SaveKey(f.t.Context(), newKey("Racing", nil)); err != nil || i%4 > 0 {
					return err
				}
				return errors.New("rolled back")
			})
		})
	}
	writers.Wait()
	var entries, last int
	f.ok(f.main.QueryRow(`SELECT count(*), MAX(version) FROM change_log WHERE version > 0`).Scan(&entries, &last))
	f.equal("the entries and the last version", []int{entries, last}, []int{31, 31})
}

func logLeadsToThePresent(f *fixture) {
	ctx := f.t.Context()
	f.organization()
	changed, gone, untouched := newKey("Changed", nil), newKey("Gone", nil), newKey("Untouched", nil)
	f.save(changed, gone, untouched)
	_, from := f.load()
	changed.Name = "Changed twice"
	f.save(changed, changed)
	f.write(func(tx *store.Tx) error { return tx.DeleteKey(ctx, gone) })

	delta := must(f.Since(ctx, from))(f.t)
	f.equal("the delta", delta, store.Delta{
		To: must(f.Head(ctx))(f.t), Objects: []access.Object{&changed.Key}, Removed: []access.Ref{gone.Ref()},
	})
	f.equal("the delta from the head", must(f.Since(ctx, delta.To))(f.t), store.Delta{To: delta.To})
}

func foreignPositionIsNoticed(f *fixture) {
	_, pruned := f.load()
	f.organization()
	_, head := f.load()
	must(f.main.Exec(`DELETE FROM change_log WHERE version = 0`))(f.t)
	for _, from := range []store.Position{
		pruned, {Version: head.Version, Nonce: head.Nonce + 1}, {Version: head.Version + 1},
	} {
		if _, err := f.Since(f.t.Context(), from); !errors.Is(err, store.ErrLogBroken) {
			f.t.Errorf("from %v: %v", from, err)
		}
	}
}

// names lists the matching keys two at a time.
func (f *fixture) names(filter store.KeyQuery) string {
	state, _ := f.load()
	purview := must(state.Admit(access.System, access.NeedMember, now))(f.t).ManagedKeys(access.KeysRead)
	var names []string
	for page := (paging.Window{Limit: 2}); ; {
		listed := must(f.Keys(f.t.Context(), purview, filter, now, page))(f.t)
		for _, k := range listed.Items {
			names = append(names, k.Name)
		}
		page.Before = listed.Next
		if listed.Next == 0 {
			return strings.Join(names, ", ")
		}
	}
}

func keysAreFiltered(f *fixture) {
	f.organization()
	f.save(
		newKey("Ärger 100%", func(k *store.KeyRow) {
			k.Resources, k.ExpiresAt = access.Resources{"p/é/a", "p/é/b"}, now+1
		}),
		newKey("expired", func(k *store.KeyRow) {
			k.ExpiresAt, k.Enabled, k.Resources = now, false, access.Resources{"P/é"}
		}),
		newKey("revoked", func(k *store.KeyRow) {
			k.Revoked, k.RevokedAt, k.ExpiresAt, k.CreatedBy = true, now, now, "user:usr_1"
		}),
		newKey("disabled", func(k *store.KeyRow) {
			k.Enabled, k.OwnerID, k.Resources = false, "usr_1", access.Resources{"p/é0"}
		}),
		newKey("pending", func(k *store.KeyRow) { k.Digest = secret.Digest{} }),
		newKey("minted", func(k *store.KeyRow) { k.Type, k.ParentID = access.Link, "key_1" }),
	)
	for filter, want := range map[store.KeyQuery]string{
		{}:                              "pending, disabled, revoked, expired, Ärger 100%",
		{Status: access.StatusActive}:   "Ärger 100%",
		{Status: access.StatusExpired}:  "expired",
		{Status: access.StatusRevoked}:  "revoked",
		{Status: access.StatusDisabled}: "disabled",
		{Status: access.StatusPending}:  "pending",
		{Type: access.Link}:             "minted",
		{OwnerID: "usr_1"}:              "disabled",
		{CreatedBy: "usr_1"}:            "revoked",
		{Resource: "p/é"}:               "Ärger 100%",
		{Resource: "p/é/a"}:             "",
		{Search: "äRGER"}:               "Ärger 100%",
		{Search: `r"g OR`}:              "",
		{Search: "r 100%"}:              "Ärger 100%",
		{Search: "%"}:                   "Ärger 100%",
		{Search: "e_pired"}:             "",
	} {
		f.equal(fmt.Sprintf("%+v", filter), f.names(filter), want)
	}
	renamed := newKey("before", func(*store.KeyRow) {})
	f.save(renamed)
	renamed.Name = "afterwards"
	f.save(renamed)
	f.equal("a renamed key",
		[]string{f.names(store.KeyQuery{Search: "before"}), f.names(store.KeyQuery{Search: "terwa"})},
		[]string{"", "afterwards"})
}

func textStaysText(f *fixture) {
	f.organization()
	const name = `'); DROP TABLE api_keys; -- $1 ? \ 007`
	f.save(newKey(name, nil), newKey("007", nil))
	f.equal("the search", f.names(store.KeyQuery{Search: `$1 ? \`}), name)
	f.equal("digits", f.names(store.KeyQuery{Search: "007"}), "007, "+name)
}

func newerFormatIsRefused(f *fixture) {
	f.ok(f.Close())
	// With the main part made to look older, a migration would be due there if the trail were not checked first.
	must(f.main.Exec(`DELETE FROM format_main WHERE version_id > 0`))(f.t)
	must(f.trail.Exec(`INSERT INTO format_trail (version_id, is_applied) VALUES (999, TRUE)`))(f.t)
	if _, err := f.reopen(); err == nil || !strings.Contains(err.Error(), "format 999, from a newer Keyward") {
		f.t.Errorf("opening it: %v", err)
	}
}
