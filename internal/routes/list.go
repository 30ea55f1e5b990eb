package routes

import (
	"cmp"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/keyward/keyward/internal/yamldoc"
)

// ruleList reads a file in Keyward's own form.
func (l *loader) ruleList(top yamldoc.Mapping) {
	l.Only(top, "", slices.Concat([]string{"routes"}, tableFields)...)
	l.settings(top)
	earlier := map[string]*Rule{}
	for _, item := range l.List(top["routes"], "routes") {
		rule := l.listedRule(item)
		if rule == nil {
			continue
		}
		if other := earlier[rule.identity()]; other != nil {
			l.Fail(item, "%s and %s (line %d) match the same requests; change or remove one",
				rule.Pattern, other.Pattern, other.Line)
		}
		earlier[rule.identity()] = rule
		l.add(rule)
	}
}

// listedRule is nil for a rule with no sound pattern. A field that seems to be missing is not noted
// beside another fault, which is then most often that field, misspelt.
func (l *loader) listedRule(n *yaml.Node) *Rule {
	before := l.Noted()
	fields := l.Mapping(n, "a rule")
	l.Only(fields, "", slices.Concat([]string{"match", "grpc"}, ruleFields)...)
	rule := l.rule(fields, n.Line)
	rule.Pattern = l.Text(fields["match"], "match")
	if name := fields["grpc"]; name != nil && rule.Pattern != "" {
		l.Fail(name, "give either match or grpc, not both")
	} else if name != nil {
		rule.Pattern, rule.GRPC = l.grpcPattern(name), true
	}
	switch sound := l.Noted() == before; {
	case sound && rule.Pattern == "":
		l.Fail(n, "a rule needs match, as in match: GET /projects/{id}")
	case sound && rule.Closed():
		l.Fail(n, "%s needs one of scope, authenticated: true and public: true", rule.Pattern)
	}
	if rule.Pattern == "" || !l.Spend(n, patternWeight(rule.Pattern)) {
		return nil
	}
	var err error
	if rule.pattern, err = parsePattern(rule.Pattern); err != nil {
		l.Fail(cmp.Or(fields["match"], n), "%s: %v", rule.Pattern, err)
		return nil
	}
	return rule
}
