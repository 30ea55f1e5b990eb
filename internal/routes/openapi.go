package routes

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/keyward/keyward/internal/yamldoc"
)

const (
	extension = "x-keyward-"
	// otherOperations holds those of a path whose methods have no field of their own.
	otherOperations = "additionalOperations"
)

var operations = []string{"get", "put", "post", "delete", "options", "head", "patch", "trace", "query"}

// openAPI reads the little of a document that bears on access, so that a fault elsewhere in it, or a
// schema in another file, does not stand in the way.
type openAPI struct {
	*loader
	top      yamldoc.Mapping
	basePath *yaml.Node
	// bases and schemes keep what many operations share.
	bases   map[*yaml.Node][]string
	schemes map[string]*scheme
	// sufficient are the schemes that alone, and with no scope, open an operation.
	sufficient map[string]bool
}

func (l *loader) openAPI(top yamldoc.Mapping) {
	if !strings.HasPrefix(l.Text(top["openapi"], "openapi"), "3") {
		l.Fail(top["openapi"], "only OpenAPI 3 is understood")
	}
	settings := l.extensions(top, slices.Concat(tableFields, []string{"base_path"}))
	l.settings(settings)
	d := &openAPI{
		loader: l, top: top, basePath: settings["base_path"],
		bases: map[*yaml.Node][]string{}, schemes: map[string]*scheme{}, sufficient: map[string]bool{},
	}
	paths := l.Mapping(top["paths"], "paths")
	for _, path := range l.Names(paths) {
		if !strings.HasPrefix(path, "x-") {
			d.path(path, d.follow(paths[path], path))
		}
	}
	d.warnOfLikeSchemes()
}

// extensions returns the x-keyward- fields under the names that they have in a file of rules.
func (l *loader) extensions(o yamldoc.Mapping, known []string) yamldoc.Mapping {
	fields := yamldoc.Mapping{}
	for _, name := range l.Names(o) {
		if field, ok := strings.CutPrefix(strings.ToLower(name), extension); ok {
			fields[strings.ReplaceAll(field, "-", "_")] = o[name]
		}
	}
	l.Only(fields, extension, known...)
	return fields
}

func (d *openAPI) path(path string, item yamldoc.Mapping) {
	if !strings.HasPrefix(path, "/") {
		d.warn("the path %s does not begin with /, so it is joined to the server's with no slash; add one",
			yamldoc.Visible(path))
	}
	for _, name := range d.Names(item) {
		if slices.Contains(operations, name) {
			d.operation(strings.ToUpper(name), path, item[name], item)
		}
	}
	others := d.Mapping(item[otherOperations], otherOperations)
	for _, method := range d.Names(others) {
		d.operation(strings.ToUpper(method), path, others[method], item)
	}
}

// operation adds a rule for each of an operation's servers.
func (d *openAPI) operation(method, path string, n *yaml.Node, item yamldoc.Mapping) {
	op := d.Mapping(n, strings.ToLower(method))
	if ref := op["$ref"]; ref != nil {
		d.Fail(ref, "an operation cannot be a $ref; bundle the document into one file")
	}
	rule := d.operationRule(op, item, n.Line)
	// Vendors add a query or a fragment to describe one path twice. A request must then meet both.
	bare := path
	if end := strings.IndexAny(path, "?#"); end >= 0 {
		bare = path[:end]
	}
	for _, base := range d.basePaths(cmp.Or(op["servers"], item["servers"], d.top["servers"])) {
		if !d.Spend(n, patternWeight(base+path)+len(rule.Scopes)) {
			return
		}
		each := *rule
		each.Pattern = method + " " + base + path
		var err error
		if each.pattern, err = parseTemplate(method, base+bare); err != nil {
			d.Fail(n, "%s: %v", each.Pattern, err)
			return
		}
		d.add(&each)
	}
}

// operationRule is what an operation needs, by its own fields first, and then by its security and its path's fields.
func (d *openAPI) operationRule(op, item yamldoc.Mapping, line int) *Rule {
	shared, own := d.extensions(item, []string{"resource", "organization", "upstream"}), d.extensions(op, ruleFields)
	rule := d.rule(own, line)
	rule.Upstream = cmp.Or(rule.Upstream, d.upstream(shared["upstream"]))
	if rule.Closed() {
		d.secure(rule, cmp.Or(op["security"], d.top["security"]))
	}
	if rule.Public && own["public"] != nil && !d.Flag(own["public"], "public") {
		rule.Public, rule.WhyClosed = false, "x-keyward-public is false; give it x-keyward-scope or x-keyward-authenticated"
	}
	if !rule.Public {
		rule.Organization = cmp.Or(rule.Organization, d.Text(shared["organization"], "organization"))
		if !rule.AnyResource {
			rule.Resource = cmp.Or(rule.Resource, d.Text(shared["resource"], "resource"))
		}
	}
	return rule
}

var pointerEscapes = strings.NewReplacer("~1", "/", "~0", "~")

// follow reads an object, with what it refers to elsewhere in the same document.
func (d *openAPI) follow(n *yaml.Node, what string) yamldoc.Mapping {
	const mostHops = 8
	o := d.Mapping(n, what)
	for hops := 0; o["$ref"] != nil; hops++ {
		ref := o["$ref"]
		pointer, local := strings.CutPrefix(d.Text(ref, "$ref"), "#/")
		if !local {
			d.Fail(ref, "Keyward reads no other file or address; bundle the document into one file")
			return nil
		}
		target := d.top
		for token := range strings.SplitSeq(pointer, "/") {
			token, _ = url.PathUnescape(token)
			target = d.Mapping(target[pointerEscapes.Replace(token)], ref.Value)
		}
		if target == nil || hops == mostHops {
			d.Fail(ref, "%s leads nowhere; correct the reference", ref.Value)
			return nil
		}
		both := yamldoc.Mapping{}
		for _, name := range d.Names(target) {
			both[name] = target[name]
		}
		for _, name := range d.Names(o) {
			if name != "$ref" {
				both[name] = o[name]
			}
		}
		o = both
	}
	return o
}
