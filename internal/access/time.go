package access

import (
	"encoding/json"
	"strings"
	"time"

	"github.com/keyward/keyward/internal/problem"
)

// Time is an instant in milliseconds since 1970. The zero Time is "none", and null in JSON.
type Time int64

// Never is the expiry of what does not expire.
const Never Time = 0

// LongAgo ends something at once, even for a node whose clock is behind.
const LongAgo Time = 1

const (
	latest Time = 253402300799999 // the end of the year 9999, the last that RFC 3339 can write
	day         = 24 * time.Hour
)

// At converts from the clock's time.
func At(t time.Time) Time { return Time(t.UnixMilli()) }

// UTC converts to the clock's time.
func (t Time) UTC() time.Time { return time.UnixMilli(int64(t)).UTC() }

// Add moves the time by d.
func (t Time) Add(d time.Duration) Time { return t + Time(d.Milliseconds()) }

// AddDays moves the time by whole days of 24 hours.
func (t Time) AddDays(n int) Time { return t + Time(int64(n)*day.Milliseconds()) }

// Passed reports whether the expiry t has come.
func (t Time) Passed(now Time) bool { return t != Never && now >= t }

// Outlasts reports whether the expiry t is later than limit.
func (t Time) Outlasts(limit Time) bool { return limit != Never && (t == Never || t > limit) }

// Clip returns the earlier of two expiries.
func (t Time) Clip(limit Time) Time {
	if t.Outlasts(limit) {
		return limit
	}
	return t
}

func (t Time) String() string {
	if t == Never {
		return "never"
	}
	return t.UTC().Format(time.RFC3339Nano)
}

// MarshalJSON writes RFC 3339 in UTC, or null.
func (t Time) MarshalJSON() ([]byte, error) {
	if t == Never {
		return []byte("null"), nil
	}
	return json.Marshal(t.String())
}

// ParseTime reads RFC 3339 with any offset, or a date, which stands for the end of that day in UTC.
func ParseTime(field, text string) (Time, error) {
	t, err := time.Parse(time.RFC3339, strings.ToUpper(text)) // the standard allows t and z
	if err != nil {
		if t, err = time.Parse(time.DateOnly, text); err == nil {
			t = t.Add(day - time.Millisecond)
		}
	}
	if err != nil {
		for _, local := range []string{"2006-01-02T15:04:05", time.DateTime, "2006-01-02T15:04"} {
			if _, err := time.Parse(local, text); err == nil {
				return 0, problem.Value(field,
					"%q has no time zone offset; end it with Z or an offset such as +09:00", text)
			}
		}
		return 0, problem.Value(field, "give a time such as 2030-01-31T12:00:00Z, or a date such as 2030-01-31")
	}
	if At(t) <= 0 || At(t) > latest {
		return 0, problem.Value(field, "must lie between the years 1970 and 9999")
	}
	return At(t), nil
}

// After returns the end of a lifetime that begins at t.
func (t Time) After(field string, seconds int64) (Time, error) {
	if seconds < 1 || seconds > int64(latest-t)/1000 {
		return 0, problem.Value(field, "must be at least 1, and end before the year 10000")
	}
	return t + Time(seconds*1000), nil
}
