package routes

import (
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/keyward/keyward/internal/yamldoc"
)

// beforePath is a server's scheme and host, or the ./ and ../ of an address relative to the document.
var beforePath = regexp.MustCompile(`^([^/]*//[^/]*)?(/|\.\.?(/|$))*`)

// basePaths are what comes before each path of the document.
func (d *openAPI) basePaths(servers *yaml.Node) []string {
	if d.basePath != nil {
		return []string{strings.TrimSuffix(d.Text(d.basePath, "base_path"), "/")}
	}
	if known := d.bases[servers]; known != nil {
		return known
	}
	var bases []string
	for _, server := range d.List(servers, "servers") {
		for _, address := range d.addresses(server) {
			bases = append(bases, strings.TrimSuffix("/"+beforePath.ReplaceAllString(address, ""), "/"))
		}
	}
	if bases == nil {
		bases = []string{""}
	}
	d.bases[servers] = distinct(bases)
	return d.bases[servers]
}

// addresses are a server's URL with every value of every variable. One that has no value stays, as a wildcard.
func (d *openAPI) addresses(n *yaml.Node) []string {
	server := d.Mapping(n, "a server")
	template, variables := d.Text(server["url"], "url"), d.Mapping(server["variables"], "variables")
	addresses := []string{template}
	for _, variable := range distinct(placeholder.FindAllString(template, -1)) {
		values := d.variableValues(d.Mapping(variables[strings.Trim(variable, "{}")], variable))
		if len(values) == 0 {
			continue
		}
		var filled []string
		for _, address := range addresses {
			for _, value := range values {
				if !d.Spend(n, yamldoc.Weight(address)+strings.Count(address, variable)*yamldoc.Weight(value)) {
					return nil
				}
				filled = append(filled, strings.ReplaceAll(address, variable, value))
			}
		}
		addresses = filled
	}
	return addresses
}

// variableValues may have an empty one, as a base path that can be left out does.
func (d *openAPI) variableValues(variable yamldoc.Mapping) (values []string) {
	for _, n := range slices.Concat([]*yaml.Node{variable["default"]}, d.OneOrMore(variable["enum"], "enum")) {
		if d.Present(n) && n.Kind == yaml.ScalarNode && (n.Tag != yamldoc.NullTag || n == variable["default"]) {
			values = append(values, n.Value)
		}
	}
	return distinct(values)
}

// distinct drops repeats, and keeps the order.
func distinct(texts []string) []string {
	seen := map[string]bool{}
	return slices.DeleteFunc(texts, func(text string) bool {
		repeated := seen[text]
		seen[text] = true
		return repeated
	})
}
