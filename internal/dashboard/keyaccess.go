package dashboard

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/manage/orgs"
	"github.com/keyward/keyward/internal/patch"
)

// A key's form asks for All, Read only or Custom. The first two are the API's values of access.
const (
	allAccess, readAccess, customAccess = keys.ReadWrite, keys.ReadOnly, "custom"
	// keepReadOnly is offered for a key with a custom list that is read only as well.
	keepReadOnly = "read_only"
)

// The levels of one row of Custom. With pickLevel, each of the row's scopes has a checkbox.
const noLevel, readLevel, writeLevel, pickLevel = "none", "read", "write", "pick"

// objectRow is the scopes on one kind of object: those whose names differ only in their last part.
type objectRow struct {
	object     string
	management bool
	scopes     []*access.Scope
}

// managedObjects put words to the management scopes, which have no descriptions.
var managedObjects = map[string]struct{ title, about string }{
	"api_keys":       {"API keys", "See keys, or also create, change and revoke them."},
	"keyward.users":  {"Members", "See members, or also add, change and remove them."},
	"keyward.roles":  {"Roles", "See roles, or also change them."},
	"keyward.audit":  {"Audit trail", "See requests and changes."},
	"keyward.policy": {"Policy", "Change the rules for keys."},
}

func splitScope(name string) (object, verb string) {
	if i := strings.LastIndexAny(name, ":."); i > 0 {
		return name[:i], name[i+1:]
	}
	return name, name
}

// objectRows groups what the viewer can give, and what the key has already, so that saving drops none of that unseen.
func objectRows(giveable []*access.Scope, held []string) (rows []*objectRow) {
	scopes := slices.Clone(giveable)
	for _, name := range held {
		// The names come back in the form, and each is written into the page many times.
		isIt := func(sc *access.Scope) bool { return sc.Name == name }
		if len(name) <= access.MaxName && !slices.ContainsFunc(scopes, isIt) {
			scopes = append(scopes, &access.Scope{Name: name, Kind: access.KindOf(name)})
		}
	}
	byObject := map[string]*objectRow{}
	for _, sc := range scopes {
		object, _ := splitScope(sc.Name)
		if byObject[object] == nil {
			_, management := managedObjects[object]
			byObject[object] = &objectRow{object: object, management: management}
			rows = append(rows, byObject[object])
		}
		byObject[object].scopes = append(byObject[object].scopes, sc)
	}
	for _, r := range rows {
		slices.SortStableFunc(r.scopes, func(a, b *access.Scope) int { return cmp.Compare(kindRank(a), kindRank(b)) })
	}
	slices.SortStableFunc(rows, func(a, b *objectRow) int {
		return either(a.management, 1, 0) - either(b.management, 1, 0)
	})
	return rows
}

func kindRank(sc *access.Scope) int {
	return slices.Index([]access.ScopeKind{access.Read, access.Write, access.Execute, access.Delete}, sc.Kind)
}

func (r *objectRow) field() string { return "level." + r.object }

func (r *objectRow) title() string {
	return cmp.Or(managedObjects[r.object].title, inWords(r.object))
}

func (r *objectRow) about() string {
	var sentences []string
	for _, sc := range r.scopes {
		if sc.Description != "" {
			sentences = append(sentences, strings.TrimSuffix(sc.Description, ".")+".")
		}
	}
	return cmp.Or(managedObjects[r.object].about, strings.Join(slices.Compact(sentences), " "))
}

// at lists the scopes that a level gives. Write is all of them, so it includes Read.
func (r *objectRow) at(level string) (names []string) {
	for _, sc := range r.scopes {
		if level == writeLevel || level == readLevel && sc.Kind == access.Read {
			names = append(names, sc.Name)
		}
	}
	return names
}

func (r *objectRow) among(names []string) []string {
	return slices.DeleteFunc(r.at(writeLevel), func(name string) bool { return !slices.Contains(names, name) })
}

// offers is whether a level would give something that the ones before it do not.
func (r *objectRow) offers(level string) bool {
	switch reads := len(r.at(readLevel)); level {
	case readLevel:
		return reads > 0
	case writeLevel:
		return reads < len(r.scopes)
	case pickLevel:
		return len(r.scopes) > 1
	}
	return true
}

func (r *objectRow) levelOf(held []string) string {
	for _, level := range []string{noLevel, readLevel, writeLevel} {
		if slices.Equal(r.among(held), r.at(level)) {
			return level
		}
	}
	return pickLevel
}

// putScopes fills the rows of Custom.
func putScopes(values url.Values, choices *orgs.Choices, held []string) {
	values["scopes"] = held
	for _, r := range objectRows(choices.KeyScopes, held) {
		values.Set(r.field(), r.levelOf(held))
	}
}

// customScopes reads the rows of Custom. One that was left alone gains nothing that the catalog has gained meanwhile.
func (f *form) customScopes(choices *orgs.Choices) []string {
	names := []string{}
	for _, r := range objectRows(choices.KeyScopes, f.was["scopes"]) {
		switch level := f.Get(r.field()); {
		case level == pickLevel:
			names = append(names, r.among(f.Values["scopes"])...)
		case !f.changed(r.field()):
			names = append(names, r.among(f.was["scopes"])...)
		default:
			names = append(names, r.at(level)...)
		}
	}
	return names
}

// wholeAPI lists the scopes of the API that the viewer can give: all of them, or those that read.
func wholeAPI(choices *orgs.Choices, mode string) []string {
	names := []string{}
	for _, sc := range choices.KeyScopes {
		if !sc.Management() && (mode == allAccess || sc.Kind == access.Read) {
			names = append(names, sc.Name)
		}
	}
	return names
}

func sameNames(a, b []string) bool { return slices.Equal(entries(a), entries(b)) }

// putUsualAccess begins a new key's form with the policy's default scopes, as far as the viewer can give them.
func (v *visit) putUsualAccess(values url.Values, choices *orgs.Choices) {
	var usual []string
	for _, sc := range choices.KeyScopes {
		if slices.Contains(v.org.Policy.DefaultScopes, sc.Name) {
			usual = append(usual, sc.Name)
		}
	}
	all := len(v.org.Policy.DefaultScopes) == 0 || sameNames(usual, wholeAPI(choices, allAccess))
	values.Set("access", either(all, allAccess, customAccess))
	putScopes(values, choices, either(all, nil, usual))
}

// putAccess begins a form with what a key has.
func putAccess(values url.Values, choices *orgs.Choices, k *keys.View) {
	whole := sameNames(k.Scopes, wholeAPI(choices, allAccess)) || sameNames(k.Scopes, wholeAPI(choices, k.Access))
	if k.Inherit || whole && len(k.Scopes) > 0 && len(k.Roles) == 0 {
		values.Set("access", k.Access)
	} else {
		values.Set("access", customAccess)
		values[keepReadOnly] = tick(k.Access == keys.ReadOnly)
	}
	putScopes(values, choices, k.Scopes)
	putGrants(values, k.Roles)
}

// readAccessInto reads what a key is to be able to do. k is nil for a new key.
func (v *visit) readAccessInto(in *keys.KeySettings, f *form, choices *orgs.Choices, k *keys.View) {
	mode, switched := f.Get("access"), f.changed("access")
	if mode == customAccess {
		// No scope chosen is no scopes, never the policy's default.
		scopes := f.customScopes(choices)
		in.Scopes = patch.Field[[]string]{Given: switched || !sameNames(scopes, f.was["scopes"]), Value: scopes}
		in.Roles = f.grants()
		if switched || f.changed(keepReadOnly) {
			in.Access = patch.Set(either(f.Has(keepReadOnly), keys.ReadOnly, keys.ReadWrite))
		}
		return
	}
	if !switched {
		return
	}
	in.Access = patch.Set(mode)
	switch {
	case k == nil && len(v.org.Policy.DefaultScopes) == 0:
		// The service's default is all that the key can be given, whoever owns it.
	case k != nil && (k.Inherit || f.was.Get("access") == allAccess):
		// It has all that it needs.
	case choices.Inherits:
		in.Inherit = patch.Set(true)
	default:
		in.Scopes, in.Roles = patch.Set(wholeAPI(choices, mode)), patch.Set([]access.Grant{})
	}
}
