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
	if t.ReadOnly && sc.Kind != Read || t.Type == Public && !sc.Public || !t.Resources.Covers(resource) {
		return false
	}
	return t.Inherit || slices.Contains(t.Scopes, sc.Name) || t.Roles.hold(tenant, sc, resource)
}

// isGranted reports whether the key holds a scope on a resource under the most generous plan and policy.
// Handing out power is judged by this, so that a later change of plan or policy cannot lift a key
// above whoever made it.
func (h *Holder) isGranted(sc *Scope, resource string) bool {
	k := h.Key
	switch {
	case sc.HumanOnly, sc.management && (k.Type != Secret || k.Inherit && k.OwnerID == ""):
		return false
	case !k.give(h.Tenant, sc, resource):
		return false
	case k.OwnerID != "" && (h.Owner == nil || !h.Owner.Roles.hold(h.Tenant, sc, resource)):
		return false
	}
	return k.ParentID == "" || h.Parent != nil && h.Parent.give(h.Tenant, sc, resource)
}

func (h *Holder) isGrantedAnywhere(sc *Scope) bool {
	return h.anywhere(func(resource string) bool { return h.isGranted(sc, resource) })
}

// Holds reports whether the credential holds a scope on a resource now.
func (h *Holder) Holds(sc *Scope, resource string) bool {
	if sc.management {
		policy := h.Tenant.Policy.KeyManagement
		if policy == ManagementNever || h.Key.Inherit && policy != ManagementInherited {
			return false
		}
	}
	if h.token != nil && (!slices.Contains(h.token.Scopes, sc.Name) || !h.token.Resources.Covers(resource)) {
		return false
	}
	return h.Tenant.allows(sc) && h.isGranted(sc, resource)
}

// namedResources are the resources at which what the credential holds can begin.
func (h *Holder) namedResources() []string {
	named := slices.Concat([]string{everywhere}, h.Key.Resources, h.Key.Roles.resources())
	if h.Owner != nil {
		named = append(named, h.Owner.Roles.resources()...)
	}
	if h.Parent != nil {
		named = slices.Concat(named, h.Parent.Resources, h.Parent.Roles.resources())
	}
	if h.token != nil {
		named = append(named, h.token.Resources...)
	}
	return named
}

// WhereHolds is where the credential holds all of some scopes.
func (h *Holder) WhereHolds(scopes ...*Scope) Resources {
	return where(h.namedResources(), func(resource string) bool {
		return every(scopes, func(sc *Scope) bool { return h.Holds(sc, resource) })
	})
}

// HoldsAnywhere reports whether the credential holds a scope on any resource at all.
func (h *Holder) HoldsAnywhere(sc *Scope) bool {
	return h.anywhere(func(resource string) bool { return h.Holds(sc, resource) })
}

// ScopesOn lists the API scopes that the credential holds on every one of some resources.
func (h *Holder) ScopesOn(resources Resources) []string {
	return h.catalog.names(func(sc *Scope) bool {
		if sc.management || resources.Nowhere() {
			return false
		}
		return every(resources.roots(), func(r string) bool { return h.Holds(sc, r) })
	})
}

// EffectiveScopes lists the scopes that the key holds somewhere.
func (h *Holder) EffectiveScopes() []string { return h.catalog.names(h.HoldsAnywhere) }

// WhereHoldsAny is where the credential holds any API scope.
func (h *Holder) WhereHoldsAny() Resources {
	return where(h.namedResources(), func(resource string) bool {
		for _, sc := range h.catalog.scopes {
			if !sc.management && h.Holds(sc, resource) {
				return true
			}
		}
		return false
	})
}
