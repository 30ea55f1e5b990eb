package access

import (
	"strings"
	"testing"
)

func TestMetadataIsWhatEveryParserCanRead(t *testing.T) {
	nested := func(depth int) string {
		return `{"a":` + strings.Repeat("[", depth-1) + strings.Repeat("]", depth-1) + "}"
	}
	for _, object := range []string{
		`{}`, nested(MaxMetadataDepth), `{"a":"\ud83d\uDE00","b":"\\ud83d \\u0000"}`, `{"a":1e308,"b":1e-999}`,
		`{"a":"` + strings.Repeat("[", 100) + `"}`, `{"a":[` + strings.Repeat("[],", 100) + `1]}`,
	} {
		if text, err := ParseMetadata("metadata", []byte(" "+object+"\n")); err != nil || text != object {
			t.Errorf("%s gave %s, %v", object, text, err)
		}
	}
	for object, cause := range map[string]string{
		`[]`:                         "JSON object",
		nested(MaxMetadataDepth + 1): "nested",
		`{"a":"\ud83d"}`:             `\ud83d`,
		`{"a":"\\\uDE00\ud83d"}`:     `\uDE00`,
		`{"\u0000":1}`:               `\u0000`,
		`{"a":[1e309]}`:              "number",
		`{"a":0.` + strings.Repeat("1", 5000) + `}`:        "number",
		`{"a":"` + strings.Repeat("x", MaxMetadata) + `"}`: "the limit",
	} {
		if _, err := ParseMetadata("metadata", []byte(object)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%.80s gave %v, want %s", object, err, cause)
		}
	}
}
