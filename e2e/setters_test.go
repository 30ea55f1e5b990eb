package e2e

import (
	"net/http"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/manage/orgs"
)

// A new field of an organization is the operator's until someone says otherwise here.
func TestAnAdminSetsNoFieldOfTheOrganizationButItsOwn(t *testing.T) {
	own := []string{"name", "policy"}
	s := kwtest.InProcess(t)
	admin := s.As(s.NewKey(M{"roles": grants("admin")}).Value)
	current := s.Get("organizations/default").Is(http.StatusOK).With(nil)
	for _, field := range reflect.VisibleFields(reflect.TypeFor[orgs.OrganizationInput]()) {
		if field.Anonymous {
			continue
		}
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		answer := admin.Patch("organizations/default", M{name: current[name]})
		if slices.Contains(own, name) {
			answer.Is(http.StatusOK)
		} else if answer.Status != http.StatusForbidden {
			t.Errorf("an admin who sets %s gets %d. Add it to operatorField (internal/manage/orgs), "+
				"or to this test's list if admins may set it.", name, answer.Status)
		}
	}
}
