package importer

import (
	"reflect"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/keyward/keyward/internal/problem"
)

// FuzzAFileReadsTheSameHoweverItArrives also holds that any file, from any product, yields rows, problems
// or a refusal, and that nothing which follows a sound row of JSON Lines can hide it.
func FuzzAFileReadsTheSameHoweverItArrives(f *testing.F) {
	const object = `{"name": "Café", "key": "` + oldKey + `", "roles": [{"role": "reader", "resource": "a"}]}`
	for _, file := range []string{
		"Keys\r\n\r\nName;Key;Scopes;Expires At\r\n\"A\r\nB\";" + oldKey +
			";{a,b};4/3/2027 8:00 AM UTC\r\nCaf\xe9;x;[];y\r\n",
		"\xff\xfen\x00a\x00m\x00e\x00,\x00k\x00e\x00y\x00\r\x00\n\x00",
		"name\thash\thash_format\tinherit\nA\tXX8MGp47TW+KLA4bPV96nC5LbY8KHD5bfZ8qTG6LDR8=\tsha256_base64\tyes\n",
		" name | key | scopes\n------+-----+-------\n A    | " + oldKey + " | {\"a b\"}\n(1 row)\n",
		"[\n" + object + ",\n" + object + "\n]", `{"items": [` + object + "]}", object + "\n{oops\n" + object,
		"_format_version: '3.0'\nconsumers:\n- &a {username: a, keyauth_credentials: [{key: " + oldKey + ", ttl: 5}],\n" +
			"   plugins: [{name: rate-limiting, config: {minute: 5}}, {name: ip-restriction, config: {allow: ['::1']}}]}\n- *a",
		`{"id": "p", "throttle": {"rateLimit": 0.5}} {"items": [{"id": "k", "type": "API_KEY"}, {"id": "k", "enabled": true}]}`,
		`{"key_id": "` + oldKey + `", "data": {"rate": 5, "per": 1, "access_rights": {"a": {"limit": {"rate": 1, "per": 9}}}}}`,
		`{"data": [{"plaintext": "` + oldKey +
			`", "credits": {"remaining": 0}, "ratelimits": [{"limit": 1, "duration": 5}]}]}`,
	} {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file string) {
		for _, p := range append([]*product{{}}, products...) {
			options := ReadOptions{From: p.name}
			rows, report := readAll(t, strings.NewReader(file), options)
			slowRows, slowReport := readAll(t, iotest.OneByteReader(strings.NewReader(file)), options)
			if !reflect.DeepEqual(rows, slowRows) || !reflect.DeepEqual(report, slowReport) {
				t.Fatalf("whole: %v, %v\nbyte by byte: %v, %v", rows, report, slowRows, slowReport)
			}
		}
		rows, report := readAll(t, strings.NewReader(object+"\n"+file), ReadOptions{})
		if len(rows) == 0 || rows[0].Faulty || rows[0].Name != "Café" {
			t.Fatalf("the first line reads as %v, %v", rows, report.Problems.Listed)
		}
	})
}

func TestAFileWithTooManyRowsIsRefusedBeforeAnyIsRead(t *testing.T) {
	for _, file := range []string{
		"name,key,scopes\nA," + oldKey + ",a\n\"a\"b\n" + strings.Repeat("x\n", maxRows-1),
		"{}\n" + strings.Repeat("x\n", maxRows),
		"[{}" + strings.Repeat(",1", maxRows) + "]",
	} {
		err := Read(Upload{Body: strings.NewReader(file)}, new(Findings), func(*KeyLine) error {
			t.Fatalf("a row of %.20q was read", file)
			return nil
		})
		if !problem.Is(err, problem.TooLarge) {
			t.Errorf("%.20q gave the error %v", file, err)
		}
	}
}

func TestALimitInOtherUnitsIsNeverMadeFaster(t *testing.T) {
	for from, want := range map[[2]float64][2]int64{
		{100, 60}: {100, 60}, {0.5, 1}: {1, 2}, {0.3, 1}: {1, 4}, {2.5, 1}: {2, 1},
		{10, 0.1}: {100, 1}, {10, 1.5}: {13, 2},
	} {
		rate := limit{Requests: from[0], Seconds: from[1]}.rateLimit()
		if rate == nil || [2]int64{rate.Limit, rate.WindowSeconds} != want {
			t.Errorf("%v became %v, want %v", from, rate, want)
		}
	}
	if rate := (limit{Requests: 5, Seconds: 365 * day}).rateLimit(); rate != nil {
		t.Errorf("a year became %v", rate)
	}
}

func TestWarningsAreBoundedHoweverManyColumnsAFileHas(t *testing.T) {
	var file strings.Builder
	for i := range 3 * mostHeadings {
		file.WriteString(jsonText(map[string]string{"key": oldKey, "x" + jsonText(i): "1"}) + "\n")
	}
	rows, report := readAll(t, strings.NewReader(file.String()), ReadOptions{
		From: "kong", Defaults: Defaults{Scopes: "a"},
	})
	listed := report.Warnings.Listed
	if len(rows) != 3*mostHeadings || len(listed) != mostWarnings+1 || len(listed[mostWarnings].Lines) != mostLines {
		t.Fatalf("there are %d rows and %d warnings", len(rows), len(listed))
	}
}
