package importer

import (
	"cmp"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"regexp"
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

	djangoMark = "sha512$$"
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
		{"sha512_hex", "128 hexadecimal digits", sha512.Size, fromHex, sha512Digest},
		{"sanctum", "64 hexadecimal digits", sha256.Size, fromHex, sanctumDigest},
	}
	errHashFormat = problem.Value("hash_format",
		"must be sha256_hex, sha256_base64, sha256_base64url, sha512_hex or sanctum")

	// noKey are the digests of hashes that were made of nothing.
	noKey = []secret.Digest{
		{}, sha256.Sum256(nil), secret.SHA512Digest(sha512.Sum512(nil)), secret.SanctumDigest(sha256.Sum256(nil)),
	}
)

func sha256Digest(hash []byte) secret.Digest  { return secret.Digest(hash) }
func sha512Digest(hash []byte) secret.Digest  { return secret.SHA512Digest([sha512.Size]byte(hash)) }
func sanctumDigest(hash []byte) secret.Digest { return secret.SanctumDigest([sha256.Size]byte(hash)) }

// fromHex allows the marks that Django and the databases put before a hash.
func fromHex(text string) ([]byte, error) {
	for _, mark := range []string{djangoMark, `\x`, "0x"} {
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

// unusable is a row whose key no change to the file can bring in.
type unusable struct {
	column column
	why    string
}

func (u unusable) Error() string { return u.why }

// refuseUnusable refuses a row whose key cannot be imported, or leaves it out if the options say so.
func (e *entry) refuseUnusable(c column, why string) {
	if e.skipUnusable {
		e.leftOut = true
		e.warn(warnRow, c, why+"; the row was left out, and its holder needs a new key")
		return
	}
	e.note(problem.Value(c.String(),
		"%s; give its holder a new key, and take the row out or set the option skip_unusable", why))
}

// readSecret sets a row's digest and prefix, and its value if the file has that.
func (e *entry) readSecret(row *KeyLine) (err error) {
	rec := &e.rec
	key, hash := rec[colKey], rec[colHash]
	row.Prefix = strings.Clone(rec[colPrefix])
	switch {
	case key != "" && hash != "":
		return problem.Value("hash", "the row has both a key and a hash; keep one")
	case key != "" && (rec[colHashFormat] != "" || e.fitsHashFormat(key)):
		// Taken as a plain key, a hash would open the API to whoever has seen the old table.
		return problem.Value("key",
			"a hash_format is given, so this may be a hash; move it to the column hash, or give no hash_format for it")
	case e.hashInKey && looksLikeDigest(key) && !e.origins[colKey].mapped:
		return problem.Value("key",
			"is a hash, as Better Auth keeps it in this column; set the option from to better-auth")
	case key != "":
		if err := checkKey(key); err != nil {
			return err
		}
		if looksLikeDigest(key) {
			e.warn(warnHash, colKey, "looks like a hash, and was taken as the key itself. If it is a hash, whoever has "+
				"seen it can use it, and the real key fails: map the column to hash, and set the option hash_format")
		}
		row.Value = secret.Value(key)
		row.Digest = row.Value.Digest()
		row.Prefix = cmp.Or(row.Prefix, strings.Clone(key[:min(len(key)/4, len(key)-shortestKey, madePrefix)]))
	case hash != "":
		format := cmp.Or(rec[colHashFormat], e.hashFormat)
		if row.Digest, err = parseHash(hash, format); err != nil {
			return err
		}
		row.HashFormat = findHashFormat(format).name
	case e.product != nil && e.product.whyMissing != "":
		return unusable{colKey, e.product.whyMissing}
	default:
		return unusable{colKey, "the row has neither a key nor a hash"}
	}
	return access.CheckText("prefix", row.Prefix, longestPrefix)
}

var (
	// markedHash is a hash that says what it is, as Django, crypt, LDAP and the databases write them.
	markedHash = regexp.MustCompile(`^(?i:` +
		`\$(2[abxy]?|argon2(id?|d)|[156y]|scrypt|pbkdf2[\w-]*)\$|(pbkdf2|bcrypt|argon2|scrypt)[\w:-]*\$` +
		`|\w*(sha-?\d+|md5)(\$\w*\$|[:=$])[\w+/=-]{22,}$|\{s?(sha\d*|md5)\}|\\x[0-9a-f]{32,}$)`)
	hexadecimal = regexp.MustCompile(`^(0x)?([0-9a-f]+|[0-9A-F]+)$`)
)

// looksLikeDigest reports whether a key has the shape of a SHA-1 or a SHA-2. Random keys can have it too.
func looksLikeDigest(key string) bool {
	switch len(strings.TrimPrefix(key, "0x")) {
	case 40, 64, 96, 128:
		if hexadecimal.MatchString(key) {
			return true
		}
	}
	// The last character of a digest in base64 has bits to spare, which are zero.
	for _, e := range []*base64.Encoding{base64.RawStdEncoding, base64.RawURLEncoding} {
		text := strings.TrimRight(key, "=")
		if len(text) == e.EncodedLen(sha256.Size) || len(text) == e.EncodedLen(sha512.Size) {
			if _, err := e.Strict().DecodeString(text); err == nil {
				return true
			}
		}
	}
	return false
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
	case strings.ContainsAny(key, `$:={\`) && markedHash.MatchString(key):
		return problem.Value("key", "is a hash, which must not become a key; "+
			"set the option from, or move it to the column hash and set the option hash_format")
	case strings.HasPrefix(key, "${"):
		return problem.Value("key", "is a template that stands for a key; fill it in first")
	case strings.ContainsFunc(key, func(r rune) bool { return r <= ' ' || r > '~' }):
		return problem.Value("key",
			"has a space, or a character that is not ASCII; give the key alone, as its client sends it")
	case len(key) < shortestKey:
		return unusable{colKey, fmt.Sprintf("has fewer than %d characters, so it could be guessed", shortestKey)}
	case len(key) > longestKey:
		return problem.Value("key", "has more than %d characters; check that the cell holds one key", longestKey)
	}
	return nil
}

func parseHash(text, formatName string) (digest secret.Digest, err error) {
	format := findHashFormat(formatName)
	switch {
	case strings.Contains(text, "$") && !strings.HasPrefix(text, djangoMark):
		return digest, unusable{colHash, "is a salted hash, which Keyward cannot use to look up a key"}
	case formatName == "":
		return digest, ambiguous(colHashFormat,
			"a hash needs its format; fill in this column, or set the option hash_format")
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
	for c := range columnCount {
		holdsKey := c != colKey && len(key) >= shortestKey/2 && strings.Contains(rec[c], key)
		if row.Value == "" && (c == colName || c == colPrefix || c == colMetadata) {
			holdsKey = holdsKey || slices.ContainsFunc(strings.Split(rec[c], `"`), row.isKey)
		}
		if holdsKey {
			return problem.Value(c.String(), "holds the key itself, which would be stored in the clear; take it out")
		}
	}
	shown := strings.TrimRight(row.Prefix, "*.•…")
	if row.Value != "" && shown != "" && strings.Contains(key, shown) && len(key)-len(shown) < shortestKey {
		return problem.Value("prefix",
			"leaves fewer than %d characters of the key hidden; shorten it, or leave it empty", shortestKey)
	}
	return nil
}

// isKey reports whether a text is the key that a row has only the hash of.
func (row *KeyLine) isKey(text string) bool {
	if row.Digest == (secret.Digest{}) || len(text) < shortestKey/2 {
		return false
	}
	others := secret.Value(text).ImportedDigests()
	return row.Digest == secret.Value(text).Digest() || slices.Contains(others[:], row.Digest)
}
