package routes

import (
	"fmt"
	"io"
	"maps"
	"net/url"
	"os"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/keyward/keyward/internal/skim"
)

const (
	maxFile     = 16 << 20
	maxRules    = 20_000
	maxWarnings = 50
	// maxSkims is how often a file is skimmed for more before it is read whole.
	maxSkims = 4
)

// The fields of a file and of a rule, which an OpenAPI document has under x-keyward-.
var (
	tableFields = []string{"tenancy", "passthrough", "carriers"}
	ruleFields  = []string{
		"scope", "scopes", "authenticated", "public", "resource", "any_resource", "organization", "upstream",
	}
)

// Load reads a file of rules or an OpenAPI 3 document, and no other file or address. Its error
// names the file, and the line and the cause of each problem. The further carriers are those that
// the server reads beside the standard ones when a file names none.
func Load(path string, further ...Carrier) (*Table, error) {
	data, err := readFile(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the route rules: %w", err)
	}
	table, err := Parse(data, further...)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return table, nil
}

func readFile(path string) ([]byte, error) {
	file, err := os.Open(path) //nolint:gosec // the operator names the file
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxFile+1))
	if len(data) > maxFile {
		return nil, fmt.Errorf("%s is over 16 MiB; take out what does not bear on access, such as examples", path)
	}
	return data, err
}

// Parse is Load for a file's content.
func Parse(data []byte, further ...Carrier) (*Table, error) {
	text, err := plainText(data)
	if err != nil {
		return nil, err
	}
	keep := map[skim.Gap]bool{}
	for range maxSkims {
		gaps := map[skim.Gap]bool{}
		table, err := load(skim.Text(text, fileOutline, keep), further, gaps)
		if len(gaps) == 0 {
			return table, err
		}
		maps.Copy(keep, gaps)
	}
	return load(text, further, nil)
}

// loader makes a table of a document.
type loader struct {
	reader
	table   *Table
	further []Carrier
	// saysTenancy is true for a tenancy that is at fault too.
	saysTenancy bool
	// upstreams are the table's, by their address.
	upstreams map[string]*url.URL
}

// load adds to gaps the values that it missed in a skimmed text. If there are any, its result is void.
func load(text []byte, further []Carrier, gaps map[skim.Gap]bool) (*Table, error) {
	root, err := parseDocument(text)
	if err != nil {
		return nil, err
	}
	l := &loader{table: new(Table), further: further, upstreams: map[string]*url.URL{}}
	l.seen, l.objects, l.gaps = map[fault]bool{}, map[*yaml.Node]object{}, gaps
	switch top := l.object(root, "the file"); {
	case top["swagger"] != nil:
		l.fail(top["swagger"], "this is Swagger 2; convert it to OpenAPI 3")
	case top["openapi"] != nil:
		l.openAPI(top)
	default:
		l.ruleList(top)
	}
	if !l.saysTenancy {
		l.checkTenancy()
	}
	if len(l.table.Rules) == 0 && l.noted == 0 {
		l.fail(root, "the file has no rules; list them under routes, or under paths in OpenAPI")
	}
	if err := l.err(); err != nil {
		return nil, err
	}
	return l.table, nil
}

func (l *loader) settings(fields object) {
	t := l.table
	t.Tenancy, l.saysTenancy = l.text(fields["tenancy"], "tenancy"), fields["tenancy"] != nil
	if !slices.Contains([]string{"", "upstream", "single"}, t.Tenancy) {
		l.fail(fields["tenancy"], "tenancy must be upstream or single, not %s", visible(t.Tenancy))
	}
	t.Passthrough = l.flag(fields["passthrough"], "passthrough")
	t.Carriers = l.carriers(fields["carriers"])
}

func (l *loader) rule(fields object, line int) *Rule {
	return &Rule{
		Line:          line,
		Scopes:        append(l.texts(fields["scope"], "scope"), l.texts(fields["scopes"], "scopes")...),
		Authenticated: l.flag(fields["authenticated"], "authenticated"),
		Public:        l.flag(fields["public"], "public"),
		Resource:      l.text(fields["resource"], "resource"),
		AnyResource:   l.flag(fields["any_resource"], "any_resource"),
		Organization:  l.text(fields["organization"], "organization"),
		Upstream:      l.upstream(fields["upstream"]),
	}
}

func (l *loader) add(rule *Rule) {
	if len(l.table.Rules) == maxRules {
		l.stop(rule.Line, "the file makes over %d rules; cover several routes with one, or list fewer servers", maxRules)
		return
	}
	l.check(rule)
	l.warnOfLookalikes(rule)
	l.table.add(rule)
}

func (l *loader) warn(format string, args ...any) {
	if len(l.table.Warnings) < maxWarnings {
		l.table.Warnings = append(l.table.Warnings, fmt.Sprintf(format, args...))
	}
}
