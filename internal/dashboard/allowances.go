package dashboard

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"net/url"
	"slices"

	"github.com/dustin/go-humanize"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/plans"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/problem"
)

// This file has the fields that a plan has, and that an organization may have in their place.

// scopesChoice is the radio button between all scopes and the chosen ones.
const scopesChoice = "scopes_choice"

func putAllowances(values url.Values, scopes []string, maxKeys *int64, entitlements json.RawMessage) {
	values.Set(scopesChoice, either(scopes == nil, "all", chosen))
	values["allowed_scopes"] = scopes
	if maxKeys != nil {
		values.Set("max_keys", humanize.Comma(*maxKeys))
	}
	var text bytes.Buffer
	if len(entitlements) > len(access.NoEntitlements) && json.Indent(&text, entitlements, "", "  ") == nil {
		values.Set("entitlements", text.String())
	}
}

func (f *form) allowedScopes() patch.Nullable[[]string] {
	return optional(f.changed(scopesChoice, "allowed_scopes"), f.Get(scopesChoice) == chosen,
		append([]string{}, f.Values["allowed_scopes"]...))
}

func (f *form) allowances() (in plans.Allowances) {
	if f.changed("max_keys") {
		in.MaxKeys = patch.Nullable[int64]{Given: true, Value: f.amount("max_keys")}
	}
	// Here the order of lines matters, which it does not to changed.
	if text := f.trimmed("entitlements"); !slices.Equal(lines(text), lines(f.was.Get("entitlements"))) {
		in.Entitlements = patch.Set(json.RawMessage(cmp.Or(text, access.NoEntitlements)))
		if !json.Valid(in.Entitlements.Value) {
			f.cannotRead(problem.Value("entitlements", `must be a JSON object, such as {"seats": 5}`))
		}
	}
	return in
}

func describeMaxKeys(most *int64) string {
	if most == nil {
		return "Any number"
	}
	return "Up to " + humanize.Comma(*most)
}

// describeEntitlements writes each as its name and its JSON.
func describeEntitlements(entitlements json.RawMessage) (list []string) {
	var fields map[string]json.RawMessage
	_ = json.Unmarshal(entitlements, &fields) // they were checked when they were stored, or there are none
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		list = append(list, name+": "+string(fields[name]))
	}
	return list
}
