package importing

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/pgtest"
)

func TestKeysAboveTheHeaderAreRefusedByLine(t *testing.T) {
	s := kwtest.InProcess(t)
	header, rows, _ := strings.Cut(table(2), "\n")
	refuses(s.Client, "", "Our keys\n"+rows+header+"\nzeta,"+oldKey(2)+",api:read\n",
		"2 : above the header, which is on line 4", "3 : above the header")
	_, rows, _ = strings.Cut(table(3000), "\n")
	s.Post(path, rows+header).Refused(http.StatusUnprocessableEntity, "line 3001").Has(M{"error_count": 3000})
}

func TestWhateverIsPassedOverOrGuessedIsAWarning(t *testing.T) {
	s := kwtest.InProcess(t)
	file := "Exported,2024-05-06T07:08:09Z\nname,key,scopes,expires_at,notes\n" +
		"Caf\xe9," + oldKey(0) + ",api:read,2099-01-31,x\n" +
		"name,key,scopes,expires_at,notes\n" +
		"CafÃ©," + oldKey(1) + ",api:read,2099-01-31,\n(2 rows)\n"
	answer := warns(t, s.Post(path+"?ignore_columns=notes", file), "ignored_line ", "ignored_column notes", "guessed name",
		"guessed expires_at", "ignored_line ", "suspect_value name", "ignored_line ").Has(M{"imported": 2})
	answer.List("warnings")[3].Has(t, M{"count": 2, "lines": []int{3, 5}})

	page := `{"owner": "us", "data": [` + edit(secondJSON, "KEY2", oldKey(2)) + `], "next": "/keys?page=2"}`
	warns(t, s.Post(path, page), "ignored_column owner", "incomplete_export ")
}

func TestWhatASpreadsheetDoesToACellIsUndoneOrRefused(t *testing.T) {
	s := kwtest.InProcess(t)
	file := func(name, key string) string { return "name,key,scopes\n" + name + "," + key + ",api:read\n" }
	for key, cell := range map[string]string{
		oldKey(0): `="` + oldKey(0) + `"`, oldKey(1): `"=""` + oldKey(1) + `"""`, "-" + oldKey(2): "'-" + oldKey(2),
	} {
		warns(t, s.Post(path, file(`="007"`, cell)), "guessed name", "guessed key")
		lookUp(s.Client, key).Has(t, M{"name": "007"})
	}
	for cell, cause := range map[string]string{
		"#NAME?": "spreadsheet's error", "1.23457E+19": "rounded", "1.23456789012346E+19": "rounded",
		"12345678901234600000": "zeros", "'" + oldKey(3): "begins with a quote", "=-" + oldKey(3): "equals sign",
	} {
		refuses(s.Client, "", file("Old", cell), "2 key: "+cause)
	}
	refuses(s.Client, "", file("#VALUE!", oldKey(3)), "2 name: spreadsheet's error")
	warns(t, s.Post(path, file("1.2E+11", "1234567890123450")), "suspect_value name", "suspect_value key")
}

func TestTheCodePagesOfDOSAndTheMacintoshAreNotTakenForWindows(t *testing.T) {
	s := kwtest.InProcess(t)
	n := 0
	for label, page := range map[string]*charmap.Charmap{"cp850": charmap.CodePage850, "macintosh": charmap.Macintosh} {
		for _, name := range []string{"Café", "Köln", "Bäcker", "Émile", "Bogotá"} {
			n++
			file := encode(t, page, "name,key,scopes\n"+name+","+oldKey(n)+",api:read\n")
			if name != "Bogotá" || label != "cp850" { // there the last letter is Windows's no-break space
				refuses(s.Client, "", file, "2 name: the option encoding")
			}
			imports(s.Client, "?encoding="+label, file, 1, 0)
			lookUp(s.Client, oldKey(n)).Has(t, M{"name": name})
		}
	}
	const windows = "Bob’s – 5 € Acme® Élan"
	imports(s.Client, "", encode(t, charmap.Windows1252, "name,key,scopes\n"+windows+","+oldKey(0)+",api:read\n"), 1, 0)
	lookUp(s.Client, oldKey(0)).Has(t, M{"name": windows})
}

func TestBackslashesAndQuotesBetweenTabsAreReadAsTheirWriterMeantThem(t *testing.T) {
	s := kwtest.InProcess(t)
	for n, sample := range []struct{ name, scopes, query, want string }{
		{`CORP\\deploy`, `["api:read"]`, "", `CORP\deploy`},
		{`CORP\\deploy`, "api:read", "", `CORP\deploy`},
		{`"Live" key`, `["api:read"]`, "", `"Live" key`},
		{`"Live"`, "api:read", "?dialect=mysql", `"Live"`},
		{`CORP\\deploy`, "api:read", "?dialect=csv", `CORP\\deploy`},
		{`CORP\tom`, "api:read", "", `CORP\tom`},
		{`\\server\share`, "api:read", "", `\\server\share`},
		{`"The ""live"" key"`, `"[""api:read""]"`, "", `The "live" key`},
	} {
		imports(s.Client, sample.query, "name\tkey\tscopes\n"+sample.name+"\t"+oldKey(n)+"\t"+sample.scopes+"\n", 1, 0)
		lookUp(s.Client, oldKey(n)).Has(t, M{"name": sample.want, "scopes": []string{"api:read"}})
	}
}

func TestWhatPsqlPrintsIsReadOrRefusedForWhatItIs(t *testing.T) {
	s, database := kwtest.InProcess(t), pgtest.Database(t)
	printed := func(n int, flags ...string) string {
		return psql(t, database, fmt.Sprintf(`SELECT '本番 "a"' AS name, '7|%s' AS key, ARRAY['api:read'] AS scopes,
			ARRAY['a b', 'c'] AS resources, NULL AS expires_at`, oldKey(n)), flags...)
	}
	for n, flags := range [][]string{nil, {"--pset=border=2"}, {"--csv"}, {"-A", "-F", "\t"}} {
		imports(s.Client, "", printed(n, flags...), 1, 0)
		lookUp(s.Client, "7|"+oldKey(n)).Has(t, M{"name": `本番 "a"`, "resources": []string{"a b", "c"}, "expires_at": nil})
	}
	refuses(s.Client, "", printed(9, "-A"), "2 6: export the table as CSV")
	refuses(s.Client, "", printed(9, "-x"), "1 : without -x")
	refuses(s.Client, "", printed(9, "-t"), "1 : no header")
	for file, cause := range map[string]string{
		"COPY api_keys (id, name, key) FROM stdin;\n":      "its dump",
		"INSERT INTO api_keys (id, name, key, x) VALUES\n": "its dump",
		"keys:\n  - name: Old\n":                           "YAML",
		"<html><body>Sign in</body></html>":                "HTML",
		"HTTP/1.1 200 OK\r\n\r\n[]":                        "without -i",
	} {
		refuses(s.Client, "", file, "1 : "+cause)
	}
}
