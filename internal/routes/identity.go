package routes

import (
	"net/textproto"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/keyward/keyward/internal/yamldoc"
)

// The headers that the API gets only where a file asks for them. A proxy that was set up without them would
// pass on a client's own.
const (
	PlanHeader                   = "Keyward-Plan"
	EntitlementsHeader           = "Keyward-Entitlements"
	OrganizationExternalIDHeader = "Keyward-Organization-External-Id"
	OwnerExternalIDHeader        = "Keyward-Owner-External-Id"
	MetadataHeader               = "Keyward-Metadata"
	EventIDHeader                = "Keyward-Event-Id"
)

// optionalHeaders lists them.
var optionalHeaders = []string{
	PlanHeader, EntitlementsHeader, OrganizationExternalIDHeader, OwnerExternalIDHeader, MetadataHeader, EventIDHeader,
}

func (l *loader) identityHeaders(n *yaml.Node) (names []string) {
	for _, item := range l.OneOrMore(n, "identity_headers") {
		name := textproto.CanonicalMIMEHeaderKey(l.Text(item, "identity_headers"))
		if !slices.Contains(optionalHeaders, name) {
			l.Fail(item, "identity_headers takes %s, and not %s", strings.Join(optionalHeaders, ", "), yamldoc.Visible(name))
		} else if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}
