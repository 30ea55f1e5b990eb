package importer

import (
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/csv"
	"fmt"
	"io"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
)

const oldKey = "old_Qz7Lm2Xw9Rb4Tn6Vc8Kd"

var someDay = time.Date(2027, 1, 2, 3, 4, 5, 0, time.UTC)

func readAll(t *testing.T, source io.Reader, options ReadOptions) (rows []KeyLine, report Findings) {
	t.Helper()
	err := Read(Upload{Body: source, Options: options, Now: someDay}, &report, func(row *KeyLine) error {
		rows = append(rows, *row)
		return nil
	})
	if refusal := problem.From(err); refusal != nil {
		report.Problems.Add(0, refusal)
	} else if err != nil {
		t.Fatal(err)
	}
	return rows, report
}

// inEveryForm writes one row as JSON and as tables.
func inEveryForm(names, cells []string) []string {
	members := map[string]string{}
	for i, name := range names {
		members[name] = cells[i]
	}
	object := jsonText(members)
	files := []string{object, "[" + object + "]", `{"next": null, "items": [` + object + "]}"}
	for _, separator := range separators {
		var file strings.Builder
		table := csv.NewWriter(&file)
		table.Comma = separator
		_ = table.WriteAll([][]string{names, cells})
		files = append(files, file.String())
	}
	return files
}

// tableSyntax is what a table alone gives a meaning to, or cannot hold.
var tableSyntax = regexp.MustCompile(`\r| \n|="|(?m:^[\s\pZ\x{85}\v]*('[-=+@]|#|Err:))|E\+\d`)

func FuzzARowReadsTheSameInEveryFormAndNeverShowsItsKey(f *testing.F) {
	f.Add("Live, \"main\"", "api:read api:write", "reader@projects/p1", "2030-01-31")
	f.Add(" Café\n", `["a", "b"]`, `[{"role": "reader"}]`, "soon")
	f.Add("a "+oldKey, "{a,b}", "null", oldKey)
	f.Fuzz(func(t *testing.T, name, scopes, roles, expiry string) {
		cells := []string{name, oldKey, scopes, roles, expiry}
		if slices.ContainsFunc(cells, func(c string) bool { return !utf8.ValidString(c) || tableSyntax.MatchString(c) }) {
			return
		}
		var want []KeyLine
		var wantCount int
		for i, file := range inEveryForm([]string{"name", "key", "scopes", "roles", "expires_at"}, cells) {
			rows, report := readAll(t, strings.NewReader(file), ReadOptions{Dialect: dialectCSV})
			for i := range rows {
				rows[i].Line = 0
			}
			if i == 0 {
				want, wantCount = rows, report.Problems.Count
			}
			// Whatever else is wrong, the key is read unless a cell is too long or repeats it.
			others := name + scopes + roles + expiry
			if len(rows) != 1 && len(others) <= longestCell && !strings.Contains(others, oldKey) {
				t.Fatalf("%q yields no row: %v", file, report.Problems.Listed)
			}
			if !reflect.DeepEqual(rows, want) || report.Problems.Count != wantCount {
				t.Fatalf("%q reads as %v, %v\nand as JSON %v", file, rows, report.Problems.Listed, want)
			}
			if shown := fmt.Sprint(rows, report); strings.Contains(shown, oldKey) {
				t.Fatalf("%q shows its key: %s", file, shown)
			}
		}
	})
}

func FuzzASoundRowIsReadAsItWasWrittenInEveryForm(f *testing.F) {
	f.Add(`Live, "main"; CORP\deploy|x`, []byte("0123456789ab"), uint32(100), uint16(59))
	f.Add("本番", []byte{}, uint32(0), uint16(0))
	f.Fuzz(func(t *testing.T, text string, random []byte, limit uint32, window uint16) {
		name, key := "Key "+text+".", oldKey+fmt.Sprintf("%.100x", random)
		if access.CheckName("name", name) != nil || strings.Contains(name, oldKey) || tableSyntax.MatchString(name) {
			return
		}
		rate := access.RateLimit{Limit: int64(limit) + 1, WindowSeconds: int64(window) + 1}
		names := []string{"name", "key", "scopes", "rate_limit"}
		cells := []string{name, key, `["api:read"]`, fmt.Sprintf("%d/%ds", rate.Limit, rate.WindowSeconds)}
		mysql := strings.Join(names, "\t") + "\n" + strings.ReplaceAll(strings.Join(cells, "\t"), `\`, `\\`)
		for _, file := range append(inEveryForm(names, cells), mysql) {
			rows, report := readAll(t, strings.NewReader(file), ReadOptions{})
			if len(rows) != 1 || report.Problems.Count > 0 {
				t.Fatalf("%q reads as %v, %v", file, rows, report.Problems.Listed)
			}
			row := rows[0]
			// A table that reads both as CSV and as MySQL's may be guessed wrongly, but never in silence.
			guessed := file != mysql && strings.Contains(name, `\`) && len(report.Warnings.Listed) > 0
			if row.Name != name && !guessed || row.Value.Reveal() != key || *row.RateLimit != rate ||
				!slices.Equal(row.Scopes, []string{"api:read"}) {
				t.Fatalf("%q reads as %+v", file, row)
			}
		}
	})
}

func FuzzAProductsHashNeverBecomesAKey(f *testing.F) {
	f.Add(oldKey, "rate", "10")
	f.Add("7|"+oldKey, "key", oldKey)
	f.Add(oldKey, "metadata", `{"a": 1}`)
	f.Fuzz(func(t *testing.T, key, otherName, otherCell string) {
		if len(key) < shortestKey || len(key) > longestKey || strings.HasSuffix(key, "|") {
			return
		}
		sum, token := sha256.Sum256([]byte(key)), key[strings.Index(key, "|")+1:]
		for from, cell := range map[string][2]string{
			"better-auth": {"key", base64.RawURLEncoding.EncodeToString(sum[:])},
			"drf":         {"hashed_key", fmt.Sprintf("sha512$$%x", sha512.Sum512([]byte(key)))},
			"litellm":     {"token", fmt.Sprintf("%x", sum)},
			"sanctum":     {"token", fmt.Sprintf("%x", sha256.Sum256([]byte(token)))},
			"tyk":         {"key_id", fmt.Sprintf("apikey-%x", sum)},
			"unkey":       {"hash", base64.StdEncoding.EncodeToString(sum[:])},
		} {
			read := func(members map[string]string) []KeyLine {
				options := ReadOptions{From: from, Defaults: Defaults{Scopes: "api:read"}}
				rows, _ := readAll(t, strings.NewReader(jsonText(members)), options)
				return rows
			}
			rows := read(map[string]string{cell[0]: cell[1]})
			if len(rows) != 1 || rows[0].Faulty || !rows[0].isKey(key) {
				t.Fatalf("the hash of %s reads as %+v", from, rows)
			}
			for _, row := range append(rows, read(map[string]string{fold(otherName): otherCell, cell[0]: cell[1]})...) {
				if !row.Faulty && otherCell != cell[1] && row.isKey(cell[1]) {
					t.Fatalf("the hash of %s has become a key", from)
				}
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
			time.RFC3339: "", time.RFC1123Z: "", "2006-01-02 15:04:05-07:00": "",
			"2006-01-02 15:04:05.000 -0700": "", "January 2, 2006, 3:04:05 PM": "",
			"02.01.2006 15:04:05": dayFirst, "1/2/2006 3:04:05 PM": monthFirst,
		} {
			text := instant.Format(layout)
			if at, err := (calendar{order, instant.Location()}).parse(colCreatedAt, text); err != nil ||
				at != access.At(instant) {
				t.Errorf("%q is %s, %v; want %s", text, at, err, instant)
			}
		}
	})
}

func FuzzKongsConfigurationReadsTheSameAsYAMLAndAsJSON(f *testing.F) {
	f.Add("007", "R&D", uint16(5), "10.0.0.1/8")
	f.Add("a: b # c", "*star\n", uint16(0), "null")
	f.Fuzz(func(t *testing.T, name, tag string, perMinute uint16, address string) {
		all := name + " " + tag + " " + address
		if !utf8.ValidString(all) || len(all) > longestCell || strings.Contains(all, oldKey) {
			return
		}
		type object = map[string]any
		asJSON := jsonText(object{"_format_version": "3.0", "consumers": []object{{
			"username": name, "keyauth_credentials": []object{{"key": oldKey, "tags": []string{tag}}},
			"plugins": []object{
				{"name": "rate-limiting", "config": object{"minute": int(perMinute) + 1}},
				{"name": "ip-restriction", "config": object{"allow": []string{address}}},
			},
		}}})
		asYAML := fmt.Sprintf(`_format_version: "3.0"
consumers:
- username: %+q
  keyauth_credentials: [{key: %s, tags: [%+q]}]
  plugins:
  - {name: rate-limiting, config: {minute: %d}}
  - {name: ip-restriction, config: {allow: [%+q]}}`, name, oldKey, tag, int(perMinute)+1, address)
		var read [2]KeyLine
		options := ReadOptions{From: "kong", Defaults: Defaults{Scopes: "a"}}
		for i, file := range []string{asJSON, asYAML} {
			rows, report := readAll(t, strings.NewReader(file), options)
			if len(rows) != 1 || rows[0].Value != oldKey || rows[0].RateLimit.Limit != int64(perMinute)+1 {
				t.Fatalf("%q reads as %+v, %v", file, rows, report.Problems.Listed)
			}
			read[i], read[i].Line = rows[0], 0
		}
		if !reflect.DeepEqual(read[0], read[1]) {
			t.Fatalf("as JSON it is %+v\nand as YAML %+v", read[0], read[1])
		}
	})
}

func FuzzALimitIsReadAsItWasWrittenAndNeverMadeFaster(f *testing.F) {
	f.Add("100 per minute", uint32(100), uint16(5), 0.3, 1.5)
	f.Add(`[{"name": "a", "limit": 1e3, "period": "total"}]`, uint32(0), uint16(0), 1e300, 1e-300)
	f.Fuzz(func(t *testing.T, cell string, requests uint32, hours uint16, otherRequests, otherSeconds float64) {
		want := access.RateLimit{Limit: int64(requests), WindowSeconds: int64(hours) * 3600}
		for _, text := range []string{
			fmt.Sprintf("%d/%dh", requests, hours), fmt.Sprintf("%d per %d Minutes", requests, 60*int(hours)),
			jsonText(want),
		} {
			if got, err := parseRateLimit(text); err != nil || *got != want {
				t.Errorf("%q is %v, %v", text, got, err)
			}
		}
		if rate, err := parseRateLimit(cell); (rate == nil) != (err != nil || cell == "") {
			t.Errorf("%q is dropped in silence", cell)
		}
		if limits, _ := parseBudget(cell); limits != nil {
			if again, err := parseBudget(jsonText(limits)); err != nil || jsonText(again) != jsonText(limits) {
				t.Errorf("%q is %s, which reads as %s, %v", cell, jsonText(limits), jsonText(again), err)
			}
		}
		if !(otherRequests > 0 && otherSeconds > 0) {
			return
		}
		rate := limit{Requests: otherRequests, Seconds: otherSeconds}.rateLimit()
		if rate != nil && float64(rate.Limit)/float64(rate.WindowSeconds) > otherRequests/otherSeconds*(1+1e-8) {
			t.Errorf("%v in %v s became %v", otherRequests, otherSeconds, rate)
		}
	})
}
