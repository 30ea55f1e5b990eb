package importing

import (
	"net/http"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"

	"github.com/keyward/keyward/internal/kwtest"
)

// In these samples KEY1 and KEY2 stand for keys.
const (
	cleanCSV = "name,key,scopes,enabled,expires_at\n" +
		"Café Müller,KEY1,api:read api:write,true,2099-01-31T12:00:00Z\n" +
		"Second,KEY2,api:read,false,\n"
	firstJSON  = `{"name": "Café Müller", "key": "KEY1", "scopes": ["api:read", "api:write"], "enabled": true, "expires_at": "2099-01-31T12:00:00Z"}`
	secondJSON = `{"name": "Second", "key": "KEY2", "scopes": "api:read", "enabled": false, "expires_at": null}`
	cleanJSON  = "[\n" + firstJSON + ",\n" + secondJSON + "\n]\n"
	cleanLines = firstJSON + "\n" + secondJSON + "\n"
)

func edit(file string, oldNew ...string) string { return strings.NewReplacer(oldNew...).Replace(file) }

func encode(t *testing.T, as encoding.Encoding, text string) string {
	t.Helper()
	if as == nil {
		return text
	}
	encoded, err := as.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

func TestFilesAsPeopleSaveThemGiveTheSameKeys(t *testing.T) {
	s := kwtest.InProcess(t)
	utf16 := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	forms := map[string]struct {
		file, query string
		as          encoding.Encoding
	}{
		"clean CSV":                   {file: cleanCSV},
		"BOM":                         {file: cleanCSV, as: unicode.UTF8BOM},
		"BOM against the option":      {file: cleanCSV, as: unicode.UTF8BOM, query: "?encoding=windows-1251"},
		"UTF-16":                      {file: cleanCSV, as: utf16},
		"UTF-16 big-endian":           {file: cleanCSV, as: unicode.UTF16(unicode.BigEndian, unicode.UseBOM)},
		"UTF-16 with no BOM":          {file: cleanCSV, as: unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
		"Excel's Unicode Text":        {file: edit(cleanCSV, ",", "\t", "\n", "\r\n"), as: utf16},
		"Windows-1252":                {file: cleanCSV, as: charmap.Windows1252},
		"CR LF":                       {file: edit(cleanCSV, "\n", "\r\n")},
		"CR":                          {file: edit(cleanCSV, "\n", "\r")},
		"no last line end":            {file: strings.TrimSpace(cleanCSV)},
		"semicolons":                  {file: edit(cleanCSV, ",", ";", "read api", "read,api")},
		"tabs":                        {file: edit(cleanCSV, ",", "\t")},
		"a sep line":                  {file: "sep=;\n" + edit(cleanCSV, ",", ";")},
		"header case and spaces":      {file: edit(cleanCSV, "name", " NAME ", "key", "Key", "expires_at", "Expires At ")},
		"spaces around cells":         {file: edit(cleanCSV, ",", " , ", "\n", "\u00a0\n")},
		"spaces around quotes":        {file: edit(cleanCSV, "Second", ` "Second"`, "2099-01-31T12:00:00Z", ` "2099-01-31T12:00:00Z" `)},
		"a title":                     {file: "[Export] \"API keys\", all\nName,Production\n\n" + cleanCSV},
		"empty rows":                  {file: "\n" + edit(cleanCSV, "\n", "\n\n  \n,,,,\n")},
		"a trailing separator":        {file: edit(cleanCSV, "\n", ",\n")},
		"yes and no":                  {file: edit(cleanCSV, "true", "Yes", "false", "NO")},
		"1 and 0":                     {file: edit(cleanCSV, "true", "1", "false", "0")},
		"psql's export":               {file: edit(cleanCSV, "api:read api:write", `"{api:read,api:write}"`, "true", "t", "false", "f", "T12:00:00Z", " 13:00:00+01")},
		"MySQL's NULL":                {file: edit(cleanCSV, "false,", `false,NULL`)},
		"a JSON list in a cell":       {file: edit(cleanCSV, "api:read api:write", `"[""api:read"",""api:write""]"`)},
		"ignored columns":             {file: edit(cleanCSV, "name,", ",Notes,name,", "Café", "0,\xf1,Café", "Second", "1,,Second"), query: "?ignore_columns=notes,1"},
		"JSON":                        {file: cleanJSON},
		"JSON on one line":            {file: edit(cleanJSON, "\n", "")},
		"JSON in UTF-16":              {file: edit(cleanJSON, "\n", "\r\n"), as: utf16},
		"JSON in Windows-1252":        {file: cleanJSON, as: charmap.Windows1252},
		"JSON in an object":           {file: `{"items": ` + cleanJSON + "}"},
		"JSON as an API answers":      {file: `{"next": null, "count": 2, "data": ` + cleanJSON + `, "meta": {}}`},
		"JSON in two pages":           {file: `{"data": [` + firstJSON + `], "next": "2"}` + "\n" + `{"data": [` + secondJSON + "]}"},
		"a table drawn with bars":     {file: "+--+--+\n| " + edit(strings.Replace(cleanCSV, "\n", " |\r+--+--+\r| ", 1), ",", " | ", "\n", " |\n| ")},
		"JSON in camel case":          {file: edit(cleanJSON, "expires_at", "expiresAt", `"2099-01-31T12:00:00Z"`, "4073544000000")},
		"JSON with an ignored member": {file: edit(cleanJSON, `"name"`, `"meta": {"a": [1]}, "name"`), query: "?ignore_columns=meta"},
		"JSON Lines":                  {file: cleanLines},
		"JSON Lines from Windows":     {file: edit(cleanLines, "\n", "\r\n\r\n"), as: unicode.UTF8BOM},
		"indented objects":            {file: edit(cleanLines, `{`, "{\n  ", `}`, "\n}")},
	}
	n := 0
	for name, form := range forms {
		t.Run(name, func(t *testing.T) {
			n += 2
			c := s.For(t)
			imports(c, form.query, encode(t, form.as, edit(form.file, "KEY1", oldKey(n), "KEY2", oldKey(n+1))), 2, 0)
			lookUp(c, oldKey(n)).Has(t, M{"name": "Café Müller", "scopes": []string{"api:read", "api:write"}, "enabled": true, "expires_at": "2099-01-31T12:00:00Z"})
			lookUp(c, oldKey(n+1)).Has(t, M{"name": "Second", "scopes": []string{"api:read"}, "enabled": false, "expires_at": nil})
		})
	}
}

func TestACodePageIsAskedForWhereItMatters(t *testing.T) {
	s := kwtest.InProcess(t)
	for n, sample := range []struct {
		name, label string
		as          encoding.Encoding
	}{
		{"Señor", "windows-1252", charmap.Windows1252},
		{"Łódź", "cp1250", charmap.Windows1250},
		{"кв", "windows-1251", charmap.Windows1251},
		{"本番", "shift_jis", japanese.ShiftJIS},
	} {
		file := encode(t, sample.as, "name,key,scopes\n"+sample.name+","+oldKey(n)+",api:read\n")
		refuses(s.Client, "", file, "2 name: the option encoding")
		refuses(s.Client, "", encode(t, sample.as, edit(firstJSON, "Café Müller", sample.name, "KEY1", oldKey(n))), "1 name: the option encoding")
		imports(s.Client, "?encoding="+sample.label, file, 1, 0)
		lookUp(s.Client, oldKey(n)).Has(t, M{"name": sample.name})
	}
	s.Post(path+"?encoding=klingon", table(1)).Refused(http.StatusUnprocessableEntity, "encoding")
}

func TestDatesAreReadInOtherSpellingsAndNeverGuessed(t *testing.T) {
	s := kwtest.InProcess(t)
	const noon, endOfDay = "2027-04-03T12:00:00Z", "2027-04-03T23:59:59.999Z"
	file := func(n int, date string) string {
		return "name;key;scopes;expires_at\nDated;" + oldKey(n) + ";api:read;" + date
	}
	for n, sample := range []struct {
		date, query string
		want        any
	}{
		{"2027-04-03 21:00:00+09:00", "", noon},
		{"2027-04-03T17:30:00+0530", "", noon},
		{"2027-04-03 12:00:00.000000 UTC", "", noon},
		{"2027-04-03 14:00:00 +0200 CEST", "", noon},
		{"Sat, 03 Apr 2027 12:00:00 GMT", "", noon},
		{"2027-04-03 14:00", "?time_zone=Europe/Berlin", noon},
		{"4/3/2027 8:00:00\u202fAM", "?time_zone=America/New_York&date_order=mdy", noon},
		{"1806753600", "", noon},
		{"1806753600.25", "", "2027-04-03T12:00:00.25Z"},
		{"1806753600000", "", noon},
		{"1806753600000000", "", noon},
		{"1806753600000000000", "", noon},
		{"2027/04/03", "", endOfDay},
		{"20270403", "", endOfDay},
		{"3 Apr 2027", "", endOfDay},
		{"03-APR-2027", "", endOfDay},
		{"April 3, 2027", "", endOfDay},
		{"03/04/2027", "?date_order=dmy", endOfDay},
		{"04/03/2027", "?date_order=mdy", endOfDay},
		{"25.04.2027", "", "2027-04-25T23:59:59.999Z"},
		{"4/4/2027", "", "2027-04-04T23:59:59.999Z"},
		{"2027-04-03", "?time_zone=Asia/Tokyo", "2027-04-03T14:59:59.999Z"},
		{"9999-12-31", "?time_zone=America/New_York", "9999-12-31T23:59:59.999Z"},
		{"Never", "", nil},
		{"infinity", "", nil},
	} {
		imports(s.Client, sample.query, file(n, sample.date), 1, 0)
		if got := lookUp(s.Client, oldKey(n)).Get("expires_at"); got != sample.want {
			t.Errorf("%s was read as %v, want %v", sample.date, got, sample.want)
		}
	}
	for date, cause := range map[string]string{
		"03/04/2027":              "03/04/2027 is ambiguous: it could be 3 April or March 4; set the option date_order",
		"2027-04-03 12:00:00":     "the option time_zone",
		"2027-04-03 12:00:00 CST": "not a time zone offset",
		"2027-02-30":              "not a date that exists",
		"03/04/27":                "four digits",
		"46480":                   "serial number",
		"0":                       "leave it empty",
		"1970-01-01T00:00:00Z":    "leave it empty",
		"1.80675E+09":             "not a date",
		"20270403120000":          "not a date",
	} {
		refuses(s.Client, "", file(100, date), "2 expires_at: "+cause)
	}
	refuses(s.Client, "?date_order=mdy", file(100, "25/04/2027"), "2 expires_at: not a date in the order mdy")
	s.Post(path+"?time_zone=Mars", table(1)).Refused(http.StatusUnprocessableEntity, "time_zone")
	s.Post(path+"?date_order=ymd", table(1)).Refused(http.StatusUnprocessableEntity, "date_order")
}

func TestAFileThatCannotBeReadIsRefusedWithThePlaceAndTheCure(t *testing.T) {
	s := kwtest.InProcess(t)
	for name, sample := range map[string][]string{
		"an unknown column":         {edit(cleanCSV, "expires_at", "expires"), "1 expires: ignore_columns"},
		"a column that ends keys":   {edit(cleanCSV, "expires_at", "revoked_at"), "1 revoked_at: brings them back"},
		"a column twice":            {edit(cleanCSV, "enabled", "Name"), "1 name: two columns"},
		"no grant":                  {"name,key\n", "1 scopes: scopes or roles or inherit"},
		"a comment above JSON":      {"// keys\n" + cleanJSON, "1 : not a comment"},
		"no header":                 {"First,KEY1,api:read\n", "1 : no header"},
		"lines below a title":       {"Keys\r\n\r\n" + edit(cleanCSV, "api:read api:write", "\"api:read\r\napi:write\"", "false", "nay"), "6 enabled: nay"},
		"a quote left open":         {cleanCSV + "\"" + strings.Repeat(strings.Repeat("x", 1023)+"\n", 1100), "1029 : over 1 MiB"},
		"a quote open over nothing": {cleanCSV + "\"" + strings.Repeat("\n", 1<<20+1), "1048580 : over 1 MiB"},
		"a cell without end":        {edit(cleanCSV, "false", strings.Repeat("x", 5000)), "3 enabled: over 4096 bytes"},
		"an unknown member":         {edit(cleanJSON, "enabled", "enable"), "2 enable: ignore_columns"},
		"a member twice":            {edit(cleanJSON, `"expires_at": null`, `"enabled": true`), "3 enabled: twice"},
		"a missing comma":           {edit(cleanJSON, ",\n", "\n"), "3 : not valid JSON"},
		"JSON cut short":            {strings.TrimSuffix(cleanJSON, "\n]\n"), "3 : ends too soon"},
		"two lists":                 {cleanJSON + cleanJSON, "5 : follows the list"},
		"a list of texts":           {`["KEY1"]`, "1 : must be an object"},
		"a value without end":       {`[{"name": "` + strings.Repeat("x", 2<<20), "1 : over 1 MiB"},
		"a first line without end":  {strings.Repeat("x", 2<<20), "1 : over 1 MiB", "1 : no header"},
		"lists without end":         {`[{"metadata": ` + strings.Repeat("[", 20_000), "1 : nested too deeply"},
		"a broken line":             {firstJSON + "\n{oops}\n" + edit(secondJSON, "false", `"nay"`), "2 : not valid JSON", "3 enabled: nay"},
		"a misspelt part of a role": {edit(firstJSON, `"enabled": true`, `"roles": [{"role": "reader", "resorce": "a"}]`), "1 roles: not a list"},
	} {
		t.Run(name, func(t *testing.T) {
			refuses(s.For(t), "", edit(sample[0], "KEY1", oldKey(1), "KEY2", oldKey(2)), sample[1:]...)
		})
	}
	oneLine := edit(cleanJSON, "\n", "", "KEY1", oldKey(1), "KEY2", "short")
	refuses(s.Client, "", oneLine, "1 key: fewer").Refused(http.StatusUnprocessableEntity, "line 1, entry 2, column key")
	s.Post(path, " \n").Refused(http.StatusBadRequest, "empty")
	s.Post(path, "PK\x03\x04 and so on").Refused(http.StatusBadRequest, "save it as CSV")
	imports(s.Client, "", "[]", 0, 0)
	imports(s.Client, "", "name,key,scopes\n", 0, 0)
}
