package signin

import (
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestUsageCountsRequestsByTimeAndCode(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.InProcess(t, flags...)
		_, dev := person(s.Client, "dev@example.com", "developer")
		mine, other := dev.NewKey(M{"scopes": []string{"api:read"}}), s.NewKey(nil)
		hour := func() string { return s.Clock.Now().UTC().Truncate(time.Hour).Format(time.RFC3339) }

		first := hour()
		s.Verdict("VALID", mine.Value, nil)
		s.Verdict("VALID", other.Value, nil)
		s.Get("usage").Is(200)
		s.Clock.Advance(time.Hour)
		for i := range 110 { // the last ten are folded into a row that is counted while it grows
			if s.Verdict("INSUFFICIENT_SCOPE", mine.Value, M{"scope": "api:write"}); i == 104 {
				s.Get("usage").Is(200)
			}
		}
		refused := M{"time": hour(), "code": "INSUFFICIENT_SCOPE", "count": 110, "cost": 0}
		allowed := func(n int) M { return M{"time": first, "code": "VALID", "count": n, "cost": n} }
		dev.Get("usage?interval=hour&key_id=" + mine.ID).Is(200).Has(M{"items": []M{refused, allowed(1)}})
		s.Get("usage?interval=hour").Is(200).Has(M{"items": []M{refused, allowed(2)}})
		s.Get("usage?interval=hour&from=" + hour()).Is(200).Has(M{"items": []M{refused}})

		dev.Get("usage").Refused(403, "api_keys:admin")
		dev.Get("usage?key_id=" + other.ID).Refused(404)
		s.Get("usage?interval=hour&from=2001-01-01").Refused(422, "from")
		s.Create("organizations", M{"slug": "acme"})
		foreign := s.In("acme").Get("usage?key_id=" + mine.ID).Refused(404)
		s.In("acme").Get("usage?key_id=key_unknown").Has(foreign.M)
		s.Delete(other.Path).Is(200)
		s.Delete(other.Path + "/purge").Is(204)
		s.Get("usage?interval=hour&key_id=" + other.ID).Has(M{"items": []M{allowed(1)}})
		s.In("acme").Get("usage?key_id=" + other.ID).Has(foreign.M)
	})
}
