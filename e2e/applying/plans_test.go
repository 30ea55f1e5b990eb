package applying

import (
	"net/http"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

const tiers = `
default_plan: free
scopes: [exports:execute]
plans:
  - free
  - name: pro
    max_keys: 50
    entitlements: {seats: 5, zip: 007, big: 12345678901234567890, regions: [eu, "true"], sso: {on: true, x: null}}
    limits:
      - {name: monthly, limit: 1000000, period: month}
      - {name: exports, limit: 20, period: day, per: owner, scopes: [exports:execute]}
organizations:
  - slug: small
  - slug: large
    plan: pro
    limits: [{name: exports, limit: null}]
`

func TestAFileHoldsPlans(t *testing.T) {
	s := kwtest.InProcess(t)
	changes(s.Client, "", tiers, "create scope exports:execute", "create plan free", "create plan pro",
		"update settings instance", "create organization small", "create organization large")
	s.Get("organizations/small").Has(M{"plan": "free"})
	s.Get("plans/pro").Has(M{
		"entitlements.zip": "007", "entitlements.regions": []string{"eu", "true"}, "entitlements.sso.on": true,
	})
	untouched(s.Client, func() {
		changes(s.Client, "", tiers)
		changes(s.Client, "prune=plans", s.Get("config").Is(http.StatusOK).Text)
		apply(s.Client, "prune=plans", "plans: [free]").Refused(http.StatusUnprocessableEntity, "the plan pro")
		apply(s.Client, "prune=plans", "plans: [pro]").Refused(http.StatusUnprocessableEntity, "the plan free")
		apply(s.Client, "prune=scopes", "scopes: [api:read, api:write]").Refused(422, "exports:execute")
	})
	changes(s.Client, "prune=plans", "plans: [free]\norganizations: [{slug: large, plan: free}]",
		"update organization large", "delete plan pro")
}

func TestEachBadLimitIsListedWithItsLine(t *testing.T) {
	s := kwtest.InProcess(t)
	const file = `plans:
  - name: pro
    limits:
      - {name: a, limit: 1}
      - {name: b, period: day}
      - {name: c, limit: 1, period: day}
      - {name: d, limit: 1, period: day, reset_day: 2}
    entitlements: &loop {again: *loop}
default_plan: gold
`
	lines := map[int]bool{}
	for _, mistake := range apply(s.Client, "", file).Refused(http.StatusUnprocessableEntity).List("problems") {
		lines[mistake.Int("line")] = true
	}
	if len(lines) != 5 || !lines[4] || !lines[5] || !lines[7] || !lines[8] || !lines[9] {
		t.Errorf("the mistakes are on the lines %v", lines)
	}
}
