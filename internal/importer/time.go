package importer

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
)

// The values of ReadOptions.DateOrder.
const (
	dayFirst   = "dmy"
	monthFirst = "mdy"
)

// lastSecond is the end of the year 9999. A greater Unix time counts in a smaller unit.
const lastSecond = 253402300799

// calendar reads dates and times. Its fields are empty unless an option has set them.
type calendar struct {
	order string
	zone  *time.Location
}

var (
	number = regexp.MustCompile(`^(\d+)(?:\.(\d+))?$`)
	// clockPart splits a time in capitals into its date, its time of day and its zone.
	clockPart = regexp.MustCompile(`^(.*?)(?:T|,? )(\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?) ?(AM|PM)? ?(.*)$`)
	weekday   = regexp.MustCompile(`^(MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]* `)

	dateSeparators = strings.NewReplacer("/", " ", ".", " ", "-", " ", ",", " ")
	plainDates     = []string{"2006 1 2", "20060102", "2 Jan 2006", "2 January 2006", "Jan 2 2006", "January 2 2006"}
	offsets        = []string{"Z07:00", "Z0700", "Z07", "UTC", "GMT", "UTC-07:00", "GMT-0700", "-0700 MST"}
)

// parse reads a cell. A date alone is the end of its day as an expiry, and otherwise its start.
func (cal calendar) parse(c column, cell string) (access.Time, error) {
	text := strings.ToUpper(strings.Join(strings.Fields(norm.NFKC.String(cell)), " "))
	if text == "" || c == colExpiresAt && (text == "NEVER" || text == "INFINITY") {
		return access.Never, nil
	}
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		if digits := number.FindStringSubmatch(text); digits != nil && len(text) != len("20060102") {
			t, err = parseUnix(c, digits[1], digits[2])
		} else {
			t, err = cal.parseWritten(c, text)
		}
	}
	switch {
	case err != nil:
		return 0, err
	case t.UnixMilli() <= 0 || t.Year() > 9999:
		return 0, problem.Value(c.String(), "must lie between the years 1970 and 9999; leave it empty for none")
	}
	// The last day of the calendar stands for "never" in some tables, in whatever zone.
	return min(access.At(t), lastSecond*1000+999), nil
}

func parseUnix(c column, whole, fraction string) (time.Time, error) {
	n, err := strconv.ParseInt(whole, 10, 64)
	_, compact := time.Parse("20060102150405", whole)
	switch {
	case err != nil || compact == nil:
		return time.Time{}, errNoTime(c)
	case n < 1e8:
		return time.Time{}, problem.Value(c.String(),
			"%s is too small for a Unix time; "+
				"if it is a spreadsheet's serial number, format the column as dates, and for none leave it empty", whole)
	case n <= lastSecond:
		millis, _ := strconv.Atoi((fraction + "000")[:3])
		return time.UnixMilli(n*1000 + int64(millis)), nil
	case n/1e3 <= lastSecond:
		return time.UnixMilli(n), nil
	case n/1e6 <= lastSecond:
		return time.UnixMicro(n), nil
	}
	return time.Unix(0, n), nil
}

func (cal calendar) parseWritten(c column, text string) (time.Time, error) {
	parts := clockPart.FindStringSubmatch(text)
	if parts == nil {
		day, err := cal.parseDate(c, text)
		zone := cmp.Or(cal.zone, time.UTC)
		if c == colExpiresAt {
			return time.Date(day.Year(), day.Month(), day.Day(), 23, 59, 59, 999e6, zone), err
		}
		return time.Date(day.Year(), day.Month(), day.Day(), 0, 0, 0, 0, zone), err
	}
	day, err := cal.parseDate(c, parts[1])
	if err != nil {
		return day, err
	}
	clock, ok := parseAny(parts[2]+parts[3], "15:04:05", "15:04", "3:04:05PM", "3:04PM")
	zone := cal.zone
	switch offset, known := parseAny(parts[4], offsets...); {
	case !ok:
		return day, errNoTime(c)
	case known:
		_, seconds := offset.Zone()
		zone = time.FixedZone("", seconds)
	case parts[4] != "":
		return day, problem.Value(c.String(),
			"%q is not a time zone offset; end the time with Z, UTC or an offset such as +09:00", parts[4])
	case zone == nil:
		return day, ambiguous(c, "%s has no time zone offset; set the option time_zone, such as UTC or Asia/Tokyo", text)
	}
	return time.Date(day.Year(), day.Month(), day.Day(), clock.Hour(), clock.Minute(), clock.Second(), clock.Nanosecond(),
		zone), nil
}

func (cal calendar) parseDate(c column, written string) (time.Time, error) {
	text := weekday.ReplaceAllString(strings.Join(strings.Fields(dateSeparators.Replace(written)), " "), "")
	if day, ok := parseAny(text, plainDates...); ok {
		return day, nil
	}
	dmy, isDMY := parseAny(text, "2 1 2006")
	mdy, isMDY := parseAny(text, "1 2 2006")
	switch {
	case isDMY && isMDY && cal.order == "" && !dmy.Equal(mdy):
		return dmy, ambiguous(c, "%s is ambiguous: it could be %s or %s; set the option date_order to %s or %s",
			written, dmy.Format("2 January"), mdy.Format("January 2"), dayFirst, monthFirst)
	case isDMY && cal.order != monthFirst:
		return dmy, nil
	case isMDY && cal.order != dayFirst:
		return mdy, nil
	case isDMY || isMDY:
		return dmy, problem.Value(c.String(),
			"%s is not a date in the order %s; check the option date_order", written, cal.order)
	}
	return dmy, errNoTime(c)
}

func parseAny(text string, layouts ...string) (time.Time, bool) {
	for _, layout := range layouts {
		if t, err := time.Parse(layout, text); err == nil {
			return t, true
		}
	}
	return time.Time{}, false
}

func errNoTime(c column) error {
	return problem.Value(c.String(),
		"is not a date that exists, with a year of four digits; "+
			"write it as 2030-01-31, 2030-01-31T12:00:00Z or a Unix time")
}
