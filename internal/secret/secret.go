// Package secret makes, digests, recognises, redacts and seals credentials.
package secret

import (
	"crypto/rand"
	"crypto/sha256"
	"log/slog"
	"strings"
)

const (
	alphabet    = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
	randomLen   = 32
	checksumLen = 6
	tailLen     = randomLen + checksumLen
	visibleLen  = 4
	idLen       = 20
)

// Value is a credential in the clear. It prints, logs and marshals as REDACTED.
type Value string

// Reveal returns the credential itself.
func (v Value) Reveal() string { return string(v) }

func (Value) String() string { return Redacted }

// GoString keeps the value out of %#v.
func (Value) GoString() string { return Redacted }

// LogValue keeps the value out of logs.
func (Value) LogValue() slog.Value { return slog.StringValue(Redacted) }

// MarshalText keeps the value out of JSON.
func (Value) MarshalText() ([]byte, error) { return []byte(Redacted), nil }

// Digest is the SHA-256 of a credential: all that is stored of it.
type Digest [sha256.Size]byte

// Digest hashes the credential.
func (v Value) Digest() Digest {
	var room [128]byte // keeps a key of ordinary length off the heap
	return sha256.Sum256(append(room[:0], v...))
}

// New makes a credential: the stem, an underscore, 32 random characters and their checksum.
func New(stem string) Value {
	random := Random(randomLen)
	sum := checksum(random)
	return Value(stem + "_" + random + string(sum[:]))
}

// Prefix is the part of a credential from New that may be stored and shown.
func (v Value) Prefix() string {
	return string(v[:len(v)-tailLen+visibleLen])
}

// MadeFor reports whether the credential may be used with the API at baseURL. Only one in the
// base-URL format names an API.
func (v Value) MadeFor(baseURL string) bool {
	s := string(v)
	if !strings.HasPrefix(s, "http://") && !strings.HasPrefix(s, "https://") {
		return true
	}
	if len(s) < tailLen || !wellFormed(s[len(s)-tailLen:]) {
		return true
	}
	rest, ok := strings.CutPrefix(s, baseURL)
	return ok && strings.HasPrefix(rest, "_") && !strings.ContainsAny(rest, "/:.")
}

// NewID makes an opaque id with a type prefix.
func NewID(prefix string) string { return prefix + "_" + Random(idLen) }

// Random returns n uniform base62 characters from crypto/rand.
func Random(n int) string {
	// Bytes past the last whole multiple of 62 are skipped, since they would favour some characters.
	const fair = 256 - 256%len(alphabet)
	out := make([]byte, 0, n)
	var pool [48]byte
	for len(out) < n {
		_, _ = rand.Read(pool[:]) // never fails
		for _, b := range pool {
			if int(b) < fair && len(out) < n {
				out = append(out, alphabet[int(b)%len(alphabet)])
			}
		}
	}
	return string(out)
}

func checksum(random string) [checksumLen]byte { return windowOn(random).checksum() }

func (w window) checksum() (digits [checksumLen]byte) {
	sum := uint32(w)
	for i := checksumLen - 1; i >= 0; i-- {
		digits[i] = alphabet[sum%uint32(len(alphabet))]
		sum /= uint32(len(alphabet))
	}
	return digits
}

func wellFormed(tail string) bool {
	sum := checksum(tail[:randomLen])
	return string(sum[:]) == tail[randomLen:]
}
