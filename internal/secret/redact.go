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
	return replace(text, findEncoded(text, presented))
}

func findEncoded(text string, presented []Value) []Span {
	if len(text) < shortest {
		return nil
	}
	found := findAll(text, presented)
	if strings.IndexByte(text, '%') >= 0 {
		plain, origin := unescape(text)
		for _, s := range findAll(plain, presented) {
			found = append(found, Span{origin[s.Start], origin[s.End]})
		}
	}
	return found
}

// RedactURL is Redact for a URL, which also loses its user information and the values of the
// parameters that carry credentials.
func RedactURL(raw string, presented ...Value) string {
	found := findEncoded(raw, presented)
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
	return replace(raw, found)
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
		if len(v) < shortest || len(v) > len(text) {
			continue
		}
		found = findEach(text, string(v), found)
		// Undoing the encoding does not bring back a space or a %, nor a start that a stray % has swallowed.
		if strings.ContainsAny(text, "%+") {
			found = findEach(text, url.PathEscape(string(v)), findEach(text, url.QueryEscape(string(v)), found))
		}
	}
	return found
}

func findEach(text, value string, found []Span) []Span {
	for i := 0; ; i += len(value) {
		at := strings.Index(text[i:], value)
		if at < 0 {
			return found
		}
		i += at
		found = append(found, Span{i, i + len(value)})
	}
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
