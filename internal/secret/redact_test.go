package secret_test

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/secret"
)

func percentEncoded(text string) string {
	var out strings.Builder
	for _, b := range []byte(text) {
		fmt.Fprintf(&out, "%%%02x", b)
	}
	return out.String()
}

func TestRedactionTakesOutCredentialsAndNothingElse(t *testing.T) {
	key, presented := secret.New("kw_sk").Reveal(), "17|a key from/elsewhere"
	for text, want := range map[string]string{
		"/a/" + key + "/b?c=" + key:                         "/a/REDACTED/b?c=REDACTED",
		"/a?next=" + percentEncoded(key) + "&b":             "/a?next=REDACTED&b",
		"/a?next=" + percentEncoded(percentEncoded(key)):    "/a?next=REDACTED",
		"/a/" + key[6:]:                                     "/a/REDACTED",
		"/a/" + key[:len(key)-1]:                            "/a/kwREDACTED",
		"/a?x=" + url.PathEscape(presented):                 "/a?x=REDACTED",
		"/a?jwt=eyJhbGciOiJub25lIn0.e30.c2ln&b=1":           "/a?jwt=REDACTED&b=1",
		"/a?api_key=x&API_KEY=y&api%5Fkey=z;access_token=w": "/a?api_key=REDACTED&API_KEY=REDACTED&api%5Fkey=REDACTED;access_token=REDACTED",
		"https://name:word@example.com/a#token=x":           "https://REDACTED@example.com/a#token=REDACTED",
	} {
		if got := secret.RedactURL(text, secret.Value(presented)); got != want {
			t.Errorf("%s became %s, want %s", text, got, want)
		}
	}
	for _, text := range []string{
		"", "%", "/100%25?%zz=%", "/a?api_key=&my_api_key_id=7", "/commits/" + strings.Repeat("0123456789abcdef", 4),
		"/api/v1/api-keys/" + secret.NewID("key"), "/a?q=" + key[:10], "https://example.com/@name?to=a@example.com",
	} {
		if got := secret.RedactURL(text, "a", ""); got != text {
			t.Errorf("%s became %s", text, got)
		}
	}
}

func TestEachOfManyKeysInARowIsFoundOnItsOwn(t *testing.T) {
	key := secret.New("kw_sk").Reveal()
	spans := secret.Find(strings.Repeat(key, 3))
	if n := len(key); fmt.Sprint(spans) != fmt.Sprint([]secret.Span{{0, n}, {n, 2 * n}, {2 * n, 3 * n}}) {
		t.Error("found", spans)
	}
}

var surroundings = [][2]string{
	{"", ""}, {"/a?api_key=", "&b=1"}, {"/a?x=", "#y"}, {"abc", "def"}, {"%", "%"}, {"%2", "%2"}, {"%25", "%25"}, {"eyJ.", "."},
	{"https://", "@example.com"}, {"https://a@b/?token=x;", "="}, {"kw_sk_", "_sk_"}, {"\x00\xff", "\xc3"},
}

func FuzzNoSurroundingsHideAKeyFromRedaction(f *testing.F) {
	for _, s := range surroundings {
		f.Add(s[0], s[1])
	}
	key := secret.New("kw_sk").Reveal()
	f.Fuzz(func(t *testing.T, before, after string) {
		for _, encode := range []func(string) string{strings.Clone, percentEncoded} {
			text := before + encode(key) + after
			for _, got := range []string{secret.Redact(text), secret.RedactURL(text)} {
				if strings.Contains(got, encode(key[10:26])) {
					t.Fatalf("%q became %q", text, got)
				}
			}
			checkKeepsOtherText(t, text)
		}
	})
}

// checkKeepsOtherText fails a redaction that plays safe by blanking everything.
func checkKeepsOtherText(t *testing.T, text string, presented ...secret.Value) {
	const other = "/orders \n"
	for _, got := range []string{secret.Redact(other+text, presented...), secret.RedactURL(other+text, presented...)} {
		if !strings.HasPrefix(got, "/orders") {
			t.Errorf("%q became %q", other+text, got)
		}
	}
}

func FuzzNoSurroundingsHideAPresentedCredentialFromRedaction(f *testing.F) {
	for _, s := range surroundings {
		f.Add(s[0], s[1])
	}
	const start, end = "4cVb7Tq9Lm2X", "Rz8Kd3Hs5Jg1" // hexadecimal digits at the start can complete an escape
	f.Fuzz(func(t *testing.T, before, after string) {
		// A key from another system may hold any character.
		for _, joint := range []string{"", "|", "&", "@", ";", "+", " ", "%41"} {
			presented := start + joint + end
			for _, form := range []string{presented, url.QueryEscape(presented)} {
				text := before + form + after
				checkKeepsOtherText(t, text, secret.Value(presented))
				for _, got := range []string{secret.Redact(text, secret.Value(presented)), secret.RedactURL(text, secret.Value(presented))} {
					if strings.Contains(got, start) || strings.Contains(got, end) {
						t.Errorf("%q became %q", text, got)
					}
				}
			}
		}
	})
}

func TestAKeyIsFoundWhereverItLiesInARunOfLettersAndDigits(t *testing.T) {
	tail := func() string { return strings.TrimPrefix(secret.New("kw_sk").Reveal(), "kw_sk_") }
	for length := range 200 {
		var before string
		for len(before) < length {
			before += tail()[:20]
		}
		text := before[:length] + tail()
		want := []secret.Span{{Start: 0, End: len(text)}}
		if got := secret.Find(text + "more"); !slices.Equal(got, want) {
			t.Fatalf("after %d characters: found %v, want %v", length, got, want)
		}
	}
}
