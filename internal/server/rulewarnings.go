package server

import (
	"maps"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/routes"
)

// rulesPerLine keeps a line of the log within what collectors take.
const rulesPerLine = 50

// warnOfRules names what no key passes, and what more keys may pass than was meant.
func (s *Server) warnOfRules(table *routes.Table) {
	s.warnOfUnknownScopes(table)
	closed := map[string][]string{}
	for _, rule := range table.Rules {
		if rule.Closed() {
			closed[rule.WhyClosed] = append(closed[rule.WhyClosed], rule.Pattern)
		}
	}
	for _, why := range slices.Sorted(maps.Keys(closed)) {
		for some := range slices.Chunk(closed[why], rulesPerLine) {
			s.env.Log.Warn("these operations are closed to every key", "operations", strings.Join(some, ", "), "cause", why)
		}
	}
	for _, warning := range table.Warnings {
		s.env.Log.Warn(warning)
	}
}

// warnOfUnknownScopes only warns: on a first start a scope cannot be in the catalog yet.
func (s *Server) warnOfUnknownScopes(table *routes.Table) {
	unknown := map[string]bool{}
	for _, rule := range table.Rules {
		for _, scope := range rule.Scopes {
			unknown[scope] = true
		}
	}
	err := s.Verifier.Replica.Read(func(state *access.State) {
		maps.DeleteFunc(unknown, func(scope string, _ bool) bool { return state.Scope(scope) != nil })
	})
	if len(unknown) > 0 && err == nil {
		s.env.Log.Warn("the route rules need scopes that are not in the catalog; no key passes them until they are added",
			"scopes", strings.Join(slices.Sorted(maps.Keys(unknown)), " "))
	}
}
