package secret

import (
	"cmp"
	"encoding/hex"
	"net/url"
	"slices"
	"strings"
)

// Redacted stands in for a credential.
const Redacted = "REDACTED"

// shortest is the length under which a presented credential is not searched for: it would match
// ordinary text, and protect nothing.
const shortest = 8

// credentialParams are the query parameters whose value is redacted whatever it looks like.
var credentialParams = []string{"api_key", "apikey", "api-key", "access_token", "token", "client_secret", "password"}

// Redact replaces the credentials in a text: those presented with the request, and anything shaped
// like a Keyward key or a JWT, percent-encoded or not.
func Redact(text string, presented ...Value) string {
	if len(text) < shortest {
		return text
	}
	found := findAll(text, presented)
	if strings.IndexByte(text, '%') >= 0 {
		plain, origin := unescape(text)
		for _, s := range findAll(plain, presented) {
			found = append(found, Span{origin[s.Start], origin[s.End]})
		}
	}
	return replace(text, found)
}

// RedactURL is Redact for a URL, which also loses its user information and the values of the
// parameters that carry credentials.
func RedactURL(raw string, presented ...Value) string {
	var found []Span
	if scheme := strings.Index(raw, "://"); scheme >= 0 && !strings.ContainsAny(raw[:scheme], "/?#") {
		start := scheme + len("://")
		end := skip(raw, start, func(c byte) bool { return c != '/' && c != '?' && c != '#' })
		if at := strings.LastIndexByte(raw[start:end], '@'); at > 0 {
			found = append(found, Span{start, start + at})
		}
	}
	for i := strings.IndexAny(raw, "?#"); i >= 0 && i < len(raw); {
		end := skip(raw, i+1, func(c byte) bool { return c != '&' && c != ';' && c != '#' })
		if name, value, _ := strings.Cut(raw[i+1:end], "="); value != "" && carriesCredential(name) {
			found = append(found, Span{end - len(value), end})
		}
		i = end
	}
	return Redact(replace(raw, found), presented...)
}

func carriesCredential(param string) bool {
	if plain, err := url.QueryUnescape(param); err == nil {
		param = plain
	}
	return slices.ContainsFunc(credentialParams, func(p string) bool { return strings.EqualFold(p, param) })
}

func findAll(text string, presented []Value) []Span {
	found := findJWTs(text, findLookalikes(text, Find(text)))
	for _, v := range presented {
		for i := 0; len(v) >= shortest; {
			at := strings.Index(text[i:], string(v))
			if at < 0 {
				break
			}
			found = append(found, Span{i + at, i + at + len(v)})
			i += at + len(v)
		}
	}
	return found
}

// unescape undoes percent-encoding, however often it was applied. origin maps each byte of the
// result, and its end, back to the text.
func unescape(text string) (plain string, origin []int) {
	out := make([]byte, 0, len(text))
	origin = make([]int, 0, len(text)+1)
	for i := range len(text) {
		out, origin = append(out, text[i]), append(origin, i)
		for n := len(out); n >= 3 && out[n-3] == '%'; n = len(out) {
			var b [1]byte
			if _, err := hex.Decode(b[:], out[n-2:]); err != nil {
				break
			}
			out, origin = append(out[:n-3], b[0]), origin[:n-2]
		}
	}
	return string(out), append(origin, len(text))
}

func replace(text string, spans []Span) string {
	if len(spans) == 0 {
		return text
	}
	slices.SortFunc(spans, func(a, b Span) int { return cmp.Compare(a.Start, b.Start) })
	var out strings.Builder
	done := 0
	for _, s := range spans {
		if s.Start >= done {
			out.WriteString(text[done:s.Start])
			out.WriteString(Redacted)
		}
		done = max(done, s.End)
	}
	out.WriteString(text[done:])
	return out.String()
}
