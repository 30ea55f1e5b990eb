package dashboard

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestNoPageIsManyTimesLargerThanWhatATenantPutIntoIt(t *testing.T) {
	s := kwtest.InProcess(t)
	admin := s.SignInAs(newMember(s.Client, "admin@example.com", "admin"))
	for i := range 50 {
		s.Create("roles", M{"name": fmt.Sprint("role-", i), "scopes": []string{"api:read"}})
	}
	grants, wide := []M{}, M{}
	for i := range 1000 {
		grants, wide[fmt.Sprint(i%400)] = append(grants, M{"role": fmt.Sprint("role-", i%50), "resource": fmt.Sprint("p/", i)}), 0
	}
	key := s.NewKey(M{"roles": grants, "metadata": M{strings.Repeat("n", 4000): wide}})
	edit := "/o/default/keys/" + key.ID + "/edit"
	was := func(field string, values ...string) url.Values {
		return url.Values{"_was": {url.Values{field: values}.Encode()}, "roles": slices.Repeat([]string{"reader"}, 100)}
	}
	long := strings.Repeat("x", 100_000)
	form := admin.Get(edit)
	for name, page := range map[string]*kwtest.Answer{
		"the form of a key with many roles": form,
		"the changes":                       admin.Get("/o/default/audit/changes"),
		"a form that had a long role":       post(admin, edit, was("roles", long)),
		"a form that had a long scope":      post(admin, edit, was("scopes", long)),
	} {
		if size := len(page.Is(http.StatusOK).Text); size > 600_000 {
			t.Errorf("%s has %d bytes", name, size)
		}
	}
	equal(t, "the roles that the form keeps", len(kwtest.Captures(`value="(role-\d+)" selected`, form.Text)), 1000)

	tooMany := slices.Repeat([]string{"reader"}, 2001)
	for _, form := range []url.Values{{"roles": tooMany}, was("scopes", tooMany...)} {
		equal(t, "the refusal", strings.Contains(post(admin, edit, form).Is(http.StatusUnprocessableEntity).Text, "too many entries"), true)
	}
}
