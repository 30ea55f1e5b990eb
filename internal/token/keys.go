package token

import (
	"cmp"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"slices"

	"github.com/go-jose/go-jose/v4"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/secret"
)

// NewSigningKey makes a key pair, and seals its private half. The caller sets its times.
func NewSigningKey(master secret.MasterKey) (*access.SigningKey, error) {
	private, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		return nil, err
	}
	der, err := x509.MarshalPKCS8PrivateKey(private)
	if err != nil {
		return nil, err
	}
	id := secret.NewID("sig")
	return &access.SigningKey{ID: id, Public: private.Public(), Sealed: master.Seal(id, der)}, nil
}

// Published returns the signing keys that have not retired, the latest first.
func Published(state *access.State, now access.Time) []*access.SigningKey {
	keys := slices.DeleteFunc(slices.Collect(state.SigningKeys()), func(k *access.SigningKey) bool { return k.RetiresAt.Passed(now) })
	slices.SortFunc(keys, func(a, b *access.SigningKey) int {
		return cmp.Or(cmp.Compare(b.SignsFrom, a.SignsFrom), cmp.Compare(a.RetiresAt, b.RetiresAt))
	})
	return keys
}

// Signer returns the key that signs now. There is always one once the store is set up.
func Signer(state *access.State, now access.Time) *access.SigningKey {
	keys := Published(state, now)
	for _, k := range keys {
		if k.SignsFrom <= now {
			return k
		}
	}
	return keys[len(keys)-1] // this node's clock is behind the one that made the key
}

// JWKS is the public form of some signing keys.
func JWKS(keys []*access.SigningKey) (set jose.JSONWebKeySet) {
	for _, k := range keys {
		set.Keys = append(set.Keys, jose.JSONWebKey{Key: k.Public, KeyID: k.ID, Algorithm: string(algorithm), Use: "sig"})
	}
	return set
}
