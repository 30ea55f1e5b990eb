package access

import (
	"bytes"
	"encoding/json"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/keyward/keyward/internal/problem"
)

// MaxMetadataDepth leaves room for the answer around the metadata within the 64 levels that .NET reads,
// which is the fewest of the common parsers.
const MaxMetadataDepth = 48

// longestNumber lies below the 4,300 digits that Python reads.
const longestNumber = 1000

// jsonEscape matches each escape in JSON, and captures one that stands for no character that can be stored.
var jsonEscape = regexp.MustCompile(`(?i)\\ud[89ab]..\\ud[c-f]..|(\\ud[89a-f]..|\\u0000)|\\.`)

// ParseMetadata returns a JSON object without its spaces. It refuses one on which a parser would give up,
// since that would fail each verdict, list and export that has the key in it.
func ParseMetadata(field string, object []byte) (string, error) {
	var compact bytes.Buffer
	switch err := json.Compact(&compact, object); {
	case err != nil || compact.Bytes()[0] != '{' || !utf8.Valid(object):
		return "", problem.Value(field, "must be a JSON object")
	case compact.Len() > MaxMetadata:
		return "", problem.Value(field, "has %d bytes; the limit is %d", compact.Len(), MaxMetadata)
	}
	text := compact.String()
	for _, escape := range jsonEscape.FindAllStringSubmatch(text, -1) {
		if escape[1] != "" {
			return "", problem.Value(field, "has the escape %s, which many programs cannot read; take it out", escape[1])
		}
	}
	if err := checkShape(field, text); err != nil {
		return "", err
	}
	return text, CheckNoSecret(field, text)
}

func checkShape(field, object string) error {
	tokens := json.NewDecoder(strings.NewReader(object))
	tokens.UseNumber()
	for depth := 0; depth <= MaxMetadataDepth; {
		token, err := tokens.Token()
		if err != nil {
			return nil // the text is valid, so this is its end
		}
		switch token {
		case json.Delim('{'), json.Delim('['):
			depth++
		case json.Delim('}'), json.Delim(']'):
			depth--
		}
		if number, ok := token.(json.Number); ok {
			if _, err := number.Float64(); err != nil || len(number) > longestNumber {
				return problem.Value(field, "has a number too large for many programs to read; write it as a string")
			}
		}
	}
	return problem.Value(field, "is nested over %d levels deep; flatten it", MaxMetadataDepth)
}
