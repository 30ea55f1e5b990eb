package secret

import (
	"crypto/sha256"
	"crypto/sha512"
	"strings"
)

// longestImported bounds the extra hashing that an unknown credential can cause.
const longestImported = 1024

// Other systems' hashes that are not the SHA-256 of the whole credential are stored under a second
// hash, of another family and with a tag. So no stored hash is a credential itself.
// These forms are stored, and must never change.

// SHA512Digest is what is stored for a key of which the SHA-512 was imported.
func SHA512Digest(hash [sha512.Size]byte) Digest { return wrap('5', hash[:]) }

// SanctumDigest is what is stored for a key of which the SHA-256 of the part after "id|" was imported.
func SanctumDigest(hash [sha256.Size]byte) Digest { return wrap('s', hash[:]) }

func wrap(tag byte, hash []byte) Digest {
	var room [1 + sha512.Size]byte
	return sha512.Sum512_256(append(append(room[:0], tag), hash...))
}

// ImportedDigests are the digests, other than its own, under which a credential may have been imported.
// The zero Digest stands for none.
func (v Value) ImportedDigests() (digests [2]Digest) {
	if len(v) > longestImported {
		return digests
	}
	var room [128]byte
	digests[0] = SHA512Digest(sha512.Sum512(append(room[:0], v...)))
	// Sanctum takes a token with or without its id, and Jetstream hands it out without.
	token := v[strings.IndexByte(string(v), '|')+1:]
	digests[1] = SanctumDigest(token.Digest())
	return digests
}
