package brand_test

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/brand"
)

func TestContrastIsWCAGs(t *testing.T) {
	// #767676 is the lightest grey that passes on white.
	got := fmt.Sprintf("%.2f %.2f", brand.Color{0x76, 0x76, 0x76}.Contrast(brand.Color{255, 255, 255}), brand.Color{}.Contrast(brand.Color{255, 255, 255}))
	if got != "4.54 21.00" {
		t.Error(got)
	}
}

// surfaces are --page, --raised, --sunken and --hover in the dashboard's app.css, in the light and in the dark.
var surfaces = [2][]brand.Color{
	{{0xff, 0xff, 0xff}, {0xf6, 0xf7, 0xf9}, {0xee, 0xf0, 0xf3}},
	{{0x10, 0x13, 0x19}, {0x18, 0x1c, 0x24}, {0x15, 0x19, 0x20}, {0x23, 0x29, 0x34}},
}

func checkReadable(t *testing.T, accent string) {
	t.Helper()
	light, dark := brand.ShadesOf(access.Optional(accent))
	for theme, s := range []brand.Shades{light, dark} {
		least := min(s.OnFill.Contrast(s.Fill), s.Text.Contrast(s.Wash))
		for _, surface := range surfaces[theme] {
			least = min(least, s.Text.Contrast(surface))
		}
		if least < 4.5 || s.Mark.Contrast(surfaces[theme][0]) < 3 {
			t.Fatalf("%q gives %+v, with a contrast of %.2f", accent, s, least)
		}
	}
}

func TestTextIsReadableWithAnyAccent(t *testing.T) {
	for n := range 1 << 12 {
		checkReadable(t, fmt.Sprintf("#%03x", n))
	}
}

func TestAnAccentThatIsReadableIsLeftAsItIs(t *testing.T) {
	if light, _ := brand.ShadesOf("#0f766e"); light.Fill.String() != "#0f766e" || light.Text.String() != "#0f766e" {
		t.Errorf("the shades are %+v", light)
	}
}

func pngOf(t testing.TB, width, height int) string {
	var file bytes.Buffer
	if err := png.Encode(&file, image.NewGray(image.Rect(0, 0, width, height))); err != nil {
		t.Fatal(err)
	}
	return file.String()
}

func TestALogoMayOnlyDraw(t *testing.T) {
	svg := func(inside string) string {
		return `<?xml version="1.0"?><svg xmlns="http://www.w3.org/2000/svg" xmlns:x="http://www.w3.org/1999/xlink">` + inside + `</svg>`
	}
	for _, c := range []struct{ content, fault string }{
		{pngOf(t, 64, 64), ""},
		{svg(`<style>a{fill:red}</style><path id="a"/><use x:href="#a"/>`), ""},
		{strings.Replace(svg("<title>Caf\xe9</title>"), "?>", ` encoding="iso-8859-1"?>`, 1), ""},
		{strings.Replace(svg(""), "?>", ` encoding="utf-7"?>`, 1), "is not a PNG"},
		{strings.Replace(svg(""), "?>", `?><?xml-stylesheet href="a.xsl"?>`, 1), "a stylesheet"},
		{pngOf(t, 5000, 1), "over 4096 pixels"},
		{"\x89PNG and no more", "is damaged"},
		{"GIF89a", "is not a PNG"},
		{`<html xmlns="http://www.w3.org/1999/xhtml"/>`, "is not a PNG"},
		{`<!DOCTYPE svg [<!ENTITY a "b">]>` + svg("&a;"), "is not a PNG"},
		{svg(strings.Repeat(" ", brand.MaxLogo)), "larger than 100 kB"},
		{svg(`<g><x:SCRIPT/></g>`), "the element SCRIPT"},
		{svg(`<foreignObject/>`), "the element foreignObject"},
		{svg(`<g onClick="x()"/>`), "the handler onclick"},
		{svg(`<a x:href="javascript:x()"/>`), "a link"},
		{svg(`<image href="https://example.com/a.png"/>`), "a link"},
	} {
		_, err := brand.Parse(access.Branding{Logo: access.Optional(brand.LogoURL([]byte(c.content)))})
		if (err == nil) != (c.fault == "") || !strings.Contains(fmt.Sprint(err), c.fault) {
			t.Errorf("%.120q: got %v, want %q", c.content, err, c.fault)
		}
	}
}

func TestAWideLogoIsTakenToSpellTheName(t *testing.T) {
	for content, wide := range map[string]bool{
		pngOf(t, 64, 64): false, pngOf(t, 200, 40): true,
		`<svg viewBox="0 0 24 24"/>`: false, `<svg viewBox="0,0,120,24"/>`: true, `<svg/>`: false,
		`<svg width="120px" height="24px"/>`: true, `<svg width="100%" height="100%"/>`: false,
	} {
		if brand.IsWide(access.Optional(brand.LogoURL([]byte(content)))) != wide {
			t.Errorf("%.40q: want %t", content, wide)
		}
	}
}
