package routes

import (
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/yamldoc"
)

// scheme is what one of a document's security schemes means to Keyward.
type scheme struct {
	defined bool
	// carrier is where the scheme has its credential, and ours is true when Keyward reads a key there.
	carrier Carrier
	ours    bool
	// neverKey is true for a cookie, a password or a certificate.
	neverKey bool
	// checkedUpstream is true when the document says that the API checks this credential itself.
	checkedUpstream bool
	// scopes are needed wherever the scheme is.
	scopes []string
}

var authorization = Carrier{InHeader, "Authorization"}

func (d *openAPI) scheme(name string) *scheme {
	if known := d.schemes[name]; known != nil {
		return known
	}
	n := d.Mapping(d.Mapping(d.top["components"], "components")["securitySchemes"], "securitySchemes")[name]
	fields := d.follow(n, name)
	own := d.extensions(fields, []string{"scope", "scopes", "checked_upstream"})
	s := &scheme{
		defined:         n != nil,
		checkedUpstream: d.Flag(own["checked_upstream"], "checked_upstream"),
		scopes:          append(d.Texts(own["scope"], "scope"), d.Texts(own["scopes"], "scopes")...),
	}
	s.carrier, s.neverKey = d.carrierOf(fields)
	if !s.defined && strings.EqualFold(name, bearer.Name) {
		s.carrier = bearer
	}
	s.ours = !s.checkedUpstream && d.reads(s.carrier)
	d.schemes[name] = s
	return s
}

// carrierOf is the zero Carrier for a scheme that names none.
func (d *openAPI) carrierOf(fields yamldoc.Mapping) (c Carrier, neverKey bool) {
	lower := func(field string) string { return strings.ToLower(d.Text(fields[field], field)) }
	switch kind, in, word := lower("type"), lower("in"), lower("scheme"); {
	case kind == "mutualtls", in == "cookie", word == "basic", word == "digest":
		return c, true
	case kind == "oauth2", kind == "openidconnect":
		return bearer, false
	case word != "" && kind != "apikey":
		return newCarrier(InScheme, word), false
	case in == string(InHeader), in == string(InQuery):
		return newCarrier(Place(in), d.Text(fields["name"], "name")), false
	}
	return c, false
}

// reads reports whether a key is read from a carrier. Documents describe Bearer, and any other word
// before a key, as the Authorization header too.
func (d *openAPI) reads(c Carrier) bool {
	carriers := d.table.Carriers
	if carriers == nil {
		carriers = slices.Concat(standardCarriers, d.further)
	}
	return slices.ContainsFunc(carriers, func(ours Carrier) bool {
		if ours.In != InScheme {
			return c == ours
		}
		return c == authorization || c.In == InScheme && strings.EqualFold(c.Name, ours.Name)
	})
}

// field is the header or parameter that a carrier takes up.
func (c Carrier) field() Carrier {
	if c.In == InScheme {
		return authorization
	}
	return c
}
