package gateway

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/routes"
)

// ServiceKeyHeader is how a proxy proves itself to forward-auth.
const ServiceKeyHeader = "Keyward-Service-Key"

// none stands for an empty value, since a proxy may leave a client's own header in place of an empty one.
const none = "-"

// Identity is what the API is told of a key, each field as its header has it.
type Identity struct {
	KeyID          string `json:"key_id"`
	OrganizationID string `json:"organization_id"`
	OwnerID        string `json:"owner_id" doc:"- for a key that belongs to the organization."`
	Scopes         string `json:"scopes" doc:"Those that hold for this request's resource, with spaces between."`
	Resources      string `json:"resources" doc:"Where the required scopes are held, percent-encoded, with spaces between. - is everywhere."`
}

// Identity returns the key's identity. With no key, each field is a dash.
func (p *Passage) Identity() (id Identity, identified bool) {
	if p.question == nil {
		return Identity{none, none, none, none, none}, false
	}
	k := p.verdict.Key
	return Identity{
		KeyID: k.ID, OrganizationID: k.OrgID, OwnerID: cmp.Or(k.OwnerID, none),
		Scopes: cmp.Or(strings.Join(p.verdict.Scopes, " "), none), Resources: resourceList(p.verdict.Resources),
	}, true
}

// Set writes the identity headers.
func (id Identity) Set(h http.Header) {
	values := []string{id.KeyID, id.OrganizationID, id.OwnerID, id.Scopes, id.Resources}
	for i, name := range [...]string{
		"Keyward-Key-Id", "Keyward-Organization-Id", "Keyward-Owner-Id", "Keyward-Scopes", "Keyward-Resources",
	} {
		h[name] = values[i : i+1 : i+1]
	}
}

// SetOptional writes the identity headers that the rules ask for. With no key, each is a dash.
func (p *Passage) SetOptional(h http.Header) {
	if p.rules.table == nil {
		return
	}
	for _, name := range p.rules.table.IdentityHeaders {
		h[name] = []string{encodeValue(p.optional(name))}
	}
}

func (p *Passage) optional(name string) string {
	switch v := &p.verdict; {
	case p.question == nil:
	case name == routes.PlanHeader:
		return string(v.Organization.Plan)
	case name == routes.EntitlementsHeader:
		return cmp.Or(string(v.Organization.Deal().Entitlements), access.NoEntitlements)
	case name == routes.OrganizationExternalIDHeader:
		return string(v.Organization.ExternalID)
	case name == routes.OwnerExternalIDHeader && v.Owner != nil:
		return string(v.Owner.ExternalID)
	case name == routes.MetadataHeader:
		return v.Key.Metadata
	case name == routes.EventIDHeader:
		return v.EventID.String()
	}
	return ""
}

// encodeValue percent-encodes the bytes that a header cannot carry whole, and whatever a decoder would change.
func encodeValue(text string) string {
	if text == none {
		return "%2D"
	}
	var out strings.Builder
	for _, c := range []byte(text) {
		if c <= ' ' || c > '~' || c == '%' || c == '+' {
			fmt.Fprintf(&out, "%%%02X", c)
		} else {
			out.WriteByte(c)
		}
	}
	return cmp.Or(out.String(), none)
}

// Stamp sets the headers that go back to the client with the API's answer.
func (p *Passage) Stamp(h http.Header) {
	if p.question == nil {
		h.Set(door.RequestIDHeader, p.RequestID)
		return
	}
	_ = door.Enforce(h, &p.verdict, nil) // the verdict allowed it
}

// WarnOfLongIdentity names in the log the cause of a refusal that the API or a proxy gives no reason for.
func (g *Checkpoint) WarnOfLongIdentity(p *Passage) {
	const commonLimit = 8000 // bytes in one header, for nginx, Apache, Tomcat and Gunicorn
	id, _ := p.Identity()
	name, size := "Keyward-Resources", len(id.Resources)
	if len(id.Scopes) > size {
		name, size = "Keyward-Scopes", len(id.Scopes)
	}
	if size > commonLimit && g.longIdentities.allows(time.Minute) {
		g.Log.Warn("a key's identity header is longer than many servers take, and they answer 431 or 400; "+
			"raise the API's limit on headers, or grant the key a parent resource in place of many",
			"header", name, "bytes", size, "key_id", id.KeyID, "request_id", p.RequestID)
	}
}

// resourceList never writes a limit as a dash, which would be read as no limit.
func resourceList(resources access.Resources) string {
	switch {
	case resources == nil:
		return none
	case resources.Nowhere():
		return "." // no resource can have this name
	}
	encoded := make([]string, len(resources))
	for i, resource := range resources {
		if encoded[i] = strings.ReplaceAll(url.PathEscape(resource), "%2F", "/"); resource == none {
			encoded[i] = "%2D"
		}
	}
	return strings.Join(encoded, " ")
}
