package routes

import (
	"regexp"

	"go.yaml.in/yaml/v3"
)

// grpcName is a service with its package, and then one method, or a star or nothing for all of them.
var grpcName = regexp.MustCompile(`^/?([A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*)(?:/([A-Za-z_]\w*)|/\*)?$`)

// grpcPattern returns the pattern of the requests that call a service or a method.
func (l *loader) grpcPattern(n *yaml.Node) string {
	name := l.Text(n, "grpc")
	found := grpcName.FindStringSubmatch(name)
	switch {
	case found == nil:
		l.Fail(n, "%.100q is not a gRPC name; write shop.v1.Orders/Get for a method, or shop.v1.Orders for a service", name)
		return ""
	case found[2] == "":
		return "POST /" + found[1] + "/{method}"
	}
	return "POST /" + found[1] + "/" + found[2]
}
