package model

import (
	"slices"

	"github.com/keyward/keyward/internal/kwtest"
)

// caller is the operator, a signed-in person or a credential, in one organization.
type caller struct {
	kwtest.Client
	org        *organization
	userID     string
	credential *credential
}

func (c *caller) operator() bool { return c.userID == "" && c.credential == nil }

// key is nil unless the caller is one.
func (c *caller) key() *key {
	if c.credential == nil {
		return nil
	}
	return c.credential.key
}

func (c *caller) holds(scope, resource string) bool {
	if k := c.key(); k != nil {
		return k.holds(scope, resource)
	}
	return c.could(scope, resource)
}

func (c *caller) could(scope, resource string) bool {
	if k := c.key(); k != nil {
		return k.could(scope, resource)
	}
	m := c.org.member(c.userID)
	return c.operator() || m != nil && c.org.granted(m.Roles)(scope, resource)
}

// user is the calling person, or the calling key's owner.
func (c *caller) user() string {
	if c.key() != nil {
		return c.key().OwnerID
	}
	return c.userID
}

func (c *caller) owns(k *key) bool {
	user := c.user()
	return user != "" && k.OwnerID == user || k == c.key() || k.maker.key() == c.key() && k.maker.userID == c.userID
}

// reaches reports whether a management scope of the caller's covers a key.
func (c *caller) reaches(scope string, k *key) bool {
	return k.org == c.org && !k.purged && !slices.ContainsFunc(probes, func(resource string) bool {
		return k.actsOn(resource) && (!c.holds(scope, resource) || !c.owns(k) && !c.holds("api_keys:admin", resource))
	})
}

// The methods below are called once Keyward has let the caller do something, and fail the test if it should not have.

func (w *world) mayManage(c *caller) bool {
	if cred := c.credential; cred != nil {
		return cred.works(w.now()) && cred.key.Type == "secret" && cred.token == nil && cred.secret.until == nil
	}
	m := c.org.member(c.userID)
	return c.operator() || m != nil && m.Active && c.org.Active
}

func (w *world) needed(c *caller, scope string) {
	if !power(c.holds).somewhere(scope) {
		w.Fatalf("the caller does not hold %s", scope)
	}
}

func (w *world) touched(c *caller, scope string, k *key) {
	if w.needed(c, scope); !c.reaches(scope, k) {
		w.Fatalf("%s is gone, another organization's, or beyond the caller's %s", k.ID, scope)
	}
}

func (w *world) handedOut(c *caller, offered power) {
	if excess := offered.beyond(c.could); excess != "" {
		w.Fatalf("the caller handed out %s, which it does not hold", excess)
	}
}

// hasRole reports whether a key grows whenever a role on a resource does.
func hasRole(k *key, role, resource string) bool {
	grants := k.Roles
	if owner := k.org.member(k.OwnerID); k.Inherit && owner != nil {
		grants = owner.Roles
	}
	return within(k.Resources, resource) && includes(grants, role, resource)
}

func includes(grants []grant, role, resource string) bool {
	return slices.ContainsFunc(grants, func(g grant) bool {
		return (g.Role == role || g.Role == "admin") && covers(g.Resource, resource)
	})
}

func (w *world) handedOutRoles(c *caller, grants []grant, resources []string) {
	for _, g := range grants {
		for _, resource := range probes {
			if c.key() != nil && covers(g.Resource, resource) && within(resources, resource) && !hasRole(c.key(), g.Role, resource) {
				w.Fatalf("a key handed out the role %s on /%s, which it does not have", g.Role, resource)
			}
		}
	}
}

func (w *world) handedOutKey(c *caller, k *key) {
	if k.OwnerID != "" && k.org.member(k.OwnerID) == nil {
		w.Fatalf("the key's owner is not a member")
	}
	if excess := power(k.given).beyond(k.ownerHolds); excess != "" {
		w.Fatalf("the key has %s, which its owner does not", excess)
	}
	w.handedOut(c, k.given)
	w.handedOutRoles(c, k.Roles, k.Resources)
	w.cannotOutgrow(c, k)
	maker := c.key()
	switch {
	case maker == nil:
		return
	case outlasts(k.ExpiresAt, maker.ExpiresAt):
		w.Fatalf("the key outlives the one that handed it out")
	case maker.AllowedIPs != nil && k.AllowedIPs == nil:
		w.Fatalf("the key sheds the IP list of the one that handed it out")
	}
	w.sparesMakers(maker, k)
	sameInheritance := maker.Inherit && maker.OwnerID == k.OwnerID
	for _, resource := range probes {
		if k.actsOn(resource) && (!within(maker.Resources, resource) || k.Inherit && !sameInheritance && !hasRole(maker, "admin", resource)) {
			w.Fatalf("on /%s the key can grow beyond the one that handed it out", resource)
		}
	}
}
