package access

import "slices"

// Holder is a key together with everything that cuts it down, at one moment.
type Holder struct {
	Key    *Key
	Tenant *Tenant
	// Owner and Parent are nil when the key has none, and when they are gone.
	Owner  *Member
	Parent *Key
	// token narrows the key when the credential is one of its tokens.
	token   *TokenTerms
	catalog *catalog
}

// TokenTerms are what a JWT says of itself, once its signature has been checked.
type TokenTerms struct {
	KeyID      string
	Generation int32
	Scopes     []string
	Resources  Resources
	ExpiresAt  Time
	// Foreign is true when its audience is known to be another API.
	Foreign bool
}

// give reports whether terms give a scope on a resource, leaving aside whom they are given to.
// With inherit they give everything, and the owner is the limit.
func (t *Terms) give(tenant *Tenant, sc *Scope, resource string) bool {
	if sc.unlimited {
		resource = everywhere
	}
	if !t.suit(sc) || !t.Resources.Covers(resource) {
		return false
	}
	return t.names(sc) || t.Roles.hold(tenant, sc, resource)
}

// suit reports whether the terms' access and type, and APIOnly, leave room for a scope.
func (t *Terms) suit(sc *Scope) bool {
	if t.APIOnly && sc.management && !slices.Contains(t.Scopes, sc.Name) {
		return false
	}
	return (!t.ReadOnly || sc.Kind == Read) && (t.Type != Public || sc.Public)
}

// names reports whether the terms ask for a scope other than through a role.
func (t *Terms) names(sc *Scope) bool { return t.Inherit || slices.Contains(t.Scopes, sc.Name) }

// canHold reports whether a key of this sort ever holds a scope.
func (k *Key) canHold(sc *Scope) bool {
	if sc.management {
		return k.Type == Secret && (!k.Inherit || k.OwnerID != "")
	}
	return !sc.HumanOnly
}

// isGranted reports whether the key holds a scope on a resource under the most generous plan and policy.
// Handing out power is judged by this, so that a later change of plan or policy cannot lift a key
// above whoever made it.
func (h *Holder) isGranted(sc *Scope, resource string) bool {
	k := h.Key
	switch {
	case !k.canHold(sc), !k.give(h.Tenant, sc, resource):
		return false
	case k.OwnerID != "" && (h.Owner == nil || !h.Owner.Roles.hold(h.Tenant, sc, resource)):
		return false
	}
	return k.ParentID == "" || h.Parent != nil && h.Parent.give(h.Tenant, sc, resource)
}

// mayUse reports whether today's plan and policy, and the token if there is one, leave the key a scope.
func (h *Holder) mayUse(sc *Scope) bool {
	if sc.management {
		policy := h.Tenant.Policy.KeyManagement
		if policy == ManagementNever || h.Key.Inherit && policy != ManagementInherited {
			return false
		}
	}
	return h.Tenant.allows(sc) && (h.token == nil || slices.Contains(h.token.Scopes, sc.Name))
}

// Holds reports whether the credential holds a scope on a resource now.
func (h *Holder) Holds(sc *Scope, resource string) bool {
	if h.token != nil && !h.token.Resources.Covers(resource) {
		return false
	}
	return h.mayUse(sc) && h.isGranted(sc, resource)
}
