package secret

import "strings"

// Span is a range of bytes in a text.
type Span struct{ Start, End int }

// Find locates the Keyward credentials in a text by their checksum. Each span covers the secret
// part and as much of the prefix as runs up to it.
func Find(text string) []Span {
	var found []Span
	var random window
	run, floor := 0, 0
	for i := range len(text) {
		if !isBase62(text[i]) {
			run = 0
			continue
		}
		if run++; run < tailLen {
			continue
		}
		start := i + 1 - tailLen
		if run == tailLen {
			random = windowOn(text[start : start+randomLen])
		} else {
			random = random.slide(text[start-1], text[start+randomLen-1])
		}
		if sum := random.checksum(); string(sum[:]) != text[start+randomLen:i+1] {
			continue
		}
		for start > floor && (isBase62(text[start-1]) || text[start-1] == '_') {
			start--
		}
		found = append(found, Span{start, i + 1})
		run, floor = 0, i+1
	}
	return found
}

// findLookalikes locates what has the shape of a credential and fails the checksum, such as a key
// with one character mistyped or cut off: nearly all of the secret is still in it.
func findLookalikes(text string, found []Span) []Span {
	const marker, nearlyAll = len("_sk_"), randomLen / 2
	for i := 0; ; {
		at := strings.Index(text[i:], "k_")
		if at < 0 {
			return found
		}
		i += at + len("k_")
		end := skip(text, i, isBase62)
		if i >= marker && text[i-marker] == '_' && end-i >= nearlyAll {
			found = append(found, Span{i - marker, end})
		}
	}
}

// findJWTs locates JSON Web Tokens, whose header always begins with `{"` in base64.
func findJWTs(text string, found []Span) []Span {
	for i := 0; ; {
		at := strings.Index(text[i:], "eyJ")
		if at < 0 {
			return found
		}
		start := i + at
		i = skip(text, start, func(c byte) bool { return isBase62(c) || c == '-' || c == '_' || c == '.' })
		if strings.Count(text[start:i], ".") >= 2 {
			found = append(found, Span{start, i})
		}
	}
}

// IsJWT reports whether the credential has the shape of a JSON Web Token.
func (v Value) IsJWT() bool {
	return strings.HasPrefix(string(v), "eyJ") && strings.Count(string(v), ".") == 2
}

func skip(text string, i int, while func(byte) bool) int {
	for i < len(text) && while(text[i]) {
		i++
	}
	return i
}

func isBase62(c byte) bool {
	return c-'0' < 10 || (c|0x20)-'a' < 26
}
