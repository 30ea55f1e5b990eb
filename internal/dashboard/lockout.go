package dashboard

import (
	"slices"
	"strings"

	"github.com/a-h/templ"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/orgs"
	"github.com/keyward/keyward/internal/problem"
)

// Nobody hands out what they do not hold, so viewers cannot take back what they take from themselves.
// The pages say so first.

// warnIfSelf begins a dialog that shuts a person out with a warning, if that person is the viewer.
func (v *visit) warnIfSelf(userID string, body func(*form) templ.Component) func(*form) templ.Component {
	if userID != v.caller.UserID || v.org != nil && v.operator() {
		return body
	}
	return func(f *form) templ.Component { return templ.Join(selfWarning(), body(f)) }
}

// heldOnlyThrough lists the scopes that the viewer would lose if a role lost them.
func (v *visit) heldOnlyThrough(role *access.Role, choices *orgs.Choices) []string {
	i := slices.IndexFunc(choices.Members, func(m *access.Member) bool { return m.ID == v.caller.UserID })
	if i < 0 || v.operator() {
		return nil
	}
	grants := choices.Members[i].Roles
	if !slices.ContainsFunc(grants, func(g access.Grant) bool { return g.Role == role.Name }) {
		return nil
	}
	scopes := slices.Clone(role.Scopes)
	for _, g := range grants {
		if g.Role == role.Name || g.Resource != "" {
			continue
		}
		if other, err := v.Manage.Orgs.GetRole(v.ctx, v.caller, g.Role); err == nil {
			scopes = slices.DeleteFunc(scopes, func(name string) bool { return slices.Contains(other.Scopes, name) })
		}
	}
	return scopes
}

const giveUpField = "give_up"

// givenUp lists those of some scopes that a form has unticked.
func givenUp(f *form, atStake []string) []string {
	if !f.changed("scopes") {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(atStake), func(name string) bool { return f.holds("scopes", name) })
}

// checkGivingUp refuses a form that costs the viewer a scope, until they have said that they mean it.
func checkGivingUp(f *form, atStake []string) error {
	lost := givenUp(f, atStake)
	if len(lost) == 0 || f.Has(giveUpField) {
		return nil
	}
	return problem.Value(giveUpField, "you have this role, so you would lose %s, and only someone else could "+
		"give that back; tick this box to go on", strings.Join(lost, ", "))
}
