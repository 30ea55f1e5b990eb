package access_test

import (
	"flag"
	"iter"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

// To search further: go test ./internal/access -rapid.seed=0 -rapid.checks=100000
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "1000", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	m.Run()
}

const (
	now   access.Time = 1_900_000_000_000
	orgID             = "org_1"
)

var catalog = []*access.Scope{
	{Name: "api:read", Kind: access.Read, Public: true},
	{Name: "api:run", Kind: access.Execute},
	{Name: "api:write", Kind: access.Write},
	{Name: "api:delete", Kind: access.Delete},
	{Name: "billing:write", Kind: access.Write, HumanOnly: true},
}

// newState holds the catalog, one organization with the role ops, and some more objects.
func newState(objects ...access.Object) *access.State {
	s := access.NewState(0)
	for _, sc := range catalog {
		s.Put(sc)
	}
	s.Put(organization())
	s.Put(&access.Role{OrgID: orgID, Name: "ops", Scopes: []string{"api:run", access.KeysCreate}})
	for _, o := range objects {
		s.Put(o)
	}
	return s
}

// organization has a policy that takes nothing from its keys.
func organization() *access.Organization {
	o := &access.Organization{ID: orgID, Slug: "acme", Active: true, Policy: access.DefaultPolicy()}
	o.Policy.KeyManagement = access.ManagementInherited
	return o
}

// grants reads grants written as role, or role@resource.
func grants(list ...string) (gs access.Grants) {
	for _, text := range list {
		role, resource, _ := strings.Cut(text, "@")
		gs = append(gs, access.Grant{Role: role, Resource: resource})
	}
	slices.SortStableFunc(gs, func(a, b access.Grant) int { return strings.Compare(a.Resource, b.Resource) })
	return gs
}

func member(id string, roles ...string) *access.Member {
	return &access.Member{ID: id, OrgID: orgID, Kind: access.Human, Active: true, Roles: grants(roles...)}
}

// An option sets a field of a key.
type option func(*access.Key)

// key is a working secret key whose value is its id.
func key(id string, options ...option) *access.Key {
	k := &access.Key{ID: id, OrgID: orgID, Digest: secret.Value(id).Digest(), Enabled: true}
	k.Terms = &access.Terms{Type: access.Secret}
	return changed(k, options...)
}

func changed(before *access.Key, options ...option) *access.Key {
	k := *before
	k.Terms = new(*before.Terms)
	for _, set := range options {
		set(&k)
	}
	return &k
}

func scopes(names ...string) option   { return func(k *access.Key) { k.Scopes = names } }
func roles(list ...string) option     { return func(k *access.Key) { k.Roles = grants(list...) } }
func resources(list ...string) option { return func(k *access.Key) { k.Resources = list } }
func origins(list ...string) option   { return func(k *access.Key) { k.AllowedOrigins = list } }
func addresses(list ...string) option {
	return func(k *access.Key) { k.AllowedIPs = networks(list...) }
}
func owner(id string) option  { return func(k *access.Key) { k.OwnerID = id } }
func parent(id string) option { return func(k *access.Key) { k.ParentID = id } }
func days(n int) option       { return func(k *access.Key) { k.ExpiresAt = now.AddDays(n) } }
func inherit(k *access.Key)   { k.Inherit = true }
func readOnly(k *access.Key)  { k.ReadOnly = true }
func public(k *access.Key)    { k.Type = access.Public }
func disabled(k *access.Key)  { k.Enabled = false }
func revoked(k *access.Key)   { k.Revoked = true }

func rate(limit, seconds int64) option {
	return func(k *access.Key) { k.RateLimit = &access.RateLimit{Limit: limit, WindowSeconds: seconds} }
}

func networks(list ...string) (ns access.Networks) {
	for _, text := range list {
		ns = append(ns, netip.MustParsePrefix(text))
	}
	return ns
}

// admit makes an actor of a key, a person or the operator, or returns nil if they do not get in.
func admit(s *access.State, id string) *access.Actor {
	caller := access.System.In(orgID)
	if k := s.Key(id); k != nil {
		caller = access.Caller{KeyID: id, Generation: k.Generation}
	} else if id != "operator" {
		caller = access.Caller{UserID: id}
	}
	actor, _ := s.Admit(caller, access.NeedMember, now)
	return actor
}

// refusal is the code and field of a refusal, or "" for none.
func refusal(err error) string {
	if err == nil {
		return ""
	}
	p := problem.From(err)
	return strings.TrimSpace(p.Code + " " + p.Field)
}

// A request is a question at some time.
type request struct {
	access.Question
	at access.Time
}

func (r request) allowed(s *access.State, credential string) bool {
	r.Credential = secret.Value(credential)
	return s.Decide(&r.Question, "", r.at).Code == access.Valid
}

// requests yields every scope on every place, and some of them again in other circumstances.
func requests(s *access.State) iter.Seq[request] {
	usual := request{access.Question{IP: "10.0.0.1", Origin: "https://a.example"}, now}
	var all []request
	for _, sc := range s.Scopes() {
		for _, resource := range append([]string{"", "x"}, places...) {
			r := usual
			r.Scopes, r.Resource = []string{sc.Name}, resource
			all = append(all, r)
		}
	}
	for _, vary := range []func(*request){
		func(r *request) { r.IP = "10.1.0.1" },
		func(r *request) { r.IP = "203.0.113.7" },
		func(r *request) { r.Origin = "https://b.example" },
		func(r *request) { r.Origin = "" },
		func(r *request) { r.InQuery = true },
		func(r *request) { r.Method = "POST" },
		func(r *request) { r.at = now.AddDays(5) },
		func(r *request) { r.at = now.AddDays(50) },
	} {
		r := usual
		vary(&r)
		all = append(all, r)
		r.Scopes, r.AnyResource = []string{"api:read"}, true
		all = append(all, r)
	}
	return slices.Values(all)
}
