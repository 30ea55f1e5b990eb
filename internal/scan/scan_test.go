package scan

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"

	"github.com/keyward/keyward/internal/secret"
)

func scan(t *testing.T, text string) (found []Finding) {
	s := Scanner{Found: func(f Finding) { found = append(found, f) }, Failed: func(err error) { t.Error(err) }}
	s.Stream("file", iotest.HalfReader(strings.NewReader(text)))
	return found
}

func TestAKeyIsFoundOnceWhereverAChunkEnds(t *testing.T) {
	key := secret.New("acme_live_pk")
	for before := chunkSize - len(key) - 1; before <= chunkSize+1; before++ {
		got := scan(t, strings.Repeat("\n", before)+key.Reveal()+"\n"+key.Reveal())
		if want := []Finding{{"file", before + 1, Public, key.Prefix()}, {"file", before + 2, Public, key.Prefix()}}; !slices.Equal(got, want) {
			t.Fatalf("after %d bytes it found %v, want %v", before, got, want)
		}
	}
}

func TestAKeyIsFoundInAnyEncoding(t *testing.T) {
	key := secret.New("kw_sk")
	wide := func(order unicode.Endianness, mark unicode.BOMPolicy, text string) string {
		encoded, err := unicode.UTF16(order, mark).NewEncoder().String(text)
		if err != nil {
			t.Fatal(err)
		}
		return encoded
	}
	line := "\r\nkey = " + key.Reveal()
	for name, text := range map[string]string{
		"UTF-16LE":           wide(unicode.LittleEndian, unicode.UseBOM, "上"+line),
		"UTF-16BE":           wide(unicode.BigEndian, unicode.UseBOM, "上"+line),
		"UTF-16 in a binary": "\x7fELF\x00" + wide(unicode.LittleEndian, unicode.IgnoreBOM, line) + "\xff",
		"ASCII after UTF-16": wide(unicode.LittleEndian, unicode.UseBOM, "a\n") + key.Reveal(),
		"a binary":           "\x00\xff\n\x80" + key.Reveal() + "more",
	} {
		if got := scan(t, text); !slices.Equal(got, []Finding{{"file", 2, "secret", key.Prefix()}}) {
			t.Errorf("in %s it found %v", name, got)
		}
	}
}

func TestOnlyAPublicKeyPassesForOne(t *testing.T) {
	for stem, want := range map[string]FindingKind{
		"kw_pk": Public, "https://api.example.com/maps?key=kw_pk": Public, "kw_lk": "link", "acme_pk_sk": "secret", "": unknown,
		"https://api.example.com_kw": unknown, "https://api.example.com_acme_pk": unknown, "http://api:8080/v1_pk": unknown,
	} {
		if got := scan(t, secret.New(stem).Reveal()); len(got) != 1 || got[0].Kind != want {
			t.Errorf("with the stem %q it found %v, want %s", stem, got, want)
		}
	}
}

func TestAMistypedKeyThatRunsUpToAnotherIsNotShown(t *testing.T) {
	key := secret.New("kw_sk")
	if got := scan(t, "kw_sk_"+secret.Random(38)+key.Reveal()); len(got) != 1 || "kw"+got[0].Prefix != key.Prefix() {
		t.Error("it found", got)
	}
}

func TestAReadThatFailsIsReportedAfterWhatCameBefore(t *testing.T) {
	var found int
	var failure error
	s := Scanner{Found: func(Finding) { found++ }, Failed: func(err error) { failure = err }}
	s.Stream("file", io.MultiReader(strings.NewReader(secret.New("kw_sk").Reveal()), iotest.ErrReader(io.ErrClosedPipe)))
	if found != 1 || !errors.Is(failure, io.ErrClosedPipe) {
		t.Errorf("it found %d, and failed with %v", found, failure)
	}
}
