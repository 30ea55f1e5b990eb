package scan

import (
	"cmp"
	"regexp"

	"github.com/keyward/keyward/internal/secret"
)

// Finding is one credential in a file. It holds no more of the secret than a list of keys shows.
type Finding struct {
	Path   string      `json:"path"`
	Line   int         `json:"line"`
	Kind   FindingKind `json:"kind"`
	Prefix string      `json:"prefix"`
}

// FindingKind is what a credential says that it is.
type FindingKind string

// Public is the one kind that is meant to be seen.
const Public FindingKind = "public"

const unknown FindingKind = "unknown"

var kinds = map[string]FindingKind{
	"_sk_": "secret", "_pk_": Public, "_lk_": "link", "_rk_": "root",
	"_vk_": "verify", "_ok_": "portal", "_tk_": "one_time_link", "_ck_": "session",
}

const (
	markerLen = len("_sk_")
	// shownLen is how much of the secret a key's prefix has.
	shownLen = 4
	// longestStem is that of a key whose organization has the longest prefix allowed.
	longestStem = 32 + markerLen
)

var endsInURL = regexp.MustCompile(`https?://[^\s"'<>?#=&]*$`)

func describe(text string, span secret.Span) (kind FindingKind, prefix string) {
	prefix = secret.Value(text[span.Start:span.End]).Prefix()
	stem := prefix[:len(prefix)-shownLen]
	marker := stem[max(len(stem)-markerLen, 0):]
	if len(stem) > longestStem {
		prefix = prefix[len(stem)-markerLen:] // what runs up to it may be a secret of another kind
	}
	// A key in the base-URL format has no marker, though its organization's prefix may end like one.
	if kinds[marker] == Public && endsInURL.MatchString(text[max(span.Start-overlap/2, 0):span.Start]) {
		return unknown, prefix
	}
	return cmp.Or(kinds[marker], unknown), prefix
}
