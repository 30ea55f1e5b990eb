package tenants

import (
	"net/http"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestBeingAddedToAnotherOrganizationChangesNothingUntilOneEntersIt(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.InProcess(t, flags...)
		proof := M{"email": "dana@example.com", "password": "a long enough password"}
		s.Create("users", proof.With(admin))
		dana, key := s.SignIn(proof), s.NewKey(nil)
		s.Create("organizations", M{"slug": "other"})
		added := asAdmin(s.In("other")).Create("users", admin.With(M{"email": proof["email"]}))
		s.In("other").Patch("users/"+added.Str("id"), M{"name": "Dana"}).Is(http.StatusOK)
		s.Restart()

		dana.Get(key.Path).Is(http.StatusOK)
		if to := dana.Get("/").Header.Get("Location"); !strings.HasPrefix(to, "/o/default/") {
			t.Errorf("the dashboard opens at %q", to)
		}
		dana.In("other").Get("api-keys").Is(http.StatusOK)
		dana.Get(key.Path).Refused(http.StatusUnprocessableEntity, "several organizations")
	})
}
