package dashboard

import (
	"net/http"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/dashboard/zone"
	"github.com/keyward/keyward/internal/door"
)

const zoneCookie = "keyward_zone"

// rememberZone takes the script's report, and answers whether the cookie held that zone already.
func rememberZone(v *visit) error {
	name := v.r.PostFormValue("zone")
	if err := access.CheckText("zone", name, access.MaxName); err != nil {
		return err
	}
	v.setCookie(zoneCookie, name, year)
	door.WriteJSON(v.w, http.StatusOK, "application/json", v.cookie(zoneCookie) == name)
	return nil
}

// recently is how long a time is told by its distance from now, rather than by its date.
const recently = 30 * 24 * time.Hour

// relative writes a time as "2 minutes ago" or "in 3 days" and, if it is far off, as a date.
func (v *visit) relative(t access.Time) string {
	since := v.Manage.Now().Sub(t.UTC())
	distance := since.Abs()
	var amount string
	switch {
	case distance >= recently:
		return zone.Format(v.ctx, t, zone.Day)
	case distance < time.Minute:
		return either(since < -time.Second, "in under a minute", "just now")
	case distance.Round(time.Minute) < time.Hour:
		amount = count(int64(distance.Round(time.Minute)/time.Minute), "minute")
	case distance.Round(time.Hour) < 24*time.Hour:
		amount = count(int64(distance.Round(time.Hour)/time.Hour), "hour")
	default:
		amount = count(int64(distance.Round(24*time.Hour)/(24*time.Hour)), "day")
	}
	return either(since < 0, "in "+amount, amount+" ago")
}
