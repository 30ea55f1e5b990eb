package importer

import (
	"bufio"
	"io"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/keyward/keyward/internal/problem"
)

// FuzzAFileReadsTheSameHoweverItArrives also holds that any file yields rows, problems or a refusal.
func FuzzAFileReadsTheSameHoweverItArrives(f *testing.F) {
	const object = `{"name": "Café", "key": "old_Qz7Lm2Xw9Rb4Tn6Vc8Kd", "roles": [{"role": "reader", "resource": "a"}], "expires_at": 1806753600}`
	for _, file := range []string{
		"Keys\r\n\r\nName;Key;Scopes;Expires At\r\n\"A\r\nB\";old_Qz7Lm2Xw9Rb4Tn6Vc8Kd;{a,b};4/3/2027 8:00 AM UTC\r\nCaf\xe9;short;[];soon\r\n",
		"\xff\xfen\x00a\x00m\x00e\x00,\x00k\x00e\x00y\x00\r\x00\n\x00",
		"name\thash\thash_format\tinherit\nA\tXX8MGp47TW+KLA4bPV96nC5LbY8KHD5bfZ8qTG6LDR8=\tsha256_base64\tyes\n",
		"[\n" + object + ",\n" + object + "\n]", `{"items": [` + object + "]}", object + "\n{oops\n" + object,
	} {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file string) {
		var rows [2][]KeyLine
		var problems [2]Problems
		for i, source := range []io.Reader{strings.NewReader(file), iotest.OneByteReader(strings.NewReader(file))} {
			err := Read(source, Options{}, &problems[i], func(row *KeyLine) error {
				rows[i] = append(rows[i], *row)
				return nil
			})
			if err != nil && problem.From(err) == nil {
				t.Fatal(err)
			}
		}
		if !reflect.DeepEqual(rows[0], rows[1]) || !reflect.DeepEqual(problems[0], problems[1]) {
			t.Fatalf("whole: %v, %v\nbyte by byte: %v, %v", rows[0], problems[0].Listed, rows[1], problems[1].Listed)
		}
	})
}

func TestRowsThatCannotBeReadCountTowardsTheLimit(t *testing.T) {
	for form, file := range map[string]string{"table": "name,key,scopes\ncut short\n\"a\"b\n", "JSON Lines": "{}\noops\n"} {
		r := &reader{problems: new(Problems), rows: maxRows - 1}
		read := r.readTable
		if form != "table" {
			read = r.readJSON
		}
		r.emit = func(*KeyLine) error { return nil }
		if err := read(bufio.NewReader(strings.NewReader(file)), []byte(file)); !problem.Is(err, problem.TooLarge) {
			t.Errorf("the %s gave the error %v", form, err)
		}
	}
}
