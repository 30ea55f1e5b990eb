package token_test

import (
	"crypto/x509"
	"reflect"
	"strings"
	"testing"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/token"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// The tests from outside cannot make these tokens, since they lack the private key.
func TestOnlyAnAccessTokenOfThisIssuerIsReadEvenWithTheRightSignature(t *testing.T) {
	const issuer = "https://keys.example.com"
	master := must(secret.ParseMasterKey(secret.NewMasterKey()))
	key := must(token.NewSigningKey(master))
	keys := []*access.SigningKey{key}
	if _, err := x509.ParsePKCS8PrivateKey(key.Sealed); err == nil {
		t.Fatal("the private key is not sealed")
	}
	private := must(x509.ParsePKCS8PrivateKey(must(master.Open(key.ID, key.Sealed))))

	type draft struct {
		algorithm jose.SignatureAlgorithm
		typ, kid  string
		claims    token.Claims
	}
	good := draft{jose.RS256, "at+jwt", key.ID, token.Claims{Issuer: issuer, ClientID: "key_1", Expiry: 1, Scope: "a b", Resources: []string{"p/1"}}}
	parse := func(d draft) *token.Claims {
		options := new(jose.SignerOptions).WithType(jose.ContentType(d.typ)).WithHeader("kid", d.kid)
		signer := must(jose.NewSigner(jose.SigningKey{Algorithm: d.algorithm, Key: private}, options))
		return token.Parse(secret.Value(must(jwt.Signed(signer).Claims(d.claims).Serialize())), keys, issuer)
	}
	for _, got := range []*token.Claims{parse(good), token.Parse(must(token.Sign(key, master, &good.claims)), keys, issuer)} {
		if !reflect.DeepEqual(got, &good.claims) {
			t.Fatalf("a good token was read as %+v", got)
		}
	}
	for name, spoil := range map[string]func(*draft){
		"another algorithm": func(d *draft) { d.algorithm = jose.PS256 },
		"another type":      func(d *draft) { d.typ = "JWT" },
		"another key id":    func(d *draft) { d.kid = "sig_other" },
		"another issuer":    func(d *draft) { d.claims.Issuer += "/" },
		"no expiry":         func(d *draft) { d.claims.Expiry = 0 },
		"too great a size":  func(d *draft) { d.claims.Scope = strings.Repeat("a", token.MaxSize) },
	} {
		bad := good
		if spoil(&bad); parse(bad) != nil {
			t.Errorf("a token with %s was read", name)
		}
	}
}
