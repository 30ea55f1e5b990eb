package importer

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/problem"
)

// betterAuth reads the table apikey, whose column key holds the hash.
var betterAuth = &product{
	name: "better-auth", title: "Better Auth", convert: convertBetterAuth,
	signatures: [][]string{{"key", "ratelimittimewindow"}, {"key", "refillinterval"}, {"key", "start", "referenceid"}},
	secrets:    []string{"key"}, hashFormat: "sha256_base64url",
}

func convertBetterAuth(e *entry) {
	if key := e.take("key"); !key.mapped && len(key.text) > base64.URLEncoding.EncodedLen(sha256.Size) {
		e.leftOut = true
		e.note(problem.Value("key", "is too long for a hash; if disableKeyHashing is on, set the option map to key=key"))
		return
	}
	e.move(colHash, "key")
	e.move(colPrefix, "start", "prefix")
	e.keepAll("id", "reference_id", "user_id", "config_id")

	if limited := e.take("rate_limit_enabled"); limited.text == "" || e.truth(limited) {
		most := e.take("rate_limit_max")
		requests, given := e.number(most)
		if window, _ := e.number(e.take("rate_limit_time_window")); given {
			e.addLimit(limit{Requests: requests, Seconds: window / 1000, from: most})
		}
	}
	e.take("rate_limit_max", "rate_limit_time_window")
	e.keep("refill_interval", "refill_interval")
	e.credits(e.take("remaining"), e.keep("refill_amount", "refill_amount").text != "")

	var actions map[string][]string
	if permissions := unwrapped(e.take("permissions")); !permissions.mapped && e.decode(permissions, &actions) {
		scopes := []string{}
		for _, resource := range slices.Sorted(maps.Keys(actions)) {
			for _, action := range actions[resource][:min(len(actions[resource]), mostEntries-len(scopes))] {
				scopes = append(scopes, resource[:min(len(resource), longestHeading)]+":"+action)
			}
		}
		e.set(colScopes, permissions, jsonText(scopes))
	}
	if metadata := unwrapped(e.take("metadata")); !metadata.mapped {
		e.set(colMetadata, metadata, metadata.text)
	}
}

// unwrapped undoes a second encoding as JSON, which some versions of Better Auth give an object.
func unwrapped(c *cell) *cell {
	var inner string
	if strings.HasPrefix(c.text, `"`) && json.Unmarshal([]byte(c.text), &inner) == nil {
		c.text = inner
	}
	return c
}

func (e *entry) truth(c *cell) bool {
	set, err := parseBoolean(c.shown(), c.text, false)
	e.note(err)
	return set
}
