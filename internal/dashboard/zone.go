package dashboard

import (
	"context"
	"net/http"
	"regexp"
	"sync"
	"time"
	_ "time/tzdata" // a container may have no zone files

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/door"
)

const (
	zoneCookie = "keyward_zone"
	year       = 365 * 24 * 60 * 60
)

type zoneKey struct{}

// zones holds the zones that were found, by name.
var zones sync.Map

func findZone(name string) *time.Location {
	if zone, found := zones.Load(name); found {
		return zone.(*time.Location)
	}
	// A file system finds one zone under endless names, such as Asia//./Tokyo.
	if !zoneShape.MatchString(name) {
		return time.UTC
	}
	zone, err := time.LoadLocation(name)
	if err != nil {
		return time.UTC
	}
	zones.Store(name, zone)
	return zone
}

var zoneShape = regexp.MustCompile(`^[A-Za-z_]+(/[A-Za-z0-9_+-]+){1,2}$`)

func withZone(ctx context.Context, name string) context.Context {
	return context.WithValue(ctx, zoneKey{}, findZone(name))
}

// zoneOf is the viewer's time zone, or UTC until their browser has told it.
func zoneOf(ctx context.Context) *time.Location { return ctx.Value(zoneKey{}).(*time.Location) }

// rememberZone takes the script's report, and answers whether the cookie held that zone already.
func rememberZone(v *visit) error {
	zone := v.r.PostFormValue("zone")
	if err := access.CheckText("zone", zone, access.MaxName); err != nil {
		return err
	}
	v.setCookie(zoneCookie, zone, year)
	door.WriteJSON(v.w, http.StatusOK, "application/json", v.cookie(zoneCookie) == zone)
	return nil
}

const (
	dayLayout    = "Jan 2, 2006"
	minuteLayout = "Jan 2, 2006, 15:04 MST"
	secondLayout = "Jan 2, 15:04:05"
	fullLayout   = "Mon, Jan 2, 2006, 15:04:05 MST"
)

func local(ctx context.Context, t access.Time, layout string) string {
	return t.UTC().In(zoneOf(ctx)).Format(layout)
}

// inputLayout is how a control of the type datetime-local writes a time.
const inputLayout = "2006-01-02T15:04"

// startOf and endOf read a day or a minute in the viewer's zone, and write it for the service. Anything
// else is left for the service to judge.
func startOf(ctx context.Context, text string) string {
	start, _ := extentOf(ctx, text)
	return start
}

func endOf(ctx context.Context, text string) string {
	_, end := extentOf(ctx, text)
	return end
}

func extentOf(ctx context.Context, text string) (first, last string) {
	start, err := time.ParseInLocation(time.DateOnly, text, zoneOf(ctx))
	next := start.AddDate(0, 0, 1)
	if err != nil {
		start, err = time.ParseInLocation(inputLayout, text, zoneOf(ctx))
		next = start.Add(time.Minute)
	}
	if err != nil {
		return text, text
	}
	return start.Format(time.RFC3339Nano), next.Add(-time.Millisecond).Format(time.RFC3339Nano)
}
