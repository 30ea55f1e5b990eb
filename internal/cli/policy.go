package cli

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/keyward/keyward/client"
)

func policyFields(p client.Policy) (fields map[string]json.RawMessage) {
	text, _ := json.Marshal(p) // it holds nothing that could fail
	_ = json.Unmarshal(text, &fields)
	return fields
}

// policyFlag is name=value, and may be repeated.
type policyFlag struct{ changes client.PolicyChanges }

func (p *policyFlag) UnmarshalText(text []byte) error {
	name, value, _ := strings.Cut(string(text), "=")
	known := policyFields(client.Policy{DefaultScopes: []string{}})
	var typed any = json.RawMessage(value)
	switch blank := known[name]; {
	case blank == nil:
		return usage("give name=value, where the name is one of %s", strings.Join(slices.Sorted(maps.Keys(known)), ", "))
	case blank[0] == '[':
		var scopes list
		_ = scopes.UnmarshalText([]byte(value)) // it cannot fail
		typed = scopes.entries
	case value == "", value == "null" && !bytes.Equal(blank, []byte("null")):
		return usage("%s needs a value", name)
	case blank[0] == '"':
		typed = value
	}
	setting, err := json.Marshal(map[string]any{name: typed})
	if err != nil || json.Unmarshal(setting, &p.changes) != nil {
		return usage("%s cannot be %s; a switch is true or false, and days are a number or null", name, value)
	}
	return nil
}
