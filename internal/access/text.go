package access

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"

	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

// Limits on what a caller can store.
const (
	MaxName        = 200
	MaxDescription = 1000
	MaxScopes      = 200
	MaxListed      = 1000 // resources, roles, addresses or origins
	MaxResource    = 512
	MaxMetadata    = 8 << 10
)

var slugShape = regexp.MustCompile(`^[a-z0-9][a-z0-9_-]{0,62}$`)

// CheckName refuses a name that is blank or fails CheckText.
func CheckName(field, name string) error {
	if strings.TrimSpace(name) == "" {
		return problem.Value(field, "must not be empty")
	}
	return CheckText(field, name, MaxName)
}

// CheckText refuses text that is too long, is not one printable line, or holds a key.
func CheckText(field, text string, limit int) error {
	switch {
	case !utf8.ValidString(text):
		return problem.Value(field, "is not valid UTF-8")
	case utf8.RuneCountInString(text) > limit:
		return problem.Value(field, "is longer than %d characters", limit)
	case strings.ContainsFunc(text, unicode.IsControl):
		return problem.Value(field, "must not contain line breaks or other control characters")
	}
	return CheckNoSecret(field, text)
}

// CheckNoSecret keeps a key that was pasted into the wrong field out of the store.
func CheckNoSecret(field, text string) error {
	if len(secret.Find(text)) > 0 {
		return problem.Value(field, "contains an API key, which would be stored in the clear; take it out")
	}
	return nil
}

// CheckPathName refuses what cannot name a role or an organization in a path.
func CheckPathName(field, name string) error {
	if !slugShape.MatchString(name) {
		return problem.Value(field,
			"give 1 to 63 lower-case letters, digits, - and _, beginning with a letter or digit")
	}
	return nil
}

// CheckSlug also refuses what could be taken for an organization's id.
func CheckSlug(field, slug string) error {
	if strings.HasPrefix(slug, "org_") {
		return problem.Value(field, "must not begin with org_, as ids do")
	}
	return CheckPathName(field, slug)
}

func checkCount(field string, n, limit int) error {
	if n > limit {
		return problem.Value(field, "has %d entries; the limit is %d", n, limit)
	}
	return nil
}

// checkLimitList refuses the empty list, which could be taken for either "nothing" or "anything".
func checkLimitList(field string, list []string) error {
	if len(list) == 0 {
		return problem.Value(field, "must not be an empty list; use null for no limit")
	}
	return checkCount(field, len(list), MaxListed)
}

// suggestionBudget is how many pairs of characters are compared in the search for a suggestion. That is
// enough for 1,000 names of 30 characters.
const suggestionBudget = 1_000_000

// unknown refuses a name that nothing has, and suggests the nearest of the known ones.
func unknown(what, name string, known []string) string {
	name = name[:min(len(name), MaxName)]
	if len(known) == 0 {
		return fmt.Sprintf("there is no %s %q; create it first", what, name)
	}
	return fmt.Sprintf("there is no %s %q; create it first, or did you mean %q?", what, name, nearestTo(name, known))
}

func nearestTo(name string, known []string) string {
	nearest, least := "", 0
	budget := suggestionBudget
	for i, k := range known {
		budget -= len(name) * len(k)
		if budget < 0 {
			break
		}
		if d := levenshtein.ComputeDistance(name, k); i == 0 || d < least {
			nearest, least = k, d
		}
	}
	return nearest
}

// every reports whether all of a list passes a test.
func every[T any](list []T, test func(T) bool) bool {
	for _, item := range list {
		if !test(item) {
			return false
		}
	}
	return true
}

// subset reports whether every item of a list is in another.
func subset[T comparable](list, other []T) bool {
	in := make(map[T]bool, len(other))
	for _, item := range other {
		in[item] = true
	}
	return every(list, func(item T) bool { return in[item] })
}

// distinct drops repeats, keeps the order, and never returns nil.
func distinct[T comparable](list []T) []T {
	seen := make(map[T]bool, len(list))
	out := make([]T, 0, len(list))
	for _, item := range list {
		if !seen[item] {
			seen[item] = true
			out = append(out, item)
		}
	}
	return out
}
