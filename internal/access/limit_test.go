package access_test

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/keyward/keyward/internal/access"
)

func TestAMonthEndsOnItsResetDayOrItsLastDay(t *testing.T) {
	date := func(text string) access.Time {
		parsed, err := time.Parse(time.DateOnly, text)
		if err != nil {
			t.Fatal(err)
		}
		return access.At(parsed)
	}
	for _, c := range []struct {
		resetDay        int
		at, began, ends string
	}{
		{1, "2030-01-01", "2030-01-01", "2030-02-01"},
		{15, "2030-01-14", "2029-12-15", "2030-01-15"},
		{31, "2030-02-27", "2030-01-31", "2030-02-28"},
		{31, "2030-02-28", "2030-02-28", "2030-03-31"},
		{30, "2032-02-29", "2032-02-29", "2032-03-30"},
		{31, "2030-12-31", "2030-12-31", "2031-01-31"},
	} {
		began, ends := access.Schedule{Period: access.Month, ResetDay: c.resetDay}.Around(date(c.at))
		if began != date(c.began) || ends != date(c.ends) {
			t.Errorf("%+v: the month is from %s to %s", c, began.UTC(), ends.UTC())
		}
	}
}

func TestPeriodsFollowEachOtherWithoutAGap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := access.Schedule{Period: oneOf(t, "period", access.Day, access.Month)}
		s.ResetDay = rapid.IntRange(1, 31).Draw(t, "reset day")
		at := access.Time(rapid.Int64Range(1e12, 4e12).Draw(t, "time"))
		began, ends := s.Around(at)
		next, _ := s.Around(ends)
		if at < began || at >= ends || next != ends {
			t.Fatalf("%d is in the period from %d to %d, and the next begins at %d", at, began, ends, next)
		}
	})
}
