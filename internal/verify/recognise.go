package verify

import (
	"encoding/base64"
	"encoding/json"
	"regexp"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/secret"
)

// keyShape is a key of Keyward's own making that was mistyped or cut short: any with the default
// prefix, one with another prefix, and one in the base-URL format.
var keyShape = regexp.MustCompile(`^["'<]?(?:(?i:kw_[a-z]k_)` +
	`|[A-Za-z]\w{0,31}_[splrvct]k_(?:[0-9A-Za-z]{8,}|.{30,46})$` +
	`|https?://\S+_(?:[0-9A-Za-z]{16,}|.{30,46})$)`)

// Recognises reports whether a credential is meant for Keyward, whether or not it works. It tells
// those from the credentials that the protected API issues to its own users.
func (v *Verifier) Recognises(credential secret.Value) (known bool, err error) {
	credential = trim(credential)
	text := credential.Reveal()
	if credential.IsJWT() {
		if claimedIssuer(text) == v.Issuer {
			return true, nil
		}
	} else if keyShape.MatchString(text) || len(secret.Find(text)) > 0 {
		return true, nil
	}
	if service, err := v.ServiceKey(credential); service != nil || err != nil {
		return true, err
	}
	err = v.Replica.Read(func(state *access.State) {
		key, _ := state.KeyByValue(credential)
		known = key != nil
	})
	return known, err
}

// claimedIssuer checks no signature: a token that falsely claims to be Keyward's is then refused.
func claimedIssuer(jwt string) string {
	var claims struct {
		Issuer string `json:"iss"`
	}
	payload, _ := base64.RawURLEncoding.DecodeString(strings.Split(jwt, ".")[1])
	_ = json.Unmarshal(payload, &claims) // what cannot be read claims nothing
	return claims.Issuer
}
