package importer

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"

	"github.com/keyward/keyward/internal/problem"
)

func findCodePage(name string) (encoding.Encoding, error) {
	if name == "" {
		return nil, nil
	}
	page, err := htmlindex.Get(name)
	if err != nil {
		// The web has no names for the code pages of DOS.
		page, _ = ianaindex.IANA.Encoding(name)
	}
	if page == nil {
		return nil, problem.Value("encoding",
			"is not a known one; give a name such as windows-1252, windows-1251, cp850, macintosh, shift_jis or gbk")
	}
	return page, nil
}

// repair returns a cell as UTF-8. One that is not is read as a Windows code page only where nothing
// speaks for another: the Latin ones agree on it, and each character stands where such a one would.
func repair(cell string) (text string, ok bool) {
	if utf8.ValidString(cell) {
		return cell, true
	}
	runes := []rune{' '}
	for i := range len(cell) {
		r := charmap.Windows1252.DecodeByte(cell[i])
		if r != charmap.Windows1250.DecodeByte(cell[i]) || r == utf8.RuneError {
			return "", false
		}
		runes = append(runes, r)
	}
	runes = append(runes, ' ', ' ')
	for i, r := range runes {
		if r >= utf8.RuneSelf && !plausible(runes[i-1], r, runes[i+1], runes[i+2]) {
			return "", false
		}
	}
	return string(runes[1 : len(runes)-2]), true
}

// plausible judges a character by its neighbours. DOS and the old Macintosh keep their accented
// letters where Windows has its punctuation, and its Š and Ž.
func plausible(before, r, next, afterNext rune) bool {
	plain := func(r rune) bool { return r < utf8.RuneSelf && unicode.IsLetter(r) }
	switch {
	case unicode.IsLetter(r):
		midWordCapital := unicode.IsUpper(r) && unicode.IsLower(before)
		return r >= 'À' && r <= 'ÿ' && !midWordCapital && (plain(before) || plain(next))
	case r == '’' && next == 's':
		return !unicode.IsLetter(afterNext)
	case r == '®' || r == '™' || r == '\u00a0':
		return !unicode.IsLetter(next)
	}
	return !unicode.IsLetter(before) && !unicode.IsLetter(next)
}

// twiceEncoded is UTF-8 that some program has read as Windows-1252, and saved again.
var twiceEncoded = regexp.MustCompile(`[ÂÃ][\x{80}-\x{BF}]|â€`)

// damaged reports whether a text shows signs of having been read in the wrong code page.
func damaged(text string) bool {
	return strings.Contains(text, "\ufffd") || strings.Contains(text, "\xc3") && twiceEncoded.MatchString(text)
}
