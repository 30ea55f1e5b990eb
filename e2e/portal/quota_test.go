package portal

import (
	"net/http"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestACustomerIsToldTheirPlanAndThatAQuotaIsUsedUp(t *testing.T) {
	s, dana := kwtest.InProcess(t), customer("northwind")
	s.Post("config/apply", `{plans: [{name: free, title: Starter, limits: [{name: monthly, limit: 1, period: month}]}], default_plan: free}`).Is(http.StatusOK)
	session := s.InPortal(dana)
	key := session.NewKey(nil)
	says := func(c kwtest.Client, page, text string) bool {
		return strings.Contains(c.Get("/o/"+key.Str("organization_id")+page).Is(http.StatusOK).Text, text)
	}
	equal(t, "the plan's title", says(session, "/usage", "Starter"), true)
	equal(t, "a warning before any request", says(session, "/keys", "used up"), false)
	s.Verdict("VALID", key.Value, nil)
	equal(t, "a warning", says(session, "/keys", "used up"), true)
	equal(t, "a warning without the page usage", says(s.InPortal(dana.With(M{"pages": []string{"keys"}})), "/keys", "used up"), false)
}
