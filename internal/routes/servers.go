package routes

import (
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// beforePath is a server's scheme and host, or the ./ and ../ of an address relative to the document.
var beforePath = regexp.MustCompile(`^([^/]*//[^/]*)?(/|\.\.?(/|$))*`)

// basePaths are what comes before each path of the document.
func (d *openAPI) basePaths(servers *yaml.Node) []string {
	if d.basePath != nil {
		return []string{strings.TrimSuffix(d.text(d.basePath, "base_path"), "/")}
	}
	if known := d.bases[servers]; known != nil {
		return known
	}
	var bases []string
	for _, server := range d.list(servers, "servers") {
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
	server := d.object(n, "a server")
	template, variables := d.text(server["url"], "url"), d.object(server["variables"], "variables")
	addresses := []string{template}
	for _, variable := range distinct(placeholder.FindAllString(template, -1)) {
		values := d.variableValues(d.object(variables[strings.Trim(variable, "{}")], variable))
		if len(values) == 0 {
			continue
		}
		var filled []string
		for _, address := range addresses {
			for _, value := range values {
				if !d.spend(n, weight(address)+strings.Count(address, variable)*weight(value)) {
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
func (d *openAPI) variableValues(variable object) (values []string) {
	for _, n := range slices.Concat([]*yaml.Node{variable["default"]}, d.oneOrMore(variable["enum"], "enum")) {
		if d.present(n) && n.Kind == yaml.ScalarNode && (n.Tag != nullTag || n == variable["default"]) {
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
