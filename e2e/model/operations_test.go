package model

import (
	"encoding/base64"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"time"
)

// operation asks Keyward for something as a caller. If that is granted, it checks that it should have
// been, and brings the reference up to date.
type operation struct {
	name, scope string
	weight      int
	run         func(*world, *caller)
}

var operations = []operation{
	{"create a key", "api_keys:create", 10, (*world).createKey},
	{"change a key", "api_keys:update", 9, (*world).changeKey},
	{"enable", "api_keys:update", 3, (*world).enable},
	{"rotate", "api_keys:update", 4, (*world).rotate},
	{"revoke", "api_keys:revoke", 3, (*world).revoke},
	{"restore", "api_keys:update", 4, (*world).restore},
	{"purge", "api_keys:purge", 1, (*world).purge},
	{"read a value", "api_keys:create", 2, (*world).readValue},
	{"get a token", "api_keys:create", 3, (*world).exchange},
	{"mint", "api_keys:mint", 4, (*world).mint},
	{"list keys", "api_keys:read", 2, (*world).listKeys},
	{"edit a role", "keyward.roles:write", 3, (*world).editRole},
	{"add a member", "keyward.users:write", 2, (*world).addMember},
	{"change a member", "keyward.users:write", 4, (*world).changeMember},
	{"remove a member", "keyward.users:write", 1, (*world).removeMember},
	{"change an organization", "keyward.policy:write", 3, (*world).changeOrganization},
	{"change a maker", "api_keys:update", 6, (*world).changeMaker},
	{"create a key that grows", "api_keys:create", 4, (*world).createGrowingKey},
	{"grow the catalog", "api_keys:create", 2, (*world).growCatalog},
	{"unseat an admin", "keyward.users:write", 3, (*world).unseatAdmin},
}

// fill sets the fields that some JSON names.
func (w *world) fill(into any, from M) {
	text, _ := json.Marshal(from)
	if err := json.Unmarshal(text, into); err != nil {
		w.Fatal(err)
	}
}

func (k *key) path() string { return "api-keys/" + k.ID }

func unrevoked(k *key) bool { return !k.revoked && k.parent == nil }

// with returns a changed copy of a key.
func (w *world) with(k *key, changes M) *key {
	var fields M
	text, _ := json.Marshal(k)
	_ = json.Unmarshal(text, &fields)
	changed := &key{org: k.org, maker: k.maker, parent: k.parent, secrets: k.secrets, revoked: k.revoked, final: k.final, purged: k.purged}
	w.fill(changed, fields.With(changes))
	return changed
}

func (w *world) addCredential(k *key, value string, t *token) {
	if t == nil {
		k.secrets = append(k.secrets, new(secret))
	}
	c := &credential{value: value, key: k, secret: k.secrets[len(k.secrets)-1], token: t}
	w.callers = append(w.callers, &caller{Client: w.root.As(value), org: k.org, credential: c})
}

// addKey takes from the answer only what the request left to a default.
func (w *world) addKey(c *caller, scope string, k *key, request, answer M) {
	k.org, k.maker = c.org, c
	w.fill(k, answer.With(request))
	w.touched(c, scope, k)
	w.handedOutKey(c, k)
	w.keys = append(w.keys, k)
	w.addCredential(k, answer.Str("value"), nil)
}

func (w *world) createKey(c *caller) {
	fields := M{"name": "Key", "recoverable": true, "type": pick(w, "secret", "secret", "secret", "secret", "secret", "public")}
	if w.percent(85) {
		fields = fields.With(w.someGrant(c))
	}
	if w.percent(50) {
		fields["owner_id"] = pick[any](w, w.someUser(c), w.someUser(c), nil)
	}
	for range w.below(3) {
		fields = fields.With(w.someBound())
	}
	w.createKeyWith(c, fields)
}

func (w *world) createKeyWith(c *caller, fields M) {
	answer := w.try(c, http.MethodPost, "api-keys", fields)
	if answer == nil {
		return
	}
	w.addKey(c, "api_keys:create", new(key), fields, answer)
	usual := answer.Str("owner_id") == "" && c.org.Policy.DefaultOwner == "organization"
	if !usual && answer.Str("owner_id") != c.user() {
		w.needed(c, "api_keys:admin")
	}
}

func (w *world) changeKey(c *caller) {
	k, changes := w.someKey(c, unrevoked), w.someBound()
	if w.percent(35) {
		changes = w.someGrant(c)
	}
	w.changeKeyWith(c, k, changes)
}

func (w *world) enable(c *caller) {
	w.changeKeyWith(c, w.someKey(c, func(k *key) bool { return !k.Enabled }), M{"enabled": true})
}

func (w *world) changeKeyWith(c *caller, k *key, changes M) {
	if w.try(c, http.MethodPatch, k.path(), changes) == nil {
		return
	}
	w.touched(c, "api_keys:update", k)
	changed := w.with(k, changes)
	extended := outlasts(changed.ExpiresAt, k.ExpiresAt)
	if extended && passed(k.ExpiresAt, w.now()) {
		w.Fatalf("an expired key was extended")
	}
	unfenced := changed.AllowedIPs == nil && k.AllowedIPs != nil || changed.RateLimit.looserThan(k.RateLimit)
	if extended || unfenced || changed.Enabled && !k.Enabled || power(changed.given).beyond(k.given) != "" {
		w.handedOutKey(c, changed)
	}
	*k = *changed
}

func (w *world) rotate(c *caller) { w.rotateKey(c, w.someKey(c, unrevoked)) }

func (w *world) rotateKey(c *caller, k *key) {
	grace, changes := pick(w, 0, 30, 30), M{}
	if w.percent(30) {
		changes["expires_at"] = w.someExpiry()
	}
	answer := w.try(c, http.MethodPost, k.path()+"/rotate", changes.With(M{"grace_seconds": grace * 60}))
	if answer == nil {
		return
	}
	w.touched(c, "api_keys:update", k)
	changed := w.with(k, changes)
	w.handedOutKey(c, changed)
	for _, s := range k.secrets {
		s.until = w.in(0)
	}
	if last := k.secrets[len(k.secrets)-1]; outlasts(w.in(grace), k.ExpiresAt) {
		last.until = k.ExpiresAt
	} else {
		last.until = w.in(grace)
	}
	*k = *changed
	w.addCredential(k, answer.Str("value"), nil)
}

func (w *world) revoke(c *caller) {
	w.revokeWith(c, w.someKey(c, unrevoked), pick(w, "", "?cascade=true"))
}

func (w *world) revokeWith(c *caller, k *key, query string) {
	if w.try(c, http.MethodDelete, k.path()+query, nil) == nil {
		return
	}
	ended := []*key{k}
	for _, other := range w.keys {
		if query != "" && slices.Contains(ended, other.maker.key()) {
			ended = append(ended, other)
		}
	}
	for _, other := range ended {
		if other == k || !other.purged && !other.revoked {
			w.touched(c, "api_keys:revoke", other)
		}
	}
	for _, other := range ended {
		other.revoked = true
	}
}

func (w *world) restore(c *caller) {
	k := w.someKey(c, func(k *key) bool { return k.revoked })
	if w.try(c, http.MethodPost, k.path()+"/restore", nil) == nil {
		return
	}
	if !k.revoked || k.final || passed(k.ExpiresAt, w.now()) {
		w.Fatalf("a key was restored that was not revoked, or could not come back")
	}
	w.touched(c, "api_keys:update", k)
	w.handedOutKey(c, k)
	k.revoked = false
}

func (w *world) purge(c *caller) {
	k := w.someKey(c, func(k *key) bool { return k.revoked })
	if w.try(c, http.MethodDelete, k.path()+"/purge", nil) == nil {
		return
	}
	w.touched(c, "api_keys:purge", k)
	if k.purged = true; !k.revoked {
		w.Fatalf("a live key was purged")
	}
}

func (w *world) readValue(c *caller) { w.readValueOf(c, w.someKey(c, unrevoked)) }

func (w *world) readValueOf(c *caller, k *key) {
	if w.try(c, http.MethodGet, k.path()+"?with_value=true", nil) != nil {
		w.touched(c, "api_keys:create", k)
		w.handedOutKey(c, k)
	}
}

func (w *world) exchange(c *caller) {
	k, fields := w.someKey(c, unrevoked), M{}
	path, self := k.path(), c.key() != nil && w.percent(40)
	if self {
		k, path = c.key(), "api-keys/self"
	}
	if w.percent(30) {
		fields["scopes"] = w.someScopes(c, apiScopes)
	}
	if w.percent(30) {
		fields["resource"] = pick(w, grantable...)
	}
	answer := w.try(c, http.MethodPost, path+"/token", fields)
	if answer == nil {
		return
	}
	if !self {
		w.touched(c, "api_keys:create", k)
		w.handedOutKey(c, k)
	}
	t := new(token)
	claims, _ := base64.RawURLEncoding.DecodeString(strings.Split(answer.Str("token"), ".")[1])
	if err := json.Unmarshal(claims, t); err != nil {
		w.Fatal(err)
	}
	asked := func(scope, resource string) bool {
		scopes, narrowed := fields["scopes"].([]string)
		return k.holds(scope, resource) && !management(scope) && covers(fields.Str("resource"), resource) && (!narrowed || slices.Contains(scopes, scope))
	}
	if excess := power(t.claims).beyond(asked); excess != "" || k.AllowedIPs != nil || outlasts(new(time.Unix(t.Expiry, 0)), k.ExpiresAt) {
		w.Fatalf("the token %s goes beyond its key (%s)", claims, excess)
	}
	w.addCredential(k, answer.Str("token"), t)
}

func (w *world) mint(c *caller) {
	path, resource := pick(w, "public", "links"), pick(w, grantable...)
	fields := M{"ttl_seconds": pick(w, 5, 50, 500) * 60}
	known := M{"type": "public", "expires_at": w.in(fields["ttl_seconds"].(int) / 60)}
	if path == "links" || w.percent(50) {
		fields["resource"], known["resources"] = resource, []string{resource}
	}
	if path == "links" {
		fields["url"], known["type"] = "https://api.example.com/", "link"
		fields["scopes"] = w.someScopes(c, apiScopes)
		known["scopes"] = fields["scopes"]
	}
	if answer := w.try(c, http.MethodPost, "api-keys/"+path, fields); answer != nil {
		if c.key() == nil {
			w.Fatalf("something other than a key minted one")
		}
		w.addKey(c, "api_keys:mint", &key{parent: c.credential}, known.With(M{"owner_id": c.key().OwnerID}), answer)
	}
}

func (w *world) listKeys(c *caller) {
	for _, item := range w.try(c, http.MethodGet, "api-keys?limit=1000", nil).List("items") {
		w.touched(c, "api_keys:read", w.keys[slices.IndexFunc(w.keys, func(k *key) bool { return k.ID == item.Str("id") })])
	}
}

func (w *world) editRole(c *caller) {
	name, scopes := pick(w, ownRoles...), w.someScopes(c, allScopes)
	if w.try(c, http.MethodPatch, "roles/"+name, M{"scopes": scopes}) != nil {
		w.needed(c, "keyward.roles:write")
		w.handedOut(c, func(scope, _ string) bool { return slices.Contains(scopes, scope) })
		c.org.roles[name] = scopes
	}
}

// grantedTo checks what a member gained, of which a service account can never use the human-only scopes.
func (w *world) grantedTo(c *caller, before, after member) {
	w.needed(c, "keyward.users:write")
	had := c.org.granted(before.Roles)
	if after.Active && !before.Active {
		had = c.org.granted(nil)
		w.handedOutRoles(c, after.Roles, nil)
	}
	w.handedOut(c, func(scope, resource string) bool {
		return c.org.granted(after.Roles)(scope, resource) && !had(scope, resource) && (after.Kind == "human" || scope != humanOnly)
	})
}

func (w *world) addMember(c *caller) {
	// The few addresses make some people members of both organizations.
	kind := pick(w, M{"kind": "service", "name": "Robot"}, M{"email": pick(w, "a", "b") + "@example.com"})
	w.addMemberWith(c, kind.With(M{"roles": w.someGrants()}))
}

func (w *world) addMemberWith(c *caller, fields M) {
	answer := w.try(c, http.MethodPost, "users", fields)
	if answer == nil {
		return
	}
	m := new(member)
	w.fill(m, answer.With(fields))
	w.grantedTo(c, member{}, *m)
	c.org.members, w.userIDs = append(c.org.members, m), append(w.userIDs, m.ID)
	if m.Kind == "human" && c.org.Active {
		w.callers = append(w.callers, &caller{Client: w.root.In(c.org.id).SignInAs(m.ID), org: c.org, userID: m.ID})
	}
}

// memberOf fails the test unless a user whom the caller has changed is of the caller's organization.
func (w *world) memberOf(c *caller, id string) *member {
	m := c.org.member(id)
	if m == nil {
		w.Fatalf("the caller reached someone who is not a member")
	}
	return m
}

func (w *world) changeMember(c *caller) {
	id, changes := w.someUser(c), pick(w, M{"roles": w.someGrants()}, M{"active": w.percent(50)})
	if m := c.org.member(id); m != nil && !m.Active && w.percent(70) {
		changes = M{"active": true}
	}
	w.changeMemberWith(c, id, changes)
}

func (w *world) changeMemberWith(c *caller, id string, changes M) {
	if w.try(c, http.MethodPatch, "users/"+id, changes) == nil {
		return
	}
	m, changed := w.memberOf(c, id), new(member)
	w.fill(changed, M{"id": id, "kind": m.Kind, "active": m.Active, "roles": m.Roles}.With(changes))
	w.grantedTo(c, *m, *changed)
	before := *m
	*m = *changed
	w.keptAdmin(c, before)
}

func (w *world) removeMember(c *caller) { w.removeMemberWith(c, w.someUser(c)) }

func (w *world) removeMemberWith(c *caller, id string) {
	if w.try(c, http.MethodDelete, "users/"+id, nil) == nil {
		return
	}
	w.needed(c, "keyward.users:write")
	gone := w.memberOf(c, id)
	c.org.members = slices.DeleteFunc(c.org.members, func(m *member) bool { return m == gone })
	w.keptAdmin(c, *gone)
	for _, k := range w.keys {
		if k.org == c.org && k.OwnerID == id && k.parent == nil {
			k.revoked, k.final = true, true
		}
	}
}

func (w *world) changeOrganization(c *caller) {
	changes := M{"policy": M{"key_management": pick(w, "inherited", "explicit", "inherited", "explicit", "never")}}
	if w.percent(30) {
		changes = M{"policy": M{"default_owner": pick(w, "caller", "organization", "organization")}}
	}
	if w.percent(40) {
		c = pick(w, c, pick(w, w.operators...))
		changes = pick(w, M{"active": w.percent(60)}, M{"allowed_scopes": pick(w, nil, apiScopes[:3], apiScopes[1:])})
	}
	o := prefer(w, w.operators, func(operator *caller) bool { return operator.org == c.org }).org
	if c.operator() {
		o = c.org
	}
	if w.try(c, http.MethodPatch, "organizations/"+o.id, changes) == nil {
		return
	}
	if w.needed(c, "keyward.policy:write"); o != c.org || changes["policy"] == nil && !c.operator() {
		w.Fatalf("the caller changed another organization, or the operator's bounds")
	}
	w.fill(o, changes)
}
