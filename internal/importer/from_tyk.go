package importer

import (
	"encoding/base64"
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// tyk reads sessions, each as {"key_id": …, "data": {…}}, where key_id may be the name that it has in Redis.
var tyk = &product{
	name: "tyk", title: "Tyk", convert: convertTyk,
	signatures: [][]string{{"keyid", "data"}, {"accessrights", "quotamax"}},
	secrets:    []string{"key_id", "key_hash"}, hashFormat: "sha256_hex",
	whyMissing: "the session has no key_id",
	opens:      []string{"data", "basic_auth_data", "jwt_data"}, wrapper: "data",
}

var (
	// murmur is a hash of 32, 64 or 128 bits.
	murmur = regexp.MustCompile(`^([0-9a-f]{8}|[0-9a-f]{16}|[0-9a-f]{32})$`)
	// tykRandom is the part of a key that Tyk makes up.
	tykRandom = regexp.MustCompile(`^[0-9a-f]{32}$`)
)

func convertTyk(e *entry) {
	if needsMoreThanAKey(e) {
		// The id of such a session is a user's name or the like, which anyone may know.
		e.leaveOut("is a session for a password, a signature, a certificate or a JWT")
		return
	}
	readTykSecret(e)
	if e.leftOut {
		return
	}
	e.move(colName, "alias")
	e.move(colMetadata, "meta_data")
	e.disableIf("is_inactive")
	e.keepAll("org_id", "tags", "oauth_client_id")
	e.unenforced("apply_policies", "apply_policy_id")
	e.drop("data_expires", "enable_detail_recording", "enable_detailed_recording", "basic_auth_data.hash_type",
		"post_expiry_action", "post_expiry_grace_period")
	if created := e.take("date_created"); !strings.HasPrefix(created.text, "0001-") {
		e.move(colCreatedAt, "date_created")
	}
	if expires, _ := e.number(e.take("expires")); expires >= 1e8 {
		e.move(colExpiresAt, "expires")
	} else if expires > 0 {
		e.disable(e.take("expires"), "is far in the past")
	}

	var own tykLimit
	own.Rate, _ = e.number(e.take("rate"))
	own.Per, _ = e.number(e.take("per"))
	own.QuotaMax, _ = e.number(e.take("quota_max"))
	own.QuotaRenewalRate, _ = e.number(e.take("quota_renewal_rate"))
	own.add(e, e.take("rate"), e.take("quota_max"))
	if own.QuotaMax > 0 && own.QuotaRenewalRate <= 0 {
		e.unenforced("quota_max")
	}

	var apis map[string]struct{ Limit tykLimit }
	if rights := e.take("access_rights"); e.decode(rights, &apis) && len(apis) > 0 {
		ids := slices.Sorted(maps.Keys(apis))
		for _, id := range ids {
			apis[id].Limit.add(e, rights, rights)
		}
		e.keepValue("apis", ids)
		e.Warnings.add(e.line, warnNotEnforced, rights.shown(),
			"holds the key to some APIs and paths, where Keyward has scopes; "+
				"the ids of the APIs are kept in its metadata")
	}
}

func needsMoreThanAKey(e *entry) bool {
	signed := e.truth(e.take("hmac_enabled")) || e.truth(e.take("enable_http_signature_validation"))
	other := e.take("basic_auth_data.password", "jwt_data.secret", "certificate", "rsa_certificate_id")
	return signed || other.text != "" || strings.Contains(e.take("meta_data").text, `"TykJWTSessionID"`)
}

// readTykSecret tells a key from its hash, since Tyk gives either under the one name.
func readTykSecret(e *entry) {
	from := e.take("key_id", "key_hash")
	id := strings.TrimPrefix(from.text, "apikey-")
	switch {
	case from.mapped:
		e.rec[colKey] = strings.TrimPrefix(e.rec[colKey], "apikey-")
		e.rec[colHash] = strings.TrimPrefix(e.rec[colHash], "apikey-")
	case murmur.MatchString(id):
		e.origins[colHash] = from.heading
		e.refuseUnusable(colHash, "looks like a murmur hash, for which anyone can make up a key")
		e.leftOut = true
	case e.fitsHashFormat(id):
		e.set(colHash, from, id)
	default:
		key := chosenPart(id, e.take("org_id").text)
		if key != id {
			e.Warnings.add(e.line, warnGuess, from.shown(),
				"is a custom key, and was imported as it was chosen, without what Tyk puts around it")
		}
		e.set(colKey, from, key)
	}
}

// chosenPart returns a custom key as its client knows it, and a key of Tyk's making as it is.
func chosenPart(key, orgID string) string {
	var token struct{ ID string }
	text, _ := base64.StdEncoding.DecodeString(key)
	if json.Unmarshal(text, &token) != nil {
		token.ID = strings.TrimPrefix(key, orgID)
	}
	if token.ID == "" || tykRandom.MatchString(token.ID) {
		return key
	}
	return token.ID
}

// tykLimit is a session's limits, or those for one API. Zero is no limit.
type tykLimit struct {
	Rate, Per        float64
	QuotaMax         float64 `json:"quota_max"`
	QuotaRenewalRate float64 `json:"quota_renewal_rate"`
}

func (l tykLimit) add(e *entry, rate, quota *cell) {
	if l.Rate > 0 {
		e.addLimit(limit{Requests: l.Rate, Seconds: l.Per, from: rate})
	}
	if l.QuotaMax > 0 {
		e.addLimit(limit{Requests: l.QuotaMax, Seconds: l.QuotaRenewalRate, quota: true, from: quota})
	}
}
