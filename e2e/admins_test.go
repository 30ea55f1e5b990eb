package e2e

import (
	"net/http"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestOnlyTheOperatorTakesAwayTheLastAdmin(t *testing.T) {
	run := subtests(t, kwtest.InProcess(t))
	for name, unseat := range map[string]func(c kwtest.Client, id string) *kwtest.Answer{
		"removing": func(c kwtest.Client, id string) *kwtest.Answer { return c.Delete("users/" + id) },
		"deactivating": func(c kwtest.Client, id string) *kwtest.Answer {
			return c.Patch("users/"+id, M{"active": false})
		},
		"demoting": func(c kwtest.Client, id string) *kwtest.Answer {
			return c.Patch("users/"+id, M{"roles": grants("admin on projects/p1")})
		},
	} {
		run(name, func(t *testing.T, o tenant) {
			c := o.caller(M{"scopes": L{"keyward.users:write"}})
			first := o.person("admin")
			key := o.NewKey(M{"owner_id": first})

			// None of these can stand in.
			o.member("admin")
			o.person("admin on projects/p1")
			o.Patch("users/"+o.person("admin"), M{"active": false}).Is(http.StatusOK)
			unseat(c.Client, first).Refused(http.StatusForbidden, "last active admin")
			o.Verdict("VALID", key.Value, asks("api:write"))
			c.Patch("users/"+first, M{"name": "Renamed"}).Is(http.StatusOK)

			second := o.person("admin")
			if answer := unseat(c.Client, first); answer.Status >= http.StatusMultipleChoices {
				t.Errorf("one of two admins: %s", answer.Text)
			}
			unseat(c.Client, second).Refused(http.StatusForbidden, "last active admin")
			if answer := unseat(o.Client, second); answer.Status >= http.StatusMultipleChoices {
				t.Errorf("the operator: %s", answer.Text)
			}
		})
	}
}
