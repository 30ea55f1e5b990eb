// Package zone reads and writes times in the time zone of a page's viewer, which a context carries.
package zone

import (
	"context"
	"regexp"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // a container may have no zone files

	"github.com/keyward/keyward/internal/access"
)

type zoneKey struct{}

// zones holds the zones that were found, by name.
var zones sync.Map

func find(name string) *time.Location {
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

// With puts the viewer in a zone. One that is not known is UTC.
func With(ctx context.Context, name string) context.Context {
	return context.WithValue(ctx, zoneKey{}, find(name))
}

// Of is the viewer's time zone, or UTC until their browser has told it.
func Of(ctx context.Context) *time.Location { return ctx.Value(zoneKey{}).(*time.Location) }

// The layouts of a time. Input is that of a control of the type datetime-local.
const (
	Day    = "Jan 2, 2006"
	Minute = "Jan 2, 2006, 15:04 MST"
	Second = "Jan 2, 15:04:05"
	Full   = "Mon, Jan 2, 2006, 15:04:05 MST"
	Input  = "2006-01-02T15:04"
)

// Format writes a time in the viewer's zone.
func Format(ctx context.Context, t access.Time, layout string) string {
	return t.UTC().In(Of(ctx)).Format(layout)
}

// Name is the viewer's zone, for a sentence.
func Name(ctx context.Context) string { return strings.ReplaceAll(Of(ctx).String(), "_", " ") }

// StartOf reads a day or a minute in the viewer's zone, and writes its first instant for the service. Anything
// else is left for the service to judge.
func StartOf(ctx context.Context, text string) string {
	start, _ := extentOf(ctx, text)
	return start
}

// EndOf is StartOf for the last instant.
func EndOf(ctx context.Context, text string) string {
	_, end := extentOf(ctx, text)
	return end
}

func extentOf(ctx context.Context, text string) (first, last string) {
	start, err := time.ParseInLocation(time.DateOnly, text, Of(ctx))
	next := start.AddDate(0, 0, 1)
	if err != nil {
		start, err = time.ParseInLocation(Input, text, Of(ctx))
		next = start.Add(time.Minute)
	}
	if err != nil {
		return text, text
	}
	return start.Format(time.RFC3339Nano), next.Add(-time.Millisecond).Format(time.RFC3339Nano)
}
