package routes

import (
	"cmp"
	"slices"

	"go.yaml.in/yaml/v3"
)

// ruleList reads a file in Keyward's own form.
func (l *loader) ruleList(top object) {
	l.only(top, "", slices.Concat([]string{"routes"}, tableFields)...)
	l.settings(top)
	earlier := map[string]*Rule{}
	for _, item := range l.list(top["routes"], "routes") {
		rule := l.listedRule(item)
		if rule == nil {
			continue
		}
		if other := earlier[rule.identity()]; other != nil {
			l.fail(item, "%s and %s (line %d) match the same requests; change or remove one",
				rule.Pattern, other.Pattern, other.Line)
		}
		earlier[rule.identity()] = rule
		l.add(rule)
	}
}

// listedRule is nil for a rule with no sound pattern. A field that seems to be missing is not noted
// beside another fault, which is then most often that field, misspelt.
func (l *loader) listedRule(n *yaml.Node) *Rule {
	before := l.noted
	fields := l.object(n, "a rule")
	l.only(fields, "", slices.Concat([]string{"match", "grpc"}, ruleFields)...)
	rule := l.rule(fields, n.Line)
	rule.Pattern = l.text(fields["match"], "match")
	if name := fields["grpc"]; name != nil && rule.Pattern != "" {
		l.fail(name, "give either match or grpc, not both")
	} else if name != nil {
		rule.Pattern, rule.GRPC = l.grpcPattern(name), true
	}
	switch sound := l.noted == before; {
	case sound && rule.Pattern == "":
		l.fail(n, "a rule needs match, as in match: GET /projects/{id}")
	case sound && rule.Closed():
		l.fail(n, "%s needs one of scope, authenticated: true and public: true", rule.Pattern)
	}
	if rule.Pattern == "" {
		return nil
	}
	var err error
	if rule.pattern, err = parsePattern(rule.Pattern); err != nil {
		l.fail(cmp.Or(fields["match"], n), "%s: %v", rule.Pattern, err)
		return nil
	}
	return rule
}
