package scan

import (
	"slices"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/secret"
)

func FuzzAKeyIsFoundOnceOnItsLineWhereverAChunkEnds(f *testing.F) {
	f.Add("a\nKEY=", "\nb", uint8(0))
	f.Add("https://api.example.com/\x00", "0\n", uint8(40))
	key := secret.New("kw_sk")
	f.Fuzz(func(t *testing.T, before, after string, overhang uint8) {
		var found []Finding
		scanner := Scanner{Found: func(f Finding) { found = append(found, f) }, Failed: func(err error) { t.Fatal(err) }, chunk: make([]byte, 2*overlap)}
		padding := strings.Repeat(" ", max(len(scanner.chunk)-len(before)-int(overhang), 2))
		scanner.Stream("file", strings.NewReader(padding+before+key.Reveal()+after))
		found = slices.DeleteFunc(found, func(f Finding) bool { return !strings.HasSuffix(f.Prefix, key.Prefix()[len("kw"):]) })
		if len(found) != 1 || found[0].Line != 1+strings.Count(before, "\n") || found[0].Kind != "secret" {
			t.Fatalf("found %+v", found)
		}
	})
}
