package secret

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"strings"
)

const masterKeyLen = 32

// ErrWrongMasterKey means that sealed data was made under another master key, or has been altered.
var ErrWrongMasterKey = errors.New("the master key is not the one that this store was sealed with")

// MasterKey seals what must be read back, with AES-256-GCM.
type MasterKey struct{ aead cipher.AEAD }

// NewMasterKey makes the text form of a master key.
func NewMasterKey() Value {
	key := make([]byte, masterKeyLen)
	_, _ = rand.Read(key) // never fails
	return Value(base64.StdEncoding.EncodeToString(key))
}

// ParseMasterKey reads 32 bytes in base64.
func ParseMasterKey(text Value) (MasterKey, error) {
	key, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.TrimSpace(text.Reveal()), "="))
	if err != nil || len(key) != masterKeyLen {
		return MasterKey{}, errors.New("the master key must be 32 bytes in base64; make one with: openssl rand -base64 32")
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		return MasterKey{}, err
	}
	aead, err := cipher.NewGCMWithRandomNonce(block)
	return MasterKey{aead}, err
}

// Seal encrypts data so that it opens only as part of the object with the given id.
func (m MasterKey) Seal(id string, data []byte) []byte {
	return m.aead.Seal(nil, nil, data, []byte(id)) //nolint:gosec // this AEAD draws its own random nonce
}

// Open undoes Seal.
func (m MasterKey) Open(id string, sealed []byte) ([]byte, error) {
	data, err := m.aead.Open(nil, nil, sealed, []byte(id))
	if err != nil {
		return nil, ErrWrongMasterKey
	}
	return data, nil
}
