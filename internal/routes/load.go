package routes

import (
	"fmt"
	"io"
	"net/url"
	"os"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/keyward/keyward/internal/yamldoc"
)

const (
	maxFile     = 16 << 20
	maxRules    = 20_000
	maxWarnings = 50
)

// The fields of a file and of a rule, which an OpenAPI document has under x-keyward-.
var (
	tableFields = []string{"tenancy", "passthrough", "carriers", "identity_headers"}
	ruleFields  = []string{
		"scope", "scopes", "authenticated", "public", "resource", "any_resource", "organization", "upstream", "cost",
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
	return yamldoc.Read(data, fileOutline, func(r *yamldoc.Walker, root *yaml.Node) (*Table, error) {
		return load(r, root, further)
	})
}

// loader makes a table of a document.
type loader struct {
	*yamldoc.Walker
	table   *Table
	further []Carrier
	// saysTenancy is true for a tenancy that is at fault too.
	saysTenancy bool
	// upstreams are the table's, by their address.
	upstreams map[string]*url.URL
}

func load(r *yamldoc.Walker, root *yaml.Node, further []Carrier) (*Table, error) {
	r.MergeQuoted = true // released files may count on it
	l := &loader{Walker: r, table: new(Table), further: further, upstreams: map[string]*url.URL{}}
	switch top := l.Mapping(root, "the file"); {
	case top["swagger"] != nil:
		l.Fail(top["swagger"], "this is Swagger 2; convert it to OpenAPI 3")
	case top["openapi"] != nil:
		l.openAPI(top)
	default:
		l.ruleList(top)
	}
	if !l.saysTenancy {
		l.checkTenancy()
	}
	if len(l.table.Rules) == 0 && l.Noted() == 0 {
		l.Fail(root, "the file has no rules; list them under routes, or under paths in OpenAPI")
	}
	if err := l.Err(); err != nil {
		return nil, err
	}
	return l.table, nil
}

func (l *loader) settings(fields yamldoc.Mapping) {
	t := l.table
	t.Tenancy, l.saysTenancy = l.Text(fields["tenancy"], "tenancy"), fields["tenancy"] != nil
	if !slices.Contains([]string{"", "upstream", "single"}, t.Tenancy) {
		l.Fail(fields["tenancy"], "tenancy must be upstream or single, not %s", yamldoc.Visible(t.Tenancy))
	}
	t.Passthrough = l.Flag(fields["passthrough"], "passthrough")
	t.Carriers = l.carriers(fields["carriers"])
	t.IdentityHeaders = l.identityHeaders(fields["identity_headers"])
}

func (l *loader) rule(fields yamldoc.Mapping, line int) *Rule {
	return &Rule{
		Line:          line,
		Scopes:        append(l.Texts(fields["scope"], "scope"), l.Texts(fields["scopes"], "scopes")...),
		Authenticated: l.Flag(fields["authenticated"], "authenticated"),
		Public:        l.Flag(fields["public"], "public"),
		Resource:      l.Text(fields["resource"], "resource"),
		AnyResource:   l.Flag(fields["any_resource"], "any_resource"),
		Organization:  l.Text(fields["organization"], "organization"),
		Upstream:      l.upstream(fields["upstream"]),
		Cost:          l.cost(fields["cost"]),
	}
}

func (l *loader) add(rule *Rule) {
	if len(l.table.Rules) == maxRules {
		l.Stop(rule.Line, "the file makes over %d rules; cover several routes with one, or list fewer servers", maxRules)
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
