package access

import (
	"maps"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

// The types of event that are not in the record of changes.
const (
	EventExpiring      = "api_key.expiring"
	EventQuotaWarning  = "quota.warning"
	EventQuotaExceeded = "quota.exceeded"
	// EventImport is one event for a whole import, where the record has a row for each key.
	EventImport = "api_key.import"
	// EventTest goes to one webhook, on request.
	EventTest = "webhook.test"
)

// EveryEvent is the pattern for all events but sign-ins and sessions.
const EveryEvent = "*"

// eventVerbs are the types of event, by kind. A test holds it to the actions that are recorded.
var eventVerbs = map[ObjectKind]string{
	KindKey: "create update rotate revoke restore purge expiring mint import deliver reveal read_value issue_token " +
		"narrow leak end_grace sweep",
	"quota":          "warning exceeded",
	KindTopUp:        "create take_back",
	KindPlan:         "create update delete",
	KindOrganization: "create update delete",
	KindMember:       "create update delete invite mint_sign_in_link end_sessions",
	KindRole:         "create update delete",
	KindScope:        "create update delete",
	KindServiceKey:   "create delete",
	KindSigningKey:   "create retire delete",
	KindSuperAdmin:   "create delete",
	KindPerson:       "change_credentials link_identity end_sessions",
	KindSession:      "create delete",
	KindWebhook:      "create update delete rotate replay disable",
	KindSettings:     "update",
	"instance":       "recover restore rotate_master_key",
}

// EventTypes lists the types of event that a webhook can ask for, kind by kind.
func EventTypes() (types []string) {
	for _, kind := range slices.Sorted(maps.Keys(eventVerbs)) {
		for verb := range strings.FieldsSeq(eventVerbs[kind]) {
			types = append(types, string(kind)+"."+verb)
		}
	}
	return types
}

// EventPatterns lists what stands for many types.
func EventPatterns() []string {
	patterns := []string{EveryEvent}
	for _, kind := range slices.Sorted(maps.Keys(eventVerbs)) {
		patterns = append(patterns, string(kind)+".*")
	}
	return patterns
}

// eventMatches lets sign-ins and sessions, which are many and personal, through only where they are named.
func eventMatches(pattern, event string) bool {
	kind, verb, _ := strings.Cut(event, ".")
	switch {
	case pattern == event:
		return true
	case strings.Contains(verb, "sign_in"), strings.Contains(verb, "session"):
		return false
	}
	return pattern == kind+".*" || pattern == EveryEvent && !strings.Contains(kind, "session")
}

// ParseEvents checks a list of types and patterns. One that would match nothing is taken for a slip.
func ParseEvents(field string, patterns []string) ([]string, error) {
	if len(patterns) == 0 {
		return nil, problem.Value(field, "name at least one, or %q for all; to stop all events, set enabled to false",
			EveryEvent)
	}
	known := append(EventPatterns(), EventTypes()...)
	for _, pattern := range patterns {
		if !slices.Contains(known, pattern) {
			return nil, problem.Value(field, "there is no event %.100q; did you mean %q?", secret.Redact(pattern),
				nearestTo(pattern, known))
		}
	}
	return distinct(patterns), nil
}
