// Package plans tests plans, limits and cost on one node. Package cluster tests the counting on several.
package plans

import (
	"fmt"
	"net/http"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

type (
	M = kwtest.M
	L = []string
)

var admin = M{"roles": []M{{"role": "admin"}}}

func quota(name string, limit int, period string) M {
	return M{"name": name, "limit": limit, "period": period}
}

func limits(list ...M) M { return M{"limits": append([]M{}, list...)} }

// customer is the operator, in an organization that one test has to itself.
type customer struct {
	kwtest.Client
	path string
}

var customers atomic.Int64

func newCustomer(t *testing.T, s *kwtest.Server, fields M) customer {
	t.Helper()
	slug := fmt.Sprint("customer-", customers.Add(1))
	s.For(t).Create("organizations", fields.With(M{"slug": slug}))
	return customer{s.For(t).In(slug), "organizations/" + slug}
}

func (c customer) set(fields M) {
	c.T.Helper()
	c.Patch(c.path, fields).Is(http.StatusOK)
}

// passes fails the test unless just so many more requests pass before a quota refuses one.
func (c customer) passes(want int, key string, question M) {
	c.T.Helper()
	for range want {
		c.Verdict("VALID", key, question)
	}
	c.Verdict("QUOTA_EXCEEDED", key, question)
}

func (c customer) meter(query, name string) M {
	c.T.Helper()
	meters := c.Get("limits?" + query).Is(http.StatusOK).List("items")
	i := slices.IndexFunc(meters, func(m M) bool { return m.Str("name") == name })
	if i < 0 {
		c.T.Fatalf("%s is not among %v", name, meters)
	}
	return meters[i]
}

func TestAPlanHoldsItsOrganizationsApartFromTheirExceptions(t *testing.T) {
	s := kwtest.InProcess(t)
	s.Create("plans", M{
		"name": "pro", "allowed_scopes": L{"api:read"}, "entitlements": M{"seats": 5, "sso": false},
		"limits": []M{quota("monthly", 3, "month"), {"name": "burst", "limit": 100, "window_seconds": 1, "per": "key"}},
	})
	s.Patch("settings", M{"default_plan": "pro"}).Is(http.StatusOK)
	c := newCustomer(t, s, M{"external_id": "cus_42", "entitlements": M{"sso": true}})
	owner := c.Create("users", admin.With(M{"name": "Dana", "external_id": "u_7"})).Str("id")
	key := c.NewKey(M{"owner_id": owner, "inherit": true}).Value

	c.Verdict("VALID", key, M{"scope": "api:read"}).Has(M{
		"organization": M{
			"slug": c.Organization, "external_id": "cus_42", "plan": "pro", "entitlements": M{"seats": 5, "sso": true},
		},
		"owner": M{"external_id": "u_7"},
	})
	if c.Verify(key, M{"scope": "api:write"}).Get("valid") != false {
		t.Error("a scope outside the plan passed")
	}
	c.passes(2, key, nil)

	// What has been spent stays spent, whatever the limit's size or plan.
	s.Create("plans", limits(quota("monthly", 5, "month")).With(M{"name": "max"}))
	c.set(M{"plan": "max"})
	c.Verdict("VALID", key, M{"scope": "api:write"})
	s.Patch("plans/max", limits(quota("monthly", 6, "month"))).Is(http.StatusOK)
	c.passes(2, key, nil)
	c.set(limits(M{"name": "monthly", "limit": nil}))
	c.Verdict("VALID", key, nil).Has(M{"limits": nil})
	c.set(limits())
	c.passes(0, key, nil)

	s.Delete("plans/max").Refused(http.StatusConflict, "in use")
	s.Delete("plans/pro").Refused(http.StatusConflict, "default_plan")
	s.Delete("scopes/api:read").Refused(http.StatusConflict, "the plan pro")
	c.Patch(c.path, M{"plan": "gold"}).Refused(http.StatusUnprocessableEntity, "no plan")
	c.Patch(c.path, M{"plan": "Pro"}).Refused(http.StatusUnprocessableEntity, `did you mean "pro"`)
	s.Get("plans/gold").Refused(http.StatusNotFound, "no such plan; check its name")
	c.set(M{"plan": "pro"})
	c.Post("api-keys", M{"name": "Writer", "scopes": L{"api:write"}}).Refused(http.StatusForbidden, "the plan pro")
	s.Create("organizations", M{"slug": "free", "plan": nil}).Has(t, M{"plan": nil})
}

func TestALimitThatMakesNoSenseIsRefusedByName(t *testing.T) {
	s := kwtest.InProcess(t)
	daily := quota("daily", 1, "day")
	for cause, list := range map[string][]M{
		"limits[0].name":      {quota("default", 1, "day")},
		"limits[1].name":      {daily, daily},
		"limits[0].limit":     {quota("daily", -1, "day")},
		"limits[0].period":    {daily.With(M{"window_seconds": 60})},
		"limits[0].reset_day": {daily.With(M{"reset_day": 3})},
		"management scope":    {daily.With(M{"scopes": L{"api_keys:revoke"}})},
	} {
		s.Post("plans", M{"name": "odd", "limits": list}).Refused(http.StatusUnprocessableEntity, cause)
	}
	key := s.NewKey(nil).Value
	for _, cost := range []any{-1, 1.5, 1_000_000_000_001} {
		s.Post("verify", M{"key": key, "cost": cost}).Refused(http.StatusUnprocessableEntity, "cost")
	}
}

func TestMaxKeysCountsTheKeysThatWork(t *testing.T) {
	s := kwtest.InProcess(t)
	c := newCustomer(t, s, M{"max_keys": 2})
	first, second := c.NewKey(nil), c.NewKey(nil)
	const file = `[{"name": "Imported", "key": "a-key-that-another-system-once-issued", "scopes": []}]`
	c.Post("api-keys", M{"name": "Third"}).Refused(http.StatusConflict, "max_keys")
	c.Post("api-keys/import?dry_run=true", file).Refused(http.StatusConflict, "max_keys")

	c.Delete(first.Path).Is(http.StatusOK)
	c.Post("api-keys/import", file).Is(http.StatusOK)
	c.Post(first.Path+"/restore", nil).Refused(http.StatusConflict, "max_keys")

	c.set(M{"max_keys": 1})
	c.Verdict("VALID", c.Post(second.Path+"/rotate", nil).Is(http.StatusOK).Str("value"), nil)
}
