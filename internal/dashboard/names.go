package dashboard

import (
	"cmp"
	"strings"
)

// What stands in for a name that the viewer cannot be told.
const aServiceKey, aSuperAdmin, aFormerMember = "A service key", "A super admin", "A former member"

// nameInSentence is nameOf, for the middle of a sentence.
func (v *visit) nameInSentence(actor string) string {
	name := v.nameOf(actor)
	return either(name == aServiceKey || name == aSuperAdmin || name == aFormerMember, strings.ToLower(name), name)
}

// nameOf puts a name to an id, or to an actor such as user:usr_….
func (v *visit) nameOf(actor string) string {
	name, known := v.names[actor]
	if !known {
		name = v.lookUpName(actor)
		v.names[actor] = name
	}
	return name
}

func (v *visit) lookUpName(actor string) string {
	kind, id, found := strings.Cut(actor, ":")
	switch {
	case actor == "system":
		return v.product()
	case kind == "service_key":
		return either(v.brand().Name == "" || v.operator(), aServiceKey, v.product())
	case !found:
		id = actor
	}
	name := ""
	if v.org != nil {
		name = v.Manage.Keys.NameOf(v.caller, id)
	}
	switch {
	case name != "":
		return name
	case id == v.caller.UserID:
		return v.viewerName()
	case strings.HasPrefix(id, "usr_"):
		return v.nameOutsider(id)
	}
	return id
}

// staff is what a customer calls the operator's people: by the brand, if there is one.
func (v *visit) staff(otherwise string) string {
	return either(v.brand().Name == "", otherwise, v.product()+" staff")
}

// nameOutsider names someone who is no member: one of the operator's people, or one who has left.
func (v *visit) nameOutsider(id string) string {
	who, err := v.Manage.SignIn.Outsider(v.ctx, v.caller, id)
	switch {
	case err != nil:
		return id
	case who.SuperAdmin:
		return cmp.Or(string(who.Email), v.staff(aSuperAdmin))
	}
	return cmp.Or(string(who.Email), aFormerMember)
}
