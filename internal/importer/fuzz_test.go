package importer

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/keyward/keyward/internal/access"
)

const oldKey = "old_Qz7Lm2Xw9Rb4Tn6Vc8Kd"

func readAll(t *testing.T, file string) (rows []KeyLine, problems Problems) {
	err := Read(strings.NewReader(file), Options{}, &problems, func(row *KeyLine) error {
		row.Line = 0
		rows = append(rows, *row)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return rows, problems
}

func FuzzARowReadsTheSameInEveryFormAndNeverShowsItsKey(f *testing.F) {
	f.Add("Live, \"main\"", "api:read api:write", "reader@projects/p1", "2030-01-31")
	f.Add(" Café\n", `["a", "b"]`, `[{"role": "reader"}]`, "soon")
	f.Add("a "+oldKey, "{a,b}", "null", oldKey)
	f.Fuzz(func(t *testing.T, name, scopes, roles, expiry string) {
		if all := name + " " + scopes + " " + roles + " " + expiry; !utf8.ValidString(all) || strings.Contains(all, "\r") || strings.Contains(all, " \n") {
			return // JSON cannot hold the first, and a table's lines are tidied of the others
		}
		object, _ := json.Marshal(map[string]string{"name": name, "key": oldKey, "scopes": scopes, "roles": roles, "expires_at": expiry})
		files := []string{string(object), "[" + string(object) + "]", `{"items": [` + string(object) + "]}"}
		for _, separator := range ",;\t|" {
			var file strings.Builder
			table := csv.NewWriter(&file)
			table.Comma = separator
			_ = table.WriteAll([][]string{{"name", "key", "scopes", "roles", "expires_at"}, {name, oldKey, scopes, roles, expiry}})
			files = append(files, file.String())
		}
		want, wantProblems := readAll(t, files[0])
		for _, file := range files {
			rows, problems := readAll(t, file)
			if !reflect.DeepEqual(rows, want) || problems.Count != wantProblems.Count {
				t.Fatalf("%q reads as %v, %v\n%q reads as %v, %v", files[0], want, wantProblems.Listed, file, rows, problems.Listed)
			}
			if shown := fmt.Sprint(rows, problems.Listed); strings.Contains(shown, oldKey) {
				t.Fatalf("%q shows its key: %s", file, shown)
			}
		}
	})
}

func FuzzADateIsReadAsItWasMeantOrNotAtAll(f *testing.F) {
	f.Add("4/3/2027 8:00 AM UTC", int64(1806753600), int16(540))
	f.Add("Tue, 13 Apr 2027 10:00:00 GMT", int64(1e8), int16(-210))
	f.Add("1806753600123", int64(lastSecond-1e5), int16(0))
	f.Fuzz(func(t *testing.T, text string, seconds int64, minutes int16) {
		// What needs no option means the same with any, and what is read can be read again.
		if at, err := (calendar{}).parse(colExpiresAt, text); err == nil {
			for _, order := range []string{dayFirst, monthFirst} {
				if other, err := (calendar{order: order}).parse(colExpiresAt, text); err == nil && other != at {
					t.Errorf("%q is %s, and in the order %s it is %s", text, at, order, other)
				}
			}
			if again, err := (calendar{}).parse(colExpiresAt, at.String()); err != nil || again != at {
				t.Errorf("%q is %s, which reads as %s, %v", text, at, again, err)
			}
		}
		if seconds < 1e8 || seconds > lastSecond-1e5 {
			return
		}
		instant := time.Unix(seconds, 0).In(time.FixedZone("", int(minutes)%(14*60)*60))
		for layout, order := range map[string]string{
			time.RFC3339: "", time.RFC1123Z: "", "2006-01-02 15:04:05-07:00": "", "2006-01-02 15:04:05.000 -0700": "", "January 2, 2006, 3:04:05 PM": "",
			"02.01.2006 15:04:05": dayFirst, "1/2/2006 3:04:05 PM": monthFirst,
		} {
			text := instant.Format(layout)
			if at, err := (calendar{order, instant.Location()}).parse(colCreatedAt, text); err != nil || at != access.At(instant) {
				t.Errorf("%q is %s, %v; want %s", text, at, err, instant)
			}
		}
	})
}
