package brand_test

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"image"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/brand"
)

func FuzzAnAccentIsTakenExactlyWhenItIsAColourAndTextStaysReadable(f *testing.F) {
	f.Add("#0F766e", byte(0), byte(0), byte(0))
	f.Add("#fe0", byte(119), byte(119), byte(119))
	f.Add("#fff;}\n", byte(255), byte(238), byte(0))
	f.Fuzz(func(t *testing.T, text string, red, green, blue byte) {
		checkReadable(t, text)
		checkReadable(t, brand.Color{red, green, blue}.String())

		digits, marked := strings.CutPrefix(text, "#")
		n, err := strconv.ParseUint(digits, 16, 24)
		var want string
		switch {
		case marked && err == nil && len(digits) == 6:
			want = fmt.Sprintf("#%06x", n)
		case marked && err == nil && len(digits) == 3:
			want = fmt.Sprintf("#%02x%02x%02x", n>>8*17, n>>4&15*17, n&15*17)
		}
		b, err := brand.Parse(access.Branding{AccentColor: access.Optional(text)})
		if string(b.AccentColor) != want || (err == nil) != (want != "" || text == "") {
			t.Fatalf("%q gives %q and %v, want %q", text, b.AccentColor, err, want)
		}
	})
}

const svgStart, svgEnd = `<svg xmlns="http://www.w3.org/2000/svg">`, `</svg>`

func parseLogo(url string) (access.Optional, error) {
	b, err := brand.Parse(access.Branding{Logo: access.Optional(url)})
	return b.Logo, err
}

func FuzzALogoThatIsTakenIsStoredAsItCameAndOnlyDraws(f *testing.F) {
	f.Add([]byte(pngOf(f, 8, 2)))
	f.Add([]byte("\xff\xd8\xff\xc0\x00\x0b\x08\x00\x02\x00\x08\x01\x01\x11\x00\xff\xda\x00\x08"))
	f.Add([]byte(`<?xml version="1.0" encoding="iso-8859-1"?><!DOCTYPE svg><!-- a -->` + svgStart +
		`<style><![CDATA[a{}]]></style><use href="#a" x="&amp;"/>` + svgEnd))
	f.Fuzz(func(t *testing.T, content []byte) {
		stored, err := parseLogo(brand.LogoURL(content) + "\r\n")
		if err != nil {
			return
		}
		brand.IsWide(stored)
		mediaType, kept, ok := brand.ReadLogo(stored)
		if !ok || !bytes.Equal(kept, content) || len(kept) > brand.MaxLogo || strings.Contains(string(stored), "\n") {
			t.Fatalf("%q is stored as %q", content, stored)
		}
		if mediaType != "image/svg+xml" {
			size, format, err := image.DecodeConfig(bytes.NewReader(content))
			if err != nil || mediaType != "image/"+format || max(size.Width, size.Height) > 4096 {
				t.Fatalf("a %s of %d by %d is taken as %s: %v", format, size.Width, size.Height, mediaType, err)
			}
			return
		}
		if !bytes.Contains(content, []byte("svg")) {
			t.Fatalf("%q passes for a drawing", content)
		}
		// Nothing in a drawing that is taken can hide a script from the check.
		for _, acting := range []string{`<script/>`, `<g onload="x()"/>`, `<image href="//example.com"/>`} {
			if _, err := parseLogo(brand.LogoURL([]byte(string(content) + acting))); err == nil {
				t.Fatalf("%q hides %s", content, acting)
			}
		}
	})
}

func FuzzADrawingIsTakenWhateverItsTextSays(f *testing.F) {
	f.Add(`<script onload="x()">`)
	f.Fuzz(func(t *testing.T, text string) {
		var escaped strings.Builder
		if err := xml.EscapeText(&escaped, []byte(text)); err != nil {
			t.Fatal(err)
		}
		drawing := fmt.Sprintf(`%s<text id="%s">%[2]s</text>%s`, svgStart, &escaped, svgEnd)
		if _, err := parseLogo(brand.LogoURL([]byte(drawing))); (err == nil) != (len(drawing) <= brand.MaxLogo) {
			t.Fatalf("%q gives %v", drawing, err)
		}
	})
}

var (
	plainOrigin  = regexp.MustCompile(`^https://[a-z]{1,9}(\.[a-z]{1,9}){0,3}$`)
	policySyntax = regexp.MustCompile(`[^!-~]|[;,'*]`)
)

func FuzzAnOriginCannotAddToAContentSecurityPolicy(f *testing.F) {
	for _, seed := range []string{"https://app.example.com", "HTTP://A.test:80/", "https://a;script-src", "https://*.a"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, origin string) {
		b, err := brand.Parse(access.Branding{EmbedOrigins: []string{origin}})
		if plainOrigin.MatchString(origin) && (err != nil || b.EmbedOrigins[0] != origin) ||
			err == nil && policySyntax.MatchString(b.EmbedOrigins[0]) {
			t.Errorf("%q is %q, %v", origin, b.EmbedOrigins, err)
		}
	})
}
