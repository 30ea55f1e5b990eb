package importer

import (
	"cmp"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/hex"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

const (
	// shortestKey is the fewest characters in a plain key, and the fewest that a prefix leaves hidden.
	shortestKey = 16
	longestKey  = 1024

	longestPrefix = 32
	// madePrefix is the most characters of a plain key that are shown when its row has no prefix.
	madePrefix = 12
)

// hashFormat is a way in which another system stores keys.
type hashFormat struct {
	name, looks string
	size        int
	decode      func(string) ([]byte, error)
	digest      func([]byte) secret.Digest
}

var (
	hashFormats = []hashFormat{
		{"sha256_hex", "64 hexadecimal digits", sha256.Size, fromHex, sha256Digest},
		{"sha256_base64", "44 characters of base64", sha256.Size, fromBase64(base64.RawStdEncoding), sha256Digest},
		{"sha256_base64url", "43 characters of base64url", sha256.Size, fromBase64(base64.RawURLEncoding), sha256Digest},
		{"sha512_hex", "128 hexadecimal digits", sha512.Size, fromHex, func(h []byte) secret.Digest { return secret.SHA512Digest([sha512.Size]byte(h)) }},
		{"sanctum", "64 hexadecimal digits", sha256.Size, fromHex, func(h []byte) secret.Digest { return secret.SanctumDigest([sha256.Size]byte(h)) }},
	}
	errHashFormat = problem.Value("hash_format", "must be sha256_hex, sha256_base64, sha256_base64url, sha512_hex or sanctum")

	// noKey are the digests of hashes that were made of nothing.
	noKey = []secret.Digest{{}, sha256.Sum256(nil), secret.SHA512Digest(sha512.Sum512(nil)), secret.SanctumDigest(sha256.Sum256(nil))}
)

func sha256Digest(hash []byte) secret.Digest { return secret.Digest(hash) }

// fromHex allows the marks that Django and the databases put before a hash.
func fromHex(text string) ([]byte, error) {
	for _, mark := range []string{"sha512$$", `\x`, "0x"} {
		text = strings.TrimPrefix(text, mark)
	}
	return hex.DecodeString(text)
}

func fromBase64(e *base64.Encoding) func(string) ([]byte, error) {
	return func(text string) ([]byte, error) { return e.DecodeString(strings.TrimSuffix(text, "=")) }
}

func findHashFormat(name string) *hashFormat {
	for i, f := range hashFormats {
		if f.name == name || fold(f.name) == fold(name) {
			return &hashFormats[i]
		}
	}
	return nil
}

// readSecret sets a row's digest and prefix, and its value if the file has that.
func (r *reader) readSecret(rec *record, row *KeyLine) (err error) {
	key, hash := rec[colKey], rec[colHash]
	row.Prefix = strings.Clone(rec[colPrefix])
	switch {
	case key != "" && hash != "":
		return problem.Value("hash", "the row has both a key and a hash; keep one")
	case key != "" && (rec[colHashFormat] != "" || r.fitsHashFormat(key)):
		// Taken as a plain key, a hash would open the API to whoever has seen the old table.
		return problem.Value("key", "a hash_format is given, so this may be a hash; move it to the column hash, or give no hash_format for it")
	case key != "":
		if err := checkKey(key); err != nil {
			return err
		}
		row.Value = secret.Value(key)
		row.Digest = row.Value.Digest()
		row.Prefix = cmp.Or(row.Prefix, strings.Clone(key[:min(len(key)/4, len(key)-shortestKey, madePrefix)]))
	case hash != "":
		if row.Digest, err = parseHash(hash, cmp.Or(rec[colHashFormat], r.hashFormat)); err != nil {
			return err
		}
	default:
		return problem.Value("key", "the row has neither a key nor a hash; give one")
	}
	return access.CheckText("prefix", row.Prefix, longestPrefix)
}

// fitsHashFormat reports whether a text could be a hash in the format of the options.
func (r *reader) fitsHashFormat(text string) bool {
	if r.hashFormat == "" {
		return false
	}
	_, err := parseHash(text, r.hashFormat)
	return err == nil
}

func checkKey(key string) error {
	switch {
	case strings.Contains(key, "***"), strings.Contains(key, "..."), strings.ContainsAny(key, "•…"):
		return problem.Value("key", "is masked or cut short; export the whole key, or its hash")
	case strings.ContainsFunc(key, func(r rune) bool { return r <= ' ' || r > '~' }):
		return problem.Value("key", "has a space, or a character that is not ASCII; give the key alone, as its client sends it")
	case len(key) < shortestKey:
		return problem.Value("key", "has fewer than %d characters, so it could be guessed; take the row out, and give its holder a new key", shortestKey)
	case len(key) > longestKey:
		return problem.Value("key", "has more than %d characters; check that the cell holds one key", longestKey)
	}
	return nil
}

func parseHash(text, formatName string) (digest secret.Digest, err error) {
	format := findHashFormat(formatName)
	switch {
	case strings.HasPrefix(text, "$"), strings.HasPrefix(text, "pbkdf2"), strings.HasPrefix(text, "argon2"), strings.HasPrefix(text, "bcrypt"):
		return digest, problem.Value("hash", "is a salted hash, by which no key can be looked up; import the plain key, or give its holder a new one")
	case formatName == "":
		return digest, ambiguous(colHashFormat, "a hash needs its format; fill in this column, or set the option hash_format")
	case format == nil:
		return digest, errHashFormat
	}
	hash, err := format.decode(text)
	if err != nil || len(hash) != format.size {
		return digest, problem.Value("hash", "is not %s, which is %s; check hash_format", format.name, format.looks)
	}
	if digest = format.digest(hash); slices.Contains(noKey, digest) {
		return secret.Digest{}, problem.Value("hash", "is the hash of an empty key, or all zeros; take the row out")
	}
	return digest, nil
}

// checkDisclosure refuses a row that has its key, or too much of it, where it would be stored or shown.
func checkDisclosure(rec *record, row *KeyLine) error {
	key := rec[colKey]
	for c, cell := range rec {
		if c := column(c); c != colKey && (len(key) >= shortestKey/2 && strings.Contains(cell, key) || (c == colName || c == colPrefix) && row.isKey(cell)) {
			return problem.Value(c.String(), "holds the key itself, which would be stored in the clear; take it out")
		}
	}
	if shown := strings.TrimRight(row.Prefix, "*.•…"); row.Value != "" && shown != "" && strings.Contains(key, shown) && len(key)-len(shown) < shortestKey {
		return problem.Value("prefix", "leaves fewer than %d characters of the key hidden; shorten it, or leave it empty", shortestKey)
	}
	return nil
}

// isKey reports whether a text is the key that a row has only the hash of.
func (row *KeyLine) isKey(text string) bool {
	if row.Value != "" || row.Digest == (secret.Digest{}) || len(text) < shortestKey/2 {
		return false
	}
	value := secret.Value(text)
	others := value.ImportedDigests()
	return slices.Contains([]secret.Digest{value.Digest(), others[0], others[1], secret.SanctumDigest(value.Digest())}, row.Digest)
}
