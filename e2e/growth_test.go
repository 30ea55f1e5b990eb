package e2e

import (
	"net/http"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestAPersonsKeyCannotGrowPastThem(t *testing.T) {
	s := kwtest.InProcess(t)
	s.Patch("organizations/default", M{"policy": M{"default_owner": "organization"}}).Is(http.StatusOK)
	s.Create("roles", M{"name": "viewer", "scopes": L{"api:read"}})
	signIn := func(role string) (kwtest.Client, string) {
		id := s.Create("users", M{"name": "Person", "roles": grants(role)}).Str("id")
		return s.SignInAs(id), id
	}
	developer, developerID := signIn("developer")
	admin, adminID := signIn("admin")

	byDefault := developer.NewKey(nil)
	byDefault.Has(t, M{"owner_id": nil, "inherit": false, "scopes": L{"api:read", "api:write"}})
	developer.Post("api-keys", M{"name": "Key", "inherit": true}).Refused(http.StatusForbidden, "name scopes")
	developer.Post("api-keys", M{"name": "Key", "roles": grants("viewer")}).Refused(http.StatusForbidden, "viewer")
	developer.Patch(byDefault.Path, M{"inherit": true}).Refused(http.StatusForbidden, "name scopes")

	// These grow no further than the developer does.
	withRole := developer.NewKey(M{"roles": grants("reader")})
	readOnly := developer.NewKey(M{"access": "read_only"})
	own := developer.NewKey(M{"owner_id": developerID, "inherit": true})
	admins := admin.NewKey(nil)
	s.NewKey(nil)

	s.Create("scopes", M{"name": "projects:read"})
	s.Create("scopes", M{"name": "projects:delete"})
	for _, key := range []kwtest.Key{byDefault, withRole, own} {
		s.Verdict("INSUFFICIENT_SCOPE", key.Value, asks("projects:delete"))
	}
	for _, key := range []kwtest.Key{withRole, readOnly, own} {
		s.Verdict("VALID", key.Value, asks("projects:read"))
	}

	outgrowing := func() []string { return column(s.All("api-keys?hygiene=outgrowing"), "id") }
	same(t, "the keys that can outgrow their creator", outgrowing())
	s.Patch("users/"+adminID, M{"roles": grants("developer")}).Is(http.StatusOK)
	same(t, "those of a demoted admin", outgrowing(), admins.ID)
	s.Verdict("VALID", admins.Value, asks("projects:delete"))
	s.Patch(admins.Path, M{"scopes": L{"api:read"}}).Is(http.StatusOK)
	s.Delete("users/" + developerID).Is(http.StatusNoContent)
	same(t, "those of someone who has left", outgrowing(), readOnly.ID, withRole.ID)
}
