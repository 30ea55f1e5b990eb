package routes

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/keyward/keyward/internal/yamldoc"
)

const sayWhatAKeyNeeds = "give the operation x-keyward-scope or x-keyward-authenticated"

// alternative is one of the ways into an operation: some schemes, which must all be met.
type alternative struct {
	// keys are the schemes that a key stands for, and scopes what they ask of it.
	keys, scopes []string
	// obstacle says why a key alone does not meet it, and is empty if one does.
	obstacle string
}

// secure reads an operation's security. With none, or none that a key alone meets, the rule stays closed.
func (d *openAPI) secure(rule *Rule, security *yaml.Node) {
	ways := d.List(security, "security")
	public := security != nil && security.Kind == yaml.SequenceNode && len(ways) == 0
	var keys, scopes, scopesOfOthers []string
	var obstacle string
	for _, n := range ways {
		schemes := d.Mapping(n, "a security requirement")
		if len(schemes) == 0 {
			public = true
			continue
		}
		way := d.alternative(schemes)
		switch {
		case way.obstacle != "":
			obstacle, scopesOfOthers = cmp.Or(obstacle, way.obstacle), append(scopesOfOthers, way.scopes...)
			continue
		case len(scopes) == 0:
			scopes = way.scopes
		case len(way.scopes) > 0 && !slices.Equal(scopes, way.scopes):
			d.Fail(n, "these scopes differ from those of the alternative before; say what a key needs with x-keyward-scope")
		}
		keys = append(keys, way.keys...)
	}
	// A key does not say by which scheme it came, so a way with no scopes cannot lift another's.
	if len(scopes) == 0 {
		scopes = distinct(scopesOfOthers)
	}
	switch {
	case public:
		rule.Public = true
	case len(keys) == 0:
		rule.WhyClosed = cmp.Or(obstacle, "there is no security; add it, or "+sayWhatAKeyNeeds)
	case len(scopes) > 0:
		rule.Scopes = scopes
	default:
		if rule.Authenticated = true; len(keys) == 1 {
			d.sufficient[keys[0]] = true
		}
	}
}

func (d *openAPI) alternative(schemes yamldoc.Mapping) (way alternative) {
	var others []string
	fields := map[Carrier]bool{}
	for _, name := range d.Names(schemes) {
		s := d.scheme(name)
		if s.checkedUpstream {
			continue
		}
		if s.neverKey {
			others = append(others, name)
			continue
		}
		scopes := append(d.Texts(schemes[name], "a scope"), s.scopes...)
		d.Spend(schemes[name], len(s.scopes))
		way.scopes = append(way.scopes, scopes...)
		// Scopes say what a key needs, even where the document leaves out how it is sent.
		if !s.ours && (s.defined || len(scopes) == 0) {
			others = append(others, name)
			continue
		}
		way.keys, fields[cmp.Or(s.carrier, bearer).field()] = append(way.keys, name), true
	}
	way.scopes = slices.Compact(slices.Sorted(slices.Values(way.scopes)))
	switch {
	case len(others) > 0:
		way.obstacle = d.obstacle(others[0], len(way.keys) > 0)
	case len(fields) > 1:
		way.obstacle = fmt.Sprintf("the schemes %s are needed together, and a request carries one key; "+
			"give the one that the API checks x-keyward-checked-upstream: true, and leave it out of x-keyward-carriers",
			strings.Join(way.keys, " and "))
	case len(way.keys) == 0:
		way.obstacle = "the security has only schemes that the API checks; say x-keyward-public: true, or " + sayWhatAKeyNeeds
	}
	return way
}

// obstacle explains a scheme that a key does not stand for.
func (d *openAPI) obstacle(name string, besideKey bool) string {
	switch s := d.scheme(name); {
	case !s.defined:
		return fmt.Sprintf("the scheme %s is not defined; add it to components.securitySchemes, or %s",
			name, sayWhatAKeyNeeds)
	case besideKey:
		return fmt.Sprintf("the scheme %s is needed beside a key; "+
			"if the API checks it, give that scheme x-keyward-checked-upstream: true", name)
	case s.carrier != Carrier{}:
		return fmt.Sprintf("the scheme %s is sent as %s, where no key is read; add that to x-keyward-carriers, or %s",
			name, s.carrier, sayWhatAKeyNeeds)
	}
	return fmt.Sprintf("the scheme %s is not a key; if a key may stand for it, %s", name, sayWhatAKeyNeeds)
}

// warnOfLikeSchemes is for a document that tells kinds of key apart by their scheme alone, such as an admin's.
func (d *openAPI) warnOfLikeSchemes() {
	if names := slices.Sorted(maps.Keys(d.sufficient)); len(names) > 1 {
		d.table.Warnings = append(d.table.Warnings, fmt.Sprintf("the schemes %s name no scopes, so any valid key passes "+
			"the operations of each; to tell them apart, give a scheme x-keyward-scope", strings.Join(names, " and ")))
	}
}
