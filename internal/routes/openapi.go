package routes

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

const extension = "x-keyward-"

var operations = []string{"get", "put", "post", "delete", "options", "head", "patch", "trace", "query"}

// openAPI reads the little of a document that bears on access, so that a fault elsewhere in it, or a
// schema in another file, does not stand in the way.
type openAPI struct {
	*loader
	top      object
	basePath *yaml.Node
}

func (l *loader) openAPI(top object) {
	if !strings.HasPrefix(l.text(top["openapi"], "openapi"), "3") {
		l.fail(top["openapi"], "only OpenAPI 3 is understood")
	}
	settings := l.extensions(top, slices.Concat(tableFields, []string{"base_path"}))
	l.settings(settings)
	d := openAPI{loader: l, top: top, basePath: settings["base_path"]}
	paths := l.object(top["paths"], "paths")
	for _, path := range l.names(paths) {
		if strings.HasPrefix(path, "x-") {
			continue
		}
		item := d.follow(paths[path], path)
		for _, method := range l.names(item) {
			if slices.Contains(operations, method) {
				d.operation(method, path, item)
			}
		}
	}
}

// extensions returns the x-keyward- fields under the names that they have in a file of rules.
func (l *loader) extensions(o object, known []string) object {
	fields := object{}
	for _, name := range l.names(o) {
		if field, ok := strings.CutPrefix(strings.ToLower(name), extension); ok {
			fields[strings.ReplaceAll(field, "-", "_")] = o[name]
		}
	}
	l.only(fields, extension, known...)
	return fields
}

func (d openAPI) operation(method, path string, item object) {
	n := item[method]
	op := d.object(n, method)
	if ref := op["$ref"]; ref != nil {
		d.fail(ref, "an operation cannot be a $ref; bundle the document into one file")
	}
	shared, own := d.extensions(item, []string{"resource", "organization", "upstream"}), d.extensions(op, ruleFields)
	rule := d.rule(own, n.Line)
	rule.Upstream = cmp.Or(rule.Upstream, d.upstream(shared["upstream"]))
	if rule.Closed() {
		d.secure(rule, cmp.Or(op["security"], d.top["security"]))
	}
	if rule.Public && own["public"] != nil && !d.flag(own["public"], "public") {
		rule.Public = false
	}
	if !rule.Public {
		rule.Organization = cmp.Or(rule.Organization, d.text(shared["organization"], "organization"))
		if !rule.AnyResource {
			rule.Resource = cmp.Or(rule.Resource, d.text(shared["resource"], "resource"))
		}
	}
	for _, base := range d.basePaths(cmp.Or(op["servers"], item["servers"], d.top["servers"])) {
		if !d.spend(n, weight(base+path)+len(rule.Scopes)) {
			return
		}
		each := *rule
		each.Pattern = strings.ToUpper(method) + " " + base + path
		var err error
		if each.pattern, err = parseTemplate(strings.ToUpper(method), base+path); err != nil {
			d.fail(n, "%s: %v", each.Pattern, err)
		}
		d.add(&each)
	}
}

// secure reads an operation's security. With none, or none that a key could meet, the rule stays closed.
func (d openAPI) secure(rule *Rule, security *yaml.Node) {
	ways := d.list(security, "security")
	rule.Public = security != nil && len(ways) == 0
	for _, way := range ways {
		schemes := d.object(way, "a security requirement")
		rule.Public = rule.Public || len(schemes) == 0
		if !slices.ContainsFunc(d.names(schemes), d.takesKey) {
			continue
		}
		var scopes []string
		for _, name := range d.names(schemes) {
			scopes = append(scopes, d.texts(schemes[name], "a scope")...)
		}
		// A key does not say by which scheme it came, so a way with no scopes cannot lift another's.
		switch scopes = slices.Compact(slices.Sorted(slices.Values(scopes))); {
		case len(scopes) == 0:
			rule.Authenticated = true
		case len(rule.Scopes) > 0 && !slices.Equal(scopes, rule.Scopes):
			d.fail(way, "these scopes differ from those of the alternative before; say what a key needs with %sscope", extension)
		default:
			rule.Scopes = scopes
		}
	}
	if rule.Public {
		rule.Scopes = nil
	}
	rule.Authenticated = rule.Authenticated && !rule.Public && len(rule.Scopes) == 0
}

// takesKey is false for a security scheme that stands for a cookie, a password or a certificate.
func (d openAPI) takesKey(name string) bool {
	schemes := d.object(d.object(d.top["components"], "components")["securitySchemes"], "securitySchemes")
	scheme := d.follow(schemes[name], name)
	is := func(field, value string) bool { return strings.EqualFold(d.text(scheme[field], field), value) }
	return !is("in", "cookie") && !is("type", "mutualTLS") && !is("scheme", "basic") && !is("scheme", "digest")
}

// basePaths are what comes before each path of the document.
func (d openAPI) basePaths(servers *yaml.Node) (bases []string) {
	if d.basePath != nil {
		return []string{strings.TrimSuffix(d.text(d.basePath, "base_path"), "/")}
	}
	seen := map[string]bool{}
	for _, n := range d.list(servers, "servers") {
		server := d.object(n, "a server")
		variables := d.object(server["variables"], "variables")
		address := placeholder.ReplaceAllStringFunc(d.text(server["url"], "url"), func(found string) string {
			if value := d.object(variables[strings.Trim(found, "{}")], found)["default"]; value != nil && d.spend(n, weight(value.Value)) {
				return value.Value
			}
			return found
		})
		if _, hostAndPath, absolute := strings.Cut(address, "//"); absolute {
			_, address, _ = strings.Cut(hostAndPath, "/")
		}
		if base := strings.TrimSuffix("/"+strings.TrimLeft(address, "./"), "/"); !seen[base] {
			seen[base], bases = true, append(bases, base)
		}
	}
	if bases == nil {
		return []string{""}
	}
	return bases
}

var pointerEscapes = strings.NewReplacer("~1", "/", "~0", "~")

// follow reads an object, with what it refers to elsewhere in the same document.
func (d openAPI) follow(n *yaml.Node, what string) object {
	const mostHops = 8
	o := d.object(n, what)
	for hops := 0; o["$ref"] != nil; hops++ {
		ref := o["$ref"]
		pointer, local := strings.CutPrefix(d.text(ref, "$ref"), "#/")
		if !local {
			d.fail(ref, "Keyward reads no other file or address; bundle the document into one file")
			return nil
		}
		target := d.top
		for token := range strings.SplitSeq(pointer, "/") {
			token, _ = url.PathUnescape(token)
			target = d.object(target[pointerEscapes.Replace(token)], ref.Value)
		}
		if target == nil || hops == mostHops {
			d.fail(ref, "%s leads nowhere; correct the reference", ref.Value)
			return nil
		}
		both := object{}
		for _, name := range d.names(target) {
			both[name] = target[name]
		}
		for _, name := range d.names(o) {
			if name != "$ref" {
				both[name] = o[name]
			}
		}
		o = both
	}
	return o
}
