package model

import (
	"maps"
	"slices"

	"pgregory.net/rapid"
)

var (
	ownRoles = []string{"r1", "r2"}
	roles    = append([]string{"admin", "developer", "application", "reader", "executor"}, ownRoles...)

	// No history makes enough requests to reach these.
	rateLimits = []*rateLimit{nil, {200_000, 60}, {100_000, 60}}
)

// below draws a number under n. Rapid favours small numbers, so this mixes them, to give each about the same odds.
func (w *world) below(n int) int {
	return int(rapid.Uint64().Draw(w.rapid, "choice") * 0x9e3779b97f4a7c15 >> 33 % uint64(n))
}

func (w *world) percent(p int) bool { return w.below(100) >= 100-p }

func pick[T any](w *world, options ...T) T { return options[w.below(len(options))] }

// prefer mostly picks an option that passes a test, so that operations get somewhere, and sometimes any.
func prefer[T any](w *world, options []T, likely func(T) bool) T {
	if good := slices.DeleteFunc(slices.Clone(options), func(o T) bool { return !likely(o) }); len(good) > 0 && w.percent(85) {
		return pick(w, good...)
	}
	return pick(w, options...)
}

// someCaller is likely to hold a scope.
func (w *world) someCaller(scope string) *caller {
	if w.percent(15) {
		return pick(w, w.operators...)
	}
	return prefer(w, w.callers, func(c *caller) bool { return w.mayManage(c) && power(c.holds).somewhere(scope) })
}

// someKey is likely to suit an operation, and to be within the caller's reach or at least its organization.
func (w *world) someKey(c *caller, suits func(*key) bool) *key {
	anyones := w.percent(30)
	return prefer(w, w.keys, func(k *key) bool { return suits(k) && k.org == c.org && (anyones || c.reaches(w.doing.scope, k)) })
}

func (w *world) someUser(c *caller) string {
	return prefer(w, w.userIDs, func(id string) bool { return c.org.member(id) != nil })
}

// someScopes are likely to be held by the caller.
func (w *world) someScopes(c *caller, from []string) []string {
	scopes := map[string]bool{}
	for range 1 + w.below(4) {
		scopes[prefer(w, from, func(scope string) bool { return scope != humanOnly && power(c.holds).somewhere(scope) })] = true
	}
	return slices.Sorted(maps.Keys(scopes))
}

func (w *world) someGrants() (grants []grant) {
	for range 1 + w.below(2) {
		grants = append(grants, grant{pick(w, roles...), pick(w, "", "", pick(w, grantable...))})
	}
	return grants
}

// someGrant names scopes, roles or inheritance, in a way that replaces whichever the key had.
func (w *world) someGrant(c *caller) M {
	fields := M{"inherit": false, "scopes": []string{}, "roles": []grant{}}
	switch own := c.key(); w.below(6) {
	case 0, 1:
		fields["scopes"] = w.someScopes(c, allScopes)
	case 2:
		fields["roles"] = w.someGrants()
	case 3:
		fields["scopes"], fields["roles"] = w.someScopes(c, allScopes), w.someGrants()
	case 4:
		if own != nil && !own.Inherit {
			return fields.With(M{"scopes": own.Scopes, "roles": own.Roles})
		}
		fallthrough
	default:
		fields["inherit"] = true
	}
	return fields
}

func (w *world) someResources() []string {
	return pick(w, nil, []string{pick(w, grantable...)}, []string{"p/1/a", "p/2"})
}

func (w *world) someExpiry() any {
	return pick[any](w, nil, w.in(10), w.in(100), w.in(1000))
}

// someBound sets or lifts one of a key's bounds.
func (w *world) someBound() M {
	switch w.below(8) {
	case 0, 1:
		return M{"resources": w.someResources()}
	case 2, 3:
		return M{"expires_at": w.someExpiry()}
	case 4:
		return M{"access": pick(w, "read_only", "read_write")}
	case 5:
		return M{"allowed_ips": pick(w, nil, []string{loopback})}
	case 6:
		return M{"rate_limit": pick(w, rateLimits...)}
	}
	return M{"enabled": w.percent(50)}
}
