package dashboard

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/dustin/go-humanize"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/door"
)

// forPeople rewords what the service says to programs.
var forPeople = strings.NewReplacer(
	"the caller does not", "you do not",
	"the caller ", "you ",
	"this person is not", "you are not",
	"needs expires_at or ttl_seconds", "needs an expiry",
	"; set expires_at", "; choose an expiry",
	"; for no limit set rate_limit to null", "; for no limit leave it empty",
	", or null", ", or empty",
	"name a member in deliver_to", "choose a recipient",
	"is the default_plan", "is the default",
	"; make it from this site's own pages, or with a key", ", so nothing was done",
	"use a root key, or sign in", "sign in",
)

var latestExpiry = regexp.MustCompile(`set expires_at to \S+ or earlier`)

// sentence writes a refusal as it is shown beside its field.
func sentence(p *door.Problem) string {
	text := forPeople.Replace(latestExpiry.ReplaceAllString(strings.TrimPrefix(p.Detail, p.Field+": "),
		"choose an earlier date"))
	// A name, such as a scope's, keeps its case.
	if first, _, _ := strings.Cut(text, " "); !strings.ContainsAny(first, ":._") {
		text = capitalized(text)
	}
	if strings.HasSuffix(text, "?") || strings.HasSuffix(text, ".") {
		return text
	}
	return text + "."
}

func capitalized[T ~string](text T) string {
	first, size := utf8.DecodeRuneInString(string(text))
	if size == 0 {
		return ""
	}
	return string(unicode.ToUpper(first)) + string(text[size:])
}

func initial(name string) string {
	first, _ := utf8.DecodeRuneInString(name)
	return string(unicode.ToUpper(first))
}

func count(n int64, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return humanize.Comma(n) + " " + thing + "s"
}

func describeLimit(limit *access.RateLimit) string {
	if limit == nil {
		return "None"
	}
	return count(limit.Limit, "request") + " " + describeWindow(limit.WindowSeconds)
}

func describeWindow(seconds int64) string {
	if unit, found := map[int64]string{1: "second", 60: "minute", 3600: "hour", 86400: "day"}[seconds]; found {
		return "per " + unit
	}
	return "per " + count(seconds, "second")
}

func describeGrants(grants []access.Grant) (list []string) {
	for _, g := range grants {
		if g.Resource != "" {
			g.Role += " on " + g.Resource
		}
		list = append(list, g.Role)
	}
	return list
}

func decimal[T int | int64](n T) string { return strconv.FormatInt(int64(n), 10) }

func either[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}
