package routes

import (
	"net/url"
	"slices"
	"strings"
)

// otherReading says how a common router could hand a request to the handler of another rule than
// those that were found for it.
func (t *Table) otherReading(found []*Rule, asSent reading, path string) string {
	if strings.Contains(path, "%") && slices.ContainsFunc(found, func(rule *Rule) bool { return rule.hiddenIn(path) }) {
		return "needless percent-encoding in a fixed part of its path"
	}
	if !slices.ContainsFunc(found, func(rule *Rule) bool { return len(rule.names) > 0 }) {
		return ""
	}
	loose := reading{method: asSent.method, segments: asSent.segments, anyCase: true}
	if t.hasCapitals || slices.ContainsFunc(loose.segments, func(s string) bool { return s != strings.ToLower(s) }) {
		others := t.index.find(loose)
		if guardsMore(others, found) || guardsMore(t.withSlash(loose, others), found) {
			return "a path that is another route's but for its capitals"
		}
	}
	last := len(loose.segments) - 1
	takesSlashAsRest := func(rule *Rule) bool { return rule.subtree && last > len(rule.segments) }
	if loose.segments[last] == "" && slices.ContainsFunc(found, takesSlashAsRest) {
		loose.segments = loose.segments[:last]
		if guardsMore(t.index.find(loose), found) {
			return "a path that is another route's but for the slash at its end"
		}
	}
	return ""
}

// hiddenIn reports whether a path that fits has encoded a fixed segment that needs no encoding.
func (p *pattern) hiddenIn(path string) bool {
	raw := strings.Split(path[1:], "/")
	for i, s := range p.segments {
		if !s.wildcard && raw[i] != s.literal && url.QueryEscape(s.literal) == s.literal {
			return true
		}
	}
	return false
}

// guardsMore reports whether one of the others asks for a key and was not found. One that differs
// from a found rule only in its capitals does not count: an API that has both tells them apart.
func guardsMore(others, found []*Rule) bool {
	return slices.ContainsFunc(others, func(other *Rule) bool {
		return !other.Public && !slices.ContainsFunc(found, func(rule *Rule) bool {
			return rule == other || rule.within(&other.pattern, true) && other.within(&rule.pattern, true)
		})
	})
}

// withSlash returns the rules that name a path with a slash added, when the path itself was found
// only as the rest of another. Routers redirect to them, as from /admin to /admin/ beside a rule for /.
func (t *Table) withSlash(r reading, found []*Rule) []*Rule {
	length := len(r.segments)
	if r.segments[length-1] == "" || slices.ContainsFunc(found, func(rule *Rule) bool { return !rule.subtree }) {
		return nil
	}
	r.segments = append(r.segments[:length:length], "")
	return slices.DeleteFunc(t.index.find(r), func(rule *Rule) bool { return len(rule.segments) < length })
}
