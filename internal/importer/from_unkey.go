package importer

import (
	"encoding/json"
	"strings"
)

// unkey reads the table keys, which has hashes, or the answer of listKeys, which has the keys that are recoverable.
var unkey = &product{
	name: "unkey", title: "Unkey", convert: convertUnkey,
	signatures: [][]string{{"keyauthid"}, {"keyid", "start"}, {"start", "workspaceid"}},
	secrets:    []string{"hash", "plaintext"}, hashFormat: "sha256_base64",
	whyMissing: "the row has no hash, and no plaintext, which listKeys gives only for recoverable keys and with decrypt",
	opens:      []string{"identity", "credits", "ratelimit"},
}

func convertUnkey(e *entry) {
	if e.take("for_workspace_id").text != "" {
		e.leaveOut("is a root key of Unkey itself")
		return
	}
	if e.take("plaintext").text != "" {
		e.take("hash")
		e.move(colKey, "plaintext")
	} else {
		e.move(colHash, "hash")
		e.move(colPrefix, "start")
	}
	e.take("start")
	e.move(colMetadata, "meta")
	if !unset(e.take("created_at", "created_at_m").text) {
		e.move(colCreatedAt, "created_at", "created_at_m")
	}
	e.move(colExpiresAt, "expires")
	e.disableIf("deleted_at", "deleted_at_m")
	e.keep("id", "key_id", "id")
	e.keep("external_id", "identity.external_id", "external_id", "owner_id")
	e.keep("identity_id", "identity.id", "identity_id")
	e.keep("identity_meta", "identity.meta")
	e.keepAll("environment", "key_auth_id", "api_id")
	// Most keys have no permissions, which there means that the API asks for none.
	if !unset(e.take("permissions").text) {
		e.move(colScopes, "permissions")
	}
	if !unset(e.take("roles").text) {
		e.move(colRoles, "roles")
	}

	refill := e.keep("refill", "credits.refill", "refill", "refill_amount")
	e.credits(e.take("credits.remaining", "remaining", "remaining_requests"), refill.text != "")
	most := e.take("ratelimit.limit", "ratelimit_limit")
	if requests, given := e.number(most); given {
		window, _ := e.number(e.take("ratelimit.duration", "ratelimit_duration", "ratelimit_refill_interval"))
		e.addLimit(limit{Requests: requests, Seconds: window / 1000, from: most})
	}
	addUnkeyLimits(e, "ratelimits")
	addUnkeyLimits(e, "identity.ratelimits")
	if e.inTable && most.text == "" && e.defaults[colRateLimit] == "" {
		e.Warnings.add(e.line, warnNotEnforced, "",
			"has no rate limit, though Unkey may keep one in its table ratelimits; "+
				"the option rate_limit gives one")
	}
}

func addUnkeyLimits(e *entry, name string) {
	var limits []struct {
		Limit, Duration float64
		AutoApply       bool
	}
	from := e.take(name)
	e.decode(from, &limits)
	for _, l := range limits {
		if l.AutoApply {
			e.addLimit(limit{Requests: l.Limit, Seconds: l.Duration / 1000, from: from})
		} else {
			// Such a limit counts only the requests for which the API names it.
			e.keepValue(strings.ReplaceAll(name, ".", "_"), json.RawMessage(from.text))
			e.warnUnenforced(from)
		}
	}
}
