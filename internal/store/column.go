package store

import (
	"crypto"
	"crypto/x509"
	"database/sql/driver"
	"encoding/json"
	"fmt"

	"github.com/keyward/keyward/internal/secret"
)

// jsonColumn keeps any value as JSON text.
type jsonColumn struct{ value any }

func (c jsonColumn) Value() (driver.Value, error) {
	text, err := json.Marshal(c.value)
	return string(text), err
}

func (c jsonColumn) Scan(src any) error {
	text, _ := src.(string)
	return json.Unmarshal([]byte(text), c.value)
}

// digestColumn keeps a digest, and the zero digest as NULL.
type digestColumn struct{ digest *secret.Digest }

func (c digestColumn) Value() (driver.Value, error) {
	if *c.digest == (secret.Digest{}) {
		return nil, nil
	}
	return c.digest[:], nil
}

func (c digestColumn) Scan(src any) error {
	raw, _ := src.([]byte)
	if src != nil && len(raw) != len(c.digest) {
		return fmt.Errorf("a digest has %d bytes", len(raw))
	}
	*c.digest = secret.Digest{}
	copy(c.digest[:], raw)
	return nil
}

// publicKeyColumn keeps a public key in PKIX form.
type publicKeyColumn struct{ key *crypto.PublicKey }

func (c publicKeyColumn) Value() (driver.Value, error) { return x509.MarshalPKIXPublicKey(*c.key) }

func (c publicKeyColumn) Scan(src any) (err error) {
	raw, _ := src.([]byte)
	*c.key, err = x509.ParsePKIXPublicKey(raw)
	return err
}

// derivedColumn is written from other fields, and never read back.
type derivedColumn func() string

func (c derivedColumn) Value() (driver.Value, error) { return c(), nil }
func (derivedColumn) Scan(any) error                 { return nil }
