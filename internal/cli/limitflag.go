package cli

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/keyward/keyward/client"
)

// limitsFlag takes one limit each time, as in monthly=1000/month,per=owner,scope=api:read. Given as none, it is an
// empty list.
type limitsFlag struct{ entries []client.Limit }

var errLimitForm = errors.New("give a limit such as monthly=1000000/month, burst=100/1s,per=key " +
	"or exports=20/day,scope=exports:execute; or none")

func (f *limitsFlag) UnmarshalText(text []byte) error {
	f.entries = append([]client.Limit{}, f.entries...)
	if string(text) == "none" {
		return nil
	}
	parts := strings.Split(string(text), ",")
	name, size, _ := strings.Cut(parts[0], "=")
	l := client.Limit{Name: name}
	if size != "none" && !readSize(size, &l) {
		return errLimitForm
	}
	for _, option := range parts[1:] {
		var err error
		switch name, value, _ := strings.Cut(option, "="); name {
		case "per":
			l.Per = value
		case "scope":
			l.Scopes = append(l.Scopes, value)
		case "reset_day":
			l.ResetDay, err = strconv.Atoi(value)
		default:
			err = errLimitForm
		}
		if err != nil {
			return errLimitForm
		}
	}
	f.entries = append(f.entries, l)
	return nil
}

func readSize(text string, l *client.Limit) bool {
	count, per, _ := strings.Cut(text, "/")
	size, err := strconv.ParseInt(count, 10, 64)
	l.Limit = &size
	if slices.Contains([]string{"day", "month", "total"}, per) {
		l.Period = per
		return err == nil
	}
	var window span
	err = errors.Join(err, window.UnmarshalText([]byte(per)))
	l.WindowSeconds = int64(window)
	return err == nil
}

// limitsText writes limits as the flag takes them.
func limitsText(limits []client.Limit) string {
	var words []string
	for _, l := range limits {
		word := l.Name + "=none"
		if l.Limit != nil {
			word = fmt.Sprintf("%s=%d/%s,per=%s", l.Name, *l.Limit, periodText(l.Period, l.WindowSeconds), l.Per)
		}
		if l.ResetDay != 0 {
			word += ",reset_day=" + strconv.Itoa(l.ResetDay)
		}
		for _, scope := range l.Scopes {
			word += ",scope=" + scope
		}
		words = append(words, word)
	}
	return strings.Join(words, " ")
}

func periodText(period string, windowSeconds int64) string {
	if period != "" {
		return period
	}
	return fmt.Sprintf("%ds", windowSeconds)
}
