package e2e

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

type (
	M = kwtest.M
	L = []string
)

const day = 24 * time.Hour

// catalog has a scope of every sort. The tests that share a server leave it as it is.
var catalog = []M{
	{"name": "files:read"},
	{"name": "files:write"},
	{"name": "files:delete"},
	{"name": "jobs:execute"},
	{"name": "pages:read", "public": true},
	{"name": "search:execute", "public": true},
	{"name": "billing:write", "human_only": true},
}

func withCatalog(s *kwtest.Server) *kwtest.Server {
	s.T.Helper()
	for _, scope := range catalog {
		s.Create("scopes", scope)
	}
	return s
}

// tenant is the operator, in an organization that one test has to itself.
type tenant struct {
	kwtest.Client
	ID, Path string
}

var tenants atomic.Int64

func newTenant(t *testing.T, s *kwtest.Server) tenant {
	t.Helper()
	slug := fmt.Sprint("tenant-", tenants.Add(1))
	id := s.For(t).Create("organizations", M{"slug": slug}).Str("id")
	return tenant{Client: s.For(t).In(slug), ID: id, Path: "organizations/" + id}
}

// subtests returns a t.Run that gives each subtest a new organization on one server.
func subtests(t *testing.T, s *kwtest.Server) func(name string, test func(*testing.T, tenant)) {
	return func(name string, test func(*testing.T, tenant)) {
		t.Run(name, func(t *testing.T) { test(t, newTenant(t, s)) })
	}
}

func (o tenant) set(fields M) {
	o.T.Helper()
	o.Patch(o.Path, fields).Is(http.StatusOK)
}

func (o tenant) setPolicy(fields M) {
	o.T.Helper()
	o.set(M{"policy": fields})
}

// member adds a service account with some grants, and returns its id.
func (o tenant) member(roles ...string) string {
	o.T.Helper()
	return o.Create("users", M{"name": "Robot", "kind": "service", "roles": grants(roles...)}).Str("id")
}

// person is member for a human.
func (o tenant) person(role string) string {
	o.T.Helper()
	return o.Create("users", M{"name": "Person", "roles": grants(role)}).Str("id")
}

// caller is a key, and a client that uses it.
type caller struct {
	kwtest.Client
	key kwtest.Key
}

func (o tenant) caller(fields M) caller {
	o.T.Helper()
	key := o.NewKey(fields)
	return caller{o.As(key.Value), key}
}

// grants reads "role" and "role on resource".
func grants(roles ...string) []M {
	list := []M{}
	for _, text := range roles {
		role, resource, limited := strings.Cut(text, " on ")
		list = append(list, M{"role": role})
		if limited {
			list[len(list)-1]["resource"] = resource
		}
	}
	return list
}

// asks is a question for a scope, on a resource if one is given.
func asks(scope string, resource ...string) M {
	if len(resource) > 0 {
		return M{"scope": scope, "resource": resource[0]}
	}
	return M{"scope": scope}
}

// after is a time on the server's clock, as the API writes it.
func after(s *kwtest.Server, d time.Duration) string {
	return s.Clock.Now().Add(d).UTC().Format(time.RFC3339Nano)
}

func column(items []M, field string) (values L) {
	for _, item := range items {
		values = append(values, item.Str(field))
	}
	return values
}

func same(t testing.TB, what string, got L, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("%s: got %q, want %q", what, got, want)
	}
}

// only returns the one item of a list.
func only(t testing.TB, items []M) M {
	t.Helper()
	if len(items) != 1 {
		t.Fatalf("got %d items, want one: %v", len(items), items)
	}
	return items[0]
}

// secretPart is what must never be stored of a key: all that follows its visible prefix, less the checksum.
func secretPart(value string) string { return value[len(value)-34 : len(value)-6] }

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
