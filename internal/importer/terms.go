package importer

import (
	"encoding/json"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
)

// mostEntries lies above the limit of any list, and keeps a cell of commas from filling the memory.
const mostEntries = 10 * access.MaxListed

// LineTerms are what a row's key may do, and from where. A nil list is one that the row leaves out.
type LineTerms struct {
	Inherit, ReadOnly          bool              `json:",omitzero"`
	Scopes, Resources          []string          `json:",omitzero"`
	Roles                      []access.Grant    `json:",omitzero"`
	RateLimit                  *access.RateLimit `json:",omitzero"`
	AllowedIPs, AllowedOrigins []string          `json:",omitzero"`
	Limits                     []access.Limit    `json:",omitzero"`
}

// grants reports whether a record says what its key may do.
func (rec *record) grants() bool {
	inherit, err := parseBoolean("inherit", rec[colInherit], false)
	return inherit || err != nil || rec[colScopes] != "" || rec[colRoles] != ""
}

func (rec *record) terms(note func(error)) (t LineTerms) {
	list := func(c column) []string {
		items, err := parseList(c.String(), rec[c])
		note(err)
		return items
	}
	var err error
	t.Inherit, err = parseBoolean("inherit", rec[colInherit], false)
	note(err)
	t.Scopes, t.Resources = list(colScopes), list(colResources)
	t.Roles, err = parseRoles(rec[colRoles])
	note(err)
	switch fold(rec[colAccess]) {
	case "readonly":
		t.ReadOnly = true
	case "", "readwrite":
	default:
		note(problem.Value("access", "%q is neither read_write nor read_only; write one of them", rec[colAccess]))
	}
	t.RateLimit, err = parseRateLimit(rec[colRateLimit])
	note(err)
	t.AllowedIPs, t.AllowedOrigins = list(colAllowedIPs), list(colAllowedOrigins)
	t.Limits, err = parseBudget(rec[colLimits])
	note(err)
	return t
}

// parseBudget reads a key's own limits, as the API writes them.
func parseBudget(cell string) (limits []access.Limit, err error) {
	if cell == "" {
		return nil, nil
	}
	// YAML's numbers come as text.
	var written []struct {
		access.Limit
		Size     *amount `json:"limit"`
		Seconds  amount  `json:"window_seconds"`
		ResetDay amount  `json:"reset_day"`
	}
	unreadable := problem.Value("limits",
		`must be a JSON list with whole numbers, such as [{"name": "uses", "limit": 100, "period": "total"}]`)
	if strings.Count(cell, ",") > mostEntries || !decodeStrictly(cell, &written) {
		return nil, unreadable
	}
	for _, w := range written {
		if w.Size == nil || !w.Size.whole() || !w.Seconds.whole() || !w.ResetDay.whole() {
			return nil, unreadable
		}
		l := w.Limit
		l.Limit, l.WindowSeconds, l.ResetDay = new(int64(*w.Size)), int64(w.Seconds), int(w.ResetDay)
		limits = append(limits, l)
	}
	return limits, nil
}

// postgresArray is a list as PostgreSQL writes one, with quotes around the entries that need them.
var (
	postgresEntry = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|[^",{}\s]+`)
	postgresArray = regexp.MustCompile(`^\{\s*(?:` + postgresEntry.String() + `)(?:\s*,\s*(?:` + postgresEntry.String() +
		`))*\s*\}$`)
)

// parseList reads words, a JSON list, or a PostgreSQL array. It is nil for an empty cell alone.
func parseList(name, cell string) (items []string, err error) {
	between := func(r rune) bool { return r == ',' || unicode.IsSpace(r) }
	switch {
	case cell == "":
		return nil, nil
	case strings.Count(cell, ",") > mostEntries:
		return nil, problem.Value(name, "has over %d entries; the limit is %d", mostEntries, access.MaxListed)
	case cell[0] == '{' && cell[len(cell)-1] == '}' && !strings.Contains(cell, `"`):
		cell = cell[1 : len(cell)-1]
	case cell[0] == '{' && postgresArray.MatchString(cell):
		items = postgresEntry.FindAllString(strings.Clone(cell), -1)
		for i, item := range items {
			if unquoted, err := strconv.Unquote(item); err == nil && item[0] == '"' {
				items[i] = unquoted
			}
		}
		return items, nil
	case cell[0] == '[' || cell[0] == '{':
		if json.Unmarshal([]byte(cell), &items) != nil {
			return nil, problem.Value(name,
				"is not a list; separate the entries with spaces or commas, or write a JSON list of texts")
		}
		for i := range items {
			items[i] = trim(items[i])
		}
		return items, nil
	}
	return strings.FieldsFunc(strings.Clone(cell), between), nil
}

// parseRoles reads a list of role or role@resource, or of grants as the API writes them.
func parseRoles(cell string) (grants []access.Grant, err error) {
	words, err := parseList("roles", cell)
	if err != nil {
		var objects []struct {
			Role     string
			Resource *string
		}
		if strings.Count(cell, ",") > mostEntries || !decodeStrictly(cell, &objects) {
			return nil, err
		}
		for _, o := range objects {
			if o.Resource != nil {
				o.Role += "@" + *o.Resource
			}
			words = append(words, o.Role)
		}
	}
	if slices.ContainsFunc(words, func(word string) bool { return strings.HasSuffix(word, "@") }) {
		return nil, problem.Value("roles",
			"a role's resource is empty; write role@resource, or the role alone for every resource")
	}
	for _, word := range words {
		role, resource, _ := strings.Cut(word, "@")
		grants = append(grants, access.Grant{Role: role, Resource: resource})
	}
	return grants, nil
}

func decodeStrictly(text string, into any) bool {
	d := json.NewDecoder(strings.NewReader(text))
	d.DisallowUnknownFields()
	return d.Decode(into) == nil && !d.More()
}

const day = 24 * 60 * 60

var (
	writtenRate = regexp.MustCompile(`^(\d{1,18}) ?(?:/|per) ?(\d{0,9}) ?([a-z]*)$`)
	unitSeconds = map[string]int64{
		"": 1, "s": 1, "sec": 1, "second": 1, "m": 60, "min": 60, "minute": 60, "h": 3600, "hour": 3600,
		"d": day, "day": day, "week": 7 * day,
	}
)

// parseRateLimit reads 100/1m, 100 per minute, or the API's object.
func parseRateLimit(cell string) (*access.RateLimit, error) {
	if cell == "" {
		return nil, nil
	}
	rate := new(access.RateLimit)
	if cell[0] == '{' {
		var object struct {
			Limit   amount
			Seconds amount `json:"window_seconds"`
		}
		ok := decodeStrictly(cell, &object)
		rate.Limit, rate.WindowSeconds = int64(object.Limit), int64(object.Seconds)
		if !ok || !object.Limit.whole() || !object.Seconds.whole() {
			return nil, problem.Value("rate_limit", "as an object, must have the whole numbers limit and window_seconds")
		}
		return rate, nil
	}
	if parts := writtenRate.FindStringSubmatch(strings.ToLower(cell)); parts != nil && parts[2]+parts[3] != "" {
		count, err := strconv.ParseInt(parts[2], 10, 64)
		if err != nil {
			count = 1
		}
		rate.Limit, _ = strconv.ParseInt(parts[1], 10, 64) // 18 digits fit
		// The plural is allowed, but ms is not minutes.
		if unit, known := unitSeconds[strings.TrimSuffix(parts[3], "s")]; known && parts[3] != "ms" {
			rate.WindowSeconds = count * unit
			return rate, nil
		}
	}
	return nil, problem.Value("rate_limit",
		"%q is not a number of requests and a length of time; write it as 100/1m, 5000/1h or 100000/30d", cell)
}
