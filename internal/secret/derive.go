package secret

import (
	"crypto/hmac"
	"crypto/sha256"
)

// DeriveID makes an id like NewID's that is always the same for one credential in one place. Without
// the salt it says nothing of the credential, however weak that is. Such ids are stored, so this must
// never change.
func DeriveID(prefix string, salt []byte, place string, d Digest) string {
	mac := hmac.New(sha256.New, salt)
	mac.Write(d[:])
	mac.Write([]byte(place))
	id := mac.Sum(nil)[:idLen]
	for i, b := range id {
		id[i] = alphabet[int(b)%len(alphabet)]
	}
	return prefix + "_" + string(id)
}
