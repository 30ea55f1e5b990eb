package access

import (
	"encoding/json"
	"fmt"
	"reflect"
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

func FuzzMetadataIsKeptAsItWasGivenAndCanBeStored(f *testing.F) {
	for _, seed := range []string{
		`{"a": [1.10, {"b": "\ud83d\ude00"}]}`, `{"a": "\\\ud83d"}`, `{"\u0000": 1e999}`, "é",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		plain, _ := json.Marshal(map[string]string{"a": strings.ReplaceAll(text, "\x00", "")})
		if len(plain) <= MaxMetadata && CheckNoSecret("metadata", string(plain)) == nil {
			if kept, err := ParseMetadata("metadata", plain); err != nil || kept != string(plain) {
				t.Errorf("%s is kept as %s, %v", plain, kept, err)
			}
		}
		kept, err := ParseMetadata("metadata", []byte(text))
		if err != nil {
			return
		}
		var given, read map[string]any
		if json.Unmarshal([]byte(text), &given) != nil || json.Unmarshal([]byte(kept), &read) != nil ||
			!reflect.DeepEqual(given, read) || strings.Contains(fmt.Sprint(read), "\x00") {
			t.Errorf("%q is kept as %q", text, kept)
		}
	})
}
