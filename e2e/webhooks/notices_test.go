package webhooks

import (
	"net/http"
	"slices"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestAQuotaIsAnnouncedOnceUntilItIsArmedAgain(t *testing.T) {
	t.Parallel()
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.InProcess(t, flags...)
		setLimit := func(n int) {
			limits := []M{{"name": "daily", "limit": n, "period": "day", "per": "owner"}}
			s.Patch("organizations/default", M{"external_id": "cus_1", "limits": limits}).Is(http.StatusOK)
		}
		setLimit(10)
		user := s.Create("users", M{"name": "Ada", "external_id": "u_1", "roles": []M{{"role": "admin"}}}).Str("id")
		key := s.NewKey(M{"owner_id": user})
		h := newHook(s, "quota.*", "scope.create")
		var want []string
		spend := func(cost int, code string, events ...string) {
			t.Helper()
			s.Verdict(code, key.Value, M{"cost": cost})
			kwtest.Check(t, s.Inside.Manage.Webhooks.NoticeQuotas(t.Context()))
			if want = append(want, events...); events != nil {
				h.settled()
				same(t, "the events", h.types(), want...)
			}
		}
		const valid, refused, warning, exceeded = "VALID", "QUOTA_EXCEEDED", "quota.warning", "quota.exceeded"
		spend(7, valid)
		spend(11, refused) // no quota of this size could cover it
		spend(1, valid, warning)
		spend(1, valid)
		spend(1, valid, exceeded)
		h.Got(warning)[0].Has(t, M{
			"data.organization.external_id": "cus_1", "data.owner.external_id": "u_1", "data.after.name": "daily",
			"data.after.limit": 10, "data.after.used": 8, "data.after.remaining": 2, "data.after.per": "owner",
		})
		spend(1, refused)
		s.Restart()
		spend(1, refused)

		s.Create("top-ups", M{"limit": "daily", "amount": 10, "reference": "pi_1", "owner_id": user})
		spend(6, valid, warning)
		spend(5, refused, exceeded)
		setLimit(90)
		spend(84, valid, warning, exceeded)
		setLimit(10)
		spend(1, refused)
		setLimit(90)
		spend(1, refused, warning, exceeded)

		s.Clock.Advance(day)
		event := s.Verdict(valid, key.Value, nil).Str("event_id")
		s.Post("verify/outcomes", M{"items": []M{{"event_id": event, "cost": 80}}})
		h.Await(warning, 5)[4].Has(t, M{"data.after.limit": 90, "data.after.used": 80})
	})
}

func TestAQuotaIsAnnouncedThoughItsNodeDiesAtOnce(t *testing.T) {
	t.Parallel()
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.Binary(t, flags...)
		spend := func(node *kwtest.Server) string {
			key := node.NewKey(M{"limits": []M{{"name": "uses", "limit": 1, "period": "total"}}})
			node.Verdict("VALID", key.Value, nil)
			return key.ID
		}
		announced := func(h *hook) (ids []string) {
			for _, m := range h.Got("quota.exceeded") {
				ids = append(ids, m.Str("data.object_id"))
			}
			return slices.Compact(ids)
		}
		h, dying := newHook(s, "quota.exceeded"), s
		if flags != nil {
			dying = kwtest.Binary(t, flags...)
		}
		id := spend(dying)
		if dying.Kill(); dying == s {
			s.Start()
		}
		h.Await("quota.exceeded", 1)
		same(t, "the keys that were announced", announced(h), id)
	})
}

func TestATenantCannotCauseNoticesWithoutEnd(t *testing.T) {
	t.Parallel()
	s := kwtest.InProcess(t, "--max-changes-per-day", "4kB")
	h := newHook(s, "quota.exceeded", "scope.create")
	for range 6 {
		s.Verdict("VALID", s.NewKey(M{"limits": []M{{"name": "uses", "limit": 1, "period": "total"}}}).Value, nil)
	}
	s.Patch("organizations/default", M{"limits": []M{{"name": "all", "limit": 1, "period": "total"}}}).Is(http.StatusOK)
	s.Verdict("VALID", s.NewKey(nil).Value, nil)
	kwtest.Check(t, s.Inside.Manage.Webhooks.NoticeQuotas(t.Context()))
	h.settled()
	var names []string
	for _, m := range h.Got("quota.exceeded") {
		names = append(names, m.Str("data.after.name"))
	}
	same(t, "the limits that were announced", names, "uses", "uses", "uses", "uses", "all")
}

func TestAnExpiryIsAnnouncedOnceAndKeptForAMonth(t *testing.T) {
	t.Parallel()
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.InProcess(t, flags...)
		h := newHook(s, "api_key.expiring", "scope.create")
		announced := func(want ...string) {
			t.Helper()
			kwtest.Check(t, s.Inside.Manage.Housekeep(t.Context()))
			kwtest.Check(t, s.Inside.Manage.Housekeep(t.Context()))
			h.settled()
			var got []string
			for _, m := range h.Got("api_key.expiring") {
				got = append(got, m.Str("data.after.name"))
			}
			same(t, "the keys that were announced", got, want...)
		}
		days := func(n int) int { return n * 24 * 60 * 60 }
		soon := s.NewKey(M{"name": "Soon", "ttl_seconds": days(3)})
		s.NewKey(M{"name": "Later", "ttl_seconds": days(8)})
		s.Delete(s.NewKey(M{"name": "Revoked", "ttl_seconds": days(3)}).Path).Is(http.StatusOK)
		announced("Soon")
		s.Clock.Advance(2 * day)
		s.Patch(soon.Path, M{"ttl_seconds": days(7)}).Is(http.StatusOK)
		announced("Soon", "Later", "Soon")

		s.Clock.Advance(29 * day)
		kwtest.Check(t, s.Inside.Manage.Housekeep(t.Context()))
		s.Post(h.path+"/replay", M{"from": "2020-01-01"}).Is(http.StatusAccepted)
		announced("Soon", "Later", "Later", "Soon", "Soon")
	})
}
