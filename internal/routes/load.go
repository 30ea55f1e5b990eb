package routes

import (
	"fmt"
	"io"
	"net/url"
	"os"
	"slices"

	"go.yaml.in/yaml/v3"
)

const (
	maxFile  = 16 << 20
	maxRules = 20_000
)

// The fields of a file and of a rule, which an OpenAPI document has under x-keyward-.
var (
	tableFields = []string{"tenancy", "passthrough", "carriers"}
	ruleFields  = []string{
		"scope", "scopes", "authenticated", "public", "resource", "any_resource", "organization", "upstream",
	}
)

// Load reads a file of rules or an OpenAPI 3 document, and no other file or address. Its error
// names the file, the line and the cause. The further carriers are those that the server reads beside
// the standard ones when a file names none.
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
		return nil, fmt.Errorf("%s is over 16 MiB; take out what does not bear on access, such as schemas and examples", path)
	}
	return data, err
}

// Parse is Load for a file's content.
func Parse(data []byte, further ...Carrier) (*Table, error) {
	root, err := parseDocument(data)
	if err != nil {
		return nil, err
	}
	l := &loader{reader: reader{objects: map[*yaml.Node]object{}}, table: new(Table), further: further}
	l.listed, l.upstreams = map[string]*Rule{}, map[string]*url.URL{}
	switch top := l.object(root, "the file"); {
	case top["swagger"] != nil:
		l.fail(top["swagger"], "this is Swagger 2; convert it to OpenAPI 3")
	case top["openapi"] != nil:
		l.openAPI(top)
	default:
		l.only(top, "", slices.Concat([]string{"routes"}, tableFields)...)
		l.settings(top)
		for _, item := range l.list(top["routes"], "routes") {
			l.listedRule(item)
		}
	}
	if len(l.table.Rules) == 0 {
		l.fail(root, "the file has no rules; list them under routes, or under paths in OpenAPI")
	}
	if l.err != nil {
		return nil, l.err
	}
	return l.table, nil
}

type loader struct {
	reader
	table   *Table
	further []Carrier
	// listed are the rules of a list by their identity, and upstreams the table's by their address.
	listed    map[string]*Rule
	upstreams map[string]*url.URL
}

func (l *loader) settings(fields object) {
	t := l.table
	t.Tenancy, t.Passthrough = l.text(fields["tenancy"], "tenancy"), l.flag(fields["passthrough"], "passthrough")
	if t.Tenancy != "" && t.Tenancy != "upstream" && t.Tenancy != "single" {
		l.fail(fields["tenancy"], "tenancy must be upstream or single")
	}
	t.Carriers = l.carriers(fields["carriers"])
}

func (l *loader) listedRule(n *yaml.Node) {
	fields := l.object(n, "a rule")
	l.only(fields, "", slices.Concat([]string{"match", "grpc"}, ruleFields)...)
	rule := l.rule(fields, n.Line)
	rule.Pattern = l.text(fields["match"], "match")
	if method := fields["grpc"]; method != nil && rule.Pattern != "" {
		l.fail(method, "give either match or grpc, not both")
	} else if method != nil {
		rule.Pattern, rule.GRPC = l.grpcPattern(method), true
	}
	var err error
	if rule.Pattern == "" {
		l.fail(n, "a rule needs match, as in match: GET /projects/{id}")
	} else if rule.pattern, err = parsePattern(rule.Pattern); err != nil {
		l.fail(fields["match"], "%s: %v", rule.Pattern, err)
	} else if rule.Closed() {
		l.fail(n, "%s needs one of scope, authenticated: true and public: true", rule.Pattern)
	} else if other := l.listed[rule.identity()]; other != nil {
		l.fail(n, "%s and %s (line %d) match the same requests; change or remove one", rule.Pattern, other.Pattern, other.Line)
	}
	l.listed[rule.identity()] = rule
	l.add(rule)
}

func (l *loader) rule(fields object, line int) *Rule {
	return &Rule{
		Line: line, Scopes: append(l.texts(fields["scope"], "scope"), l.texts(fields["scopes"], "scopes")...),
		Authenticated: l.flag(fields["authenticated"], "authenticated"), Public: l.flag(fields["public"], "public"),
		Resource: l.text(fields["resource"], "resource"), AnyResource: l.flag(fields["any_resource"], "any_resource"),
		Organization: l.text(fields["organization"], "organization"), Upstream: l.upstream(fields["upstream"]),
	}
}

func (l *loader) add(rule *Rule) {
	switch {
	case l.err != nil:
	case len(l.table.Rules) == maxRules:
		l.err = faultAt(rule.Line, "the file makes over %d rules; cover several routes with one, or list fewer servers", maxRules)
	default:
		l.err = l.table.add(rule)
	}
}
