package access

import "github.com/keyward/keyward/internal/problem"

// isAdmin reports whether a member is active, and has the admin role everywhere.
func (m *Member) isAdmin() bool {
	return m != nil && m.Active && m.Roles.any(everywhere, func(role string) bool { return role == AdminRole })
}

// CheckKeepsAdmin refuses anyone but the operator a change that takes the organization's last admin away.
// after is nil when the member is removed. A service account cannot sign in, so it is no stand-in for a person.
func (a *Actor) CheckKeepsAdmin(before, after *Member) error {
	if a.Operator || !before.isAdmin() || after.isAdmin() {
		return nil
	}
	for m := range a.Tenant.EveryMember() {
		if m.ID != before.ID && m.isAdmin() && (m.Kind == Human || before.Kind != Human) {
			return nil
		}
	}
	return problem.New(problem.Forbidden, "last_admin",
		"only the operator can remove, deactivate or demote the last active admin; make another person admin first")
}
