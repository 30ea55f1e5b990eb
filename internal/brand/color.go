package brand

import (
	"encoding/hex"
	"math"
	"regexp"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
)

// Color is red, green and blue.
type Color [3]byte

var (
	white, black = Color{255, 255, 255}, Color{}
	// The dashboard's page in the dark, and the surfaces on which text has the least contrast in each theme.
	darkPage              = Color{0x10, 0x13, 0x19}
	lightHover, darkHover = Color{0xee, 0xf0, 0xf3}, Color{0x23, 0x29, 0x34}
	usualAccent           = Color{0x3b, 0x4f, 0xd8}
)

// The least contrast that WCAG allows for text, with a little to spare, and for a shape.
const textContrast, shapeContrast = 4.6, 3

var colorShape = regexp.MustCompile(`^#([0-9a-f]{3}){1,2}$`)

func parseAccent(text access.Optional) (access.Optional, error) {
	c := strings.ToLower(string(text))
	switch {
	case c == "":
	case !colorShape.MatchString(c):
		return "", problem.Value("accent_color", "must be a colour such as #0f766e")
	case len(c) == len("#rgb"):
		c = string([]byte{'#', c[1], c[1], c[2], c[2], c[3], c[3]})
	}
	return access.Optional(c), nil
}

func (c Color) String() string { return "#" + hex.EncodeToString(c[:]) }

func (c Color) luminance() (sum float64) {
	for i, weight := range [3]float64{0.2126, 0.7152, 0.0722} {
		if v := float64(c[i]) / 255; v <= 0.04045 {
			sum += weight * v / 12.92
		} else {
			sum += weight * math.Pow((v+0.055)/1.055, 2.4)
		}
	}
	return sum
}

// Contrast is WCAG's ratio, from 1 to 21.
func (c Color) Contrast(other Color) float64 {
	a, b := c.luminance()+0.05, other.luminance()+0.05
	return max(a, b) / min(a, b)
}

func (c Color) mix(other Color, percent int) (mixed Color) {
	for i := range c {
		mixed[i] = byte((int(c[i])*(100-percent) + int(other[i])*percent) / 100)
	}
	return mixed
}

// until moves a colour towards another, no further than it takes to have some contrast with a background.
func (c Color) until(contrast float64, background, towards Color) Color {
	for percent := range 100 {
		if moved := c.mix(towards, percent); moved.Contrast(background) >= contrast {
			return moved
		}
	}
	return towards
}

// Shades are an accent's colours in one theme.
type Shades struct {
	// Fill is for buttons, and OnFill for their text.
	Fill, OnFill Color
	// Text is for links, on any surface and on Wash. Mark is for the bars of a chart.
	Text, Wash, Mark Color
}

// ShadesOf works out an accent's colours for a light and a dark page. What is no colour counts as Keyward's own.
func ShadesOf(accentColor access.Optional) (light, dark Shades) {
	accent := usualAccent
	if text, _ := parseAccent(accentColor); text != "" {
		_, _ = hex.Decode(accent[:], []byte(text[1:]))
	}
	return shades(accent, white, lightHover, black), shades(accent, darkPage, darkHover, white)
}

func shades(accent, page, hover, ink Color) Shades {
	const visible, washed = 1.4, 12
	s := Shades{Fill: accent.until(visible, page, ink), OnFill: white, Wash: page.mix(accent, washed)}
	if s.Fill.Contrast(white) < s.Fill.Contrast(black) && s.Fill.Contrast(white) < textContrast {
		s.OnFill = black
	}
	s.Text = accent.until(textContrast, hover, ink).until(textContrast, s.Wash, ink)
	s.Mark = accent.until(shapeContrast, page, ink)
	return s
}
