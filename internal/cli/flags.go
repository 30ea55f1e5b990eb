package cli

import (
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/keyward/keyward/client"
	"github.com/keyward/keyward/internal/access"
)

// list is a flag that takes entries separated by commas, and may be repeated. Given as "", it is an
// empty list and not a missing one, so that an unset variable in a script never means "no limit".
type list struct{ entries []string }

func (l *list) UnmarshalText(text []byte) error {
	l.entries = append([]string{}, l.entries...)
	for entry := range strings.SplitSeq(string(text), ",") {
		entry = strings.TrimSpace(entry)
		if entry != "" {
			l.entries = append(l.entries, entry)
		}
	}
	return nil
}

// nullable is the list as a change, or null if its flag is among those cleared.
func (l list) nullable(flag string, cleared []string) client.Nullable[[]string] {
	if l.entries == nil {
		return change[[]string](nil, flag, cleared)
	}
	return client.Set(l.entries)
}

// change is a flag's value if it was given, else null if the flag is among those cleared.
func change[T any](value *T, flag string, cleared []string) (n client.Nullable[T]) {
	switch {
	case value != nil:
		return client.Set(*value)
	case slices.Contains(cleared, flag):
		return client.Null[T]()
	}
	return n
}

// grants is a list of role or role@resource.
type grants struct{ entries []client.Grant }

func (g *grants) UnmarshalText(text []byte) error {
	var words list
	_ = words.UnmarshalText(text) // it cannot fail
	g.entries = append([]client.Grant{}, g.entries...)
	for _, word := range words.entries {
		role, resource, limited := strings.Cut(word, "@")
		if limited && resource == "" {
			return errors.New("a resource must follow the @, as in reader@projects/p1")
		}
		g.entries = append(g.entries, client.Grant{Role: role, Resource: resource})
	}
	return nil
}

// span is a length of time in whole seconds, such as 90s, 12h or 30d.
type span int64

func (s *span) UnmarshalText(text []byte) error {
	if days, ok := strings.CutSuffix(string(text), "d"); ok {
		if n, err := strconv.ParseUint(days, 10, 32); err == nil {
			*s = span(n * 24 * 60 * 60)
			return nil
		}
	}
	d, err := time.ParseDuration(string(text))
	if err != nil || d < 0 || d%time.Second != 0 {
		return errors.New("give a length of time such as 90s, 15m, 12h or 30d")
	}
	*s = span(d / time.Second)
	return nil
}

// expiry is never, a time, or a length of time from now. Its zero value leaves the expiry out.
type expiry struct {
	at  client.Nullable[time.Time]
	ttl span
}

func (e *expiry) UnmarshalText(text []byte) error {
	*e = expiry{}
	if string(text) == "never" {
		e.at = client.Null[time.Time]()
	} else if t, err := access.ParseTime("", string(text)); err == nil {
		e.at = client.Set(t.UTC())
	} else if e.ttl.UnmarshalText(text) != nil || e.ttl == 0 {
		return errors.New("give a length of time such as 30d, a date such as 2030-01-31, " +
			"a time with its offset such as 2030-01-31T12:00:00Z, or never")
	}
	return nil
}

// rate is a rate limit such as 100/1m.
type rate client.RateLimit

func (r *rate) UnmarshalText(text []byte) (err error) {
	count, per, _ := strings.Cut(string(text), "/")
	var window span
	if r.Limit, err = strconv.ParseInt(count, 10, 64); err != nil || window.UnmarshalText([]byte(per)) != nil {
		return errors.New("give a number of requests and a length of time, as in 100/1m")
	}
	r.WindowSeconds = int64(window)
	return nil
}

// moment is a time, a whole day in UTC, or a length of time before now.
type moment struct{ start, end time.Time }

func (m *moment) UnmarshalText(text []byte) error {
	var ago span
	if t, err := access.ParseTime("", string(text)); err == nil {
		m.end = t.UTC()
	} else if ago.UnmarshalText(text) == nil {
		m.end = time.Unix(time.Now().Unix()-int64(ago), 0)
	} else {
		return errors.New("give a length of time before now such as 2h, a date such as 2030-01-31, " +
			"or a time with its offset such as 2030-01-31T12:00:00Z")
	}
	m.start = m.end
	if day, err := time.Parse(time.DateOnly, string(text)); err == nil {
		m.start = day
	}
	return nil
}

// needChange refuses an update whose changes would all be left out.
func needChange(changes any) error {
	text, err := json.Marshal(changes)
	if err != nil {
		return err
	}
	if string(text) != "{}" {
		return nil
	}
	return usage("there is nothing to change; --help lists the flags")
}
