package dashboard

import (
	"net/http"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestADevelopersKeyForTheOrganizationHoldsTodaysScopesAndOlderOnesAreListed(t *testing.T) {
	s := kwtest.InProcess(t)
	s.Patch("organizations/default", M{"policy": M{"default_owner": "organization"}}).Is(http.StatusOK)
	id := s.Create("users", M{"email": "dev@example.com", "password": password, "roles": []M{{"role": "admin"}}}).Str("id")
	s.SignInAs(id).NewKey(M{"name": "Made as admin"})
	s.Patch("users/"+id, M{"roles": []M{{"role": "developer"}}}).Is(http.StatusOK)

	b := newBrowser(t, s).signIn("dev@example.com", "/")
	b.ask("Create key")
	b.fill("Name", "Made as developer")
	b.click("More options")
	b.inspect("create-clipped")
	value := b.takeKey()
	s.Create("scopes", M{"name": "projects:delete"})
	s.Verdict("VALID", value, M{"scope": "api:write"})
	s.Verdict("INSUFFICIENT_SCOPE", value, M{"scope": "projects:delete"})

	b.fill("Show only", "Could gain more access than its creator")
	b.follow("Search")
	b.inspect("outgrowing")
	equal(t, "the keys that can outgrow", read[[]string](b, "probe.names()"), []string{"Made as admin"})
}
