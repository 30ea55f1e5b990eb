package export

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// longestCell lies below the 32,767 characters after which Excel spills a cell into a row of its own.
// Python's csv refuses a whole file for a cell of four times that.
const longestCell = 32_000

// formulaStart is a sign that begins a formula, in ASCII or at full width, behind what a spreadsheet skips.
const formulaStart = `[\s\pZ\p{Cf}"]*[-=+@＝＋－＠]`

var (
	formula = regexp.MustCompile(`^` + formulaStart)
	// laterFormula begins a cell of its own in a spreadsheet that splits at semicolons, as much of Europe's do.
	laterFormula = regexp.MustCompile(`;(` + formulaStart + `)`)
)

// cell writes a value so that a spreadsheet takes it as text, never as a formula.
func cell(value any) string {
	if raw, ok := value.(json.RawMessage); ok {
		return jsonCell(raw)
	}
	if number, ok := value.(*int64); ok {
		if number == nil {
			return ""
		}
		value = *number
	}
	text := strings.Map(func(r rune) rune {
		if steers(r) {
			return unicode.ReplacementChar
		}
		return r
	}, fmt.Sprint(value))
	if !strings.ContainsAny(text, "-=+@＝＋－＠") {
		return text
	}
	if formula.MatchString(text) {
		text = "'" + text
	}
	return laterFormula.ReplaceAllString(text, ";'$1")
}

// jsonCell stays JSON, and says the same unless it is too long.
func jsonCell(raw json.RawMessage) string {
	text := inertJSON(raw)
	var members map[string]json.RawMessage
	if len(text) <= longestCell || json.Unmarshal(raw, &members) != nil {
		return strings.TrimPrefix(text, "null")
	}
	longestFirst := slices.SortedFunc(maps.Keys(members), func(a, b string) int {
		return cmp.Or(cmp.Compare(len(members[b]), len(members[a])), cmp.Compare(a, b))
	})
	for _, name := range longestFirst {
		members[name] = fmt.Appendf(nil, `"(%d bytes, which format=jsonl has whole)"`, len(members[name]))
		shorter, _ := json.Marshal(members) // each member is JSON
		if text = inertJSON(shorter); len(text) <= longestCell {
			break
		}
	}
	return text
}

func inertJSON(raw []byte) string {
	return strings.ReplaceAll(string(escapeSteering(raw)), ";", `\u003b`)
}

// steers reports whether a character ends a line, or commands a terminal, or turns text around.
func steers(r rune) bool {
	return unicode.IsControl(r) || r == '\u2028' || r == '\u2029' ||
		r > unicode.MaxLatin1 && unicode.Is(unicode.Bidi_Control, r)
}

// escapeSteering writes as escapes those of such characters that JSON lets stand in a string.
func escapeSteering(text []byte) []byte {
	if !slices.ContainsFunc(text, func(b byte) bool { return b >= unicode.MaxASCII }) {
		return text
	}
	escaped := make([]byte, 0, len(text))
	for _, r := range string(text) {
		if r >= unicode.MaxASCII && steers(r) {
			escaped = fmt.Appendf(escaped, `\u%04x`, r)
		} else {
			escaped = append(escaped, string(r)...)
		}
	}
	return escaped
}
