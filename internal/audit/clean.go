package audit

import (
	"strings"
	"unicode/utf8"

	"github.com/keyward/keyward/internal/secret"
)

// How many bytes of each text a row keeps.
const (
	maxEndpoint  = 2 << 10
	maxUserAgent = 512
	maxScopes    = 2 << 10
	maxResource  = 1 << 10
	maxRequestID = 200
	maxShort     = 64
)

// Clean makes the text that a client chose safe to store: no credential, nothing that a database
// refuses, and no more than the limits.
func Clean(row *Row, presented ...secret.Value) {
	row.Endpoint = storable(secret.RedactURL(row.Endpoint, presented...), maxEndpoint)
	row.UserAgent = storable(secret.Redact(row.UserAgent, presented...), maxUserAgent)
	row.Scope = storable(secret.Redact(row.Scope, presented...), maxScopes)
	row.Resource = storable(secret.Redact(row.Resource, presented...), maxResource)
	row.Method = storable(secret.Redact(row.Method, presented...), maxShort)
	row.IP = storable(secret.Redact(row.IP, presented...), maxShort)
	row.RequestID = CleanRequestID(row.RequestID, presented...)
}

// CleanRequestID is Clean for a request id alone.
func CleanRequestID(id string, presented ...secret.Value) string {
	return storable(secret.Redact(id, presented...), maxRequestID)
}

func storable(text string, limit int) string {
	if len(text) <= limit && printableASCII(text) {
		return text
	}
	var out strings.Builder
	for _, r := range text {
		if r < ' ' || r == 0x7f {
			r = utf8.RuneError
		}
		if out.Len()+utf8.RuneLen(r) > limit {
			break
		}
		out.WriteRune(r)
	}
	return out.String()
}

func printableASCII(text string) bool {
	for i := range len(text) {
		if text[i]-' ' >= 0x7f-' ' {
			return false
		}
	}
	return true
}
