// Package token writes and reads Keyward's JWT access tokens (RFC 9068).
package token

import (
	"crypto/x509"
	"slices"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/secret"
)

// How long a token lasts.
const (
	DefaultLifetime = 15 * time.Minute
	MaxLifetime     = time.Hour
)

// MaxSize is the longest token that is issued or read. Proxies refuse headers much past 8 kB.
const MaxSize = 8000

const (
	algorithm = jose.RS256
	mediaType = "at+jwt"
)

// Claims is the payload of a token.
type Claims struct {
	Issuer   string `json:"iss"`
	Audience string `json:"aud"`
	// Subject and ClientID are both the key's id.
	Subject   string   `json:"sub"`
	ClientID  string   `json:"client_id"`
	ID        string   `json:"jti"`
	IssuedAt  int64    `json:"iat"`
	Expiry    int64    `json:"exp"`
	OrgID     string   `json:"org_id"`
	OwnerID   string   `json:"owner_id,omitempty"`
	Scope     string   `json:"scope"`
	Resources []string `json:"resources,omitempty"`
	// Generation ties the token to the secret that the key had when it was issued.
	Generation int32 `json:"key_generation"`
}

// Token is what the rules need of the claims.
func (c *Claims) Token() *access.TokenTerms {
	return &access.TokenTerms{
		KeyID: c.ClientID, Generation: c.Generation, Scopes: strings.Fields(c.Scope),
		Resources: c.Resources, ExpiresAt: access.Time(c.Expiry * 1000),
	}
}

// Sign writes a token.
func Sign(key *access.SigningKey, master secret.MasterKey, claims *Claims) (secret.Value, error) {
	der, err := master.Open(key.ID, key.Sealed)
	if err != nil {
		return "", err
	}
	private, err := x509.ParsePKCS8PrivateKey(der)
	if err != nil {
		return "", err
	}
	signer, err := jose.NewSigner(
		jose.SigningKey{Algorithm: algorithm, Key: jose.JSONWebKey{Key: private, KeyID: key.ID}},
		new(jose.SignerOptions).WithType(mediaType))
	if err != nil {
		return "", err
	}
	signed, err := jwt.Signed(signer).Claims(claims).Serialize()
	return secret.Value(signed), err
}

// Parse returns the claims of a token that one of the keys signed for this issuer, or nil. Whether
// it has expired is for the rules to say.
func Parse(raw secret.Value, keys []*access.SigningKey, issuer string) *Claims {
	if len(raw) > MaxSize {
		return nil
	}
	parsed, err := jwt.ParseSigned(raw.Reveal(), []jose.SignatureAlgorithm{algorithm})
	if err != nil {
		return nil
	}
	header := parsed.Headers[0]
	i := slices.IndexFunc(keys, func(k *access.SigningKey) bool { return k.ID == header.KeyID })
	if i < 0 || header.ExtraHeaders[jose.HeaderType] != mediaType {
		return nil
	}
	var claims Claims
	if parsed.Claims(keys[i].Public, &claims) != nil || claims.Issuer != issuer || claims.Expiry <= 0 {
		return nil
	}
	return &claims
}
