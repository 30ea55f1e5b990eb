package brand

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"image/png"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
)

const (
	// MaxLogo is the most bytes that a logo has.
	MaxLogo = 100_000
	maxSide = 4096

	pngType, jpegType, svgType = "image/png", "image/jpeg", "image/svg+xml"
)

// LogoURL writes the content of a file as a logo is given. Parse says whether it is one.
func LogoURL(content []byte) string {
	return "data:" + typeOf(content) + ";base64," + base64.StdEncoding.EncodeToString(content)
}

// ReadLogo is the reverse of LogoURL. The type goes by the content, whatever the URL claims.
func ReadLogo(url access.Optional) (mediaType string, content []byte, ok bool) {
	head, data, found := strings.Cut(string(url), ";base64,")
	content, err := base64.StdEncoding.DecodeString(data)
	return typeOf(content), content, found && err == nil && logoHead.MatchString(head)
}

// DescribeLogo says in a few words which image a logo is. Any other text stays as it is.
func DescribeLogo(url string) string {
	mediaType, content, ok := ReadLogo(access.Optional(url))
	if !ok {
		return url
	}
	digest := sha256.Sum256(content)
	return fmt.Sprintf("%s, %d bytes, %x", mediaType, len(content), digest[:4])
}

// IsWide reports whether a logo has the shape of one that spells out a name.
func IsWide(url access.Optional) bool {
	const ratio = 2
	mediaType, content, _ := ReadLogo(url)
	if mediaType != svgType {
		size, _ := sizeOf(mediaType, content)
		return size.Width > ratio*size.Height
	}
	var root struct {
		ViewBox string `xml:"viewBox,attr"`
	}
	var x, y, width, height float64
	_ = xml.Unmarshal(content, &root)
	_, _ = fmt.Sscan(strings.ReplaceAll(root.ViewBox, ",", " "), &x, &y, &width, &height)
	return width > ratio*height
}

func sizeOf(mediaType string, content []byte) (image.Config, error) {
	if mediaType == jpegType {
		return jpeg.DecodeConfig(bytes.NewReader(content))
	}
	return png.DecodeConfig(bytes.NewReader(content))
}

var logoHead = regexp.MustCompile(`^data:image/(png|jpeg|svg\+xml)$`)

func typeOf(content []byte) string {
	switch {
	case bytes.HasPrefix(content, []byte("\x89PNG")):
		return pngType
	case bytes.HasPrefix(content, []byte("\xff\xd8")):
		return jpegType
	}
	return svgType
}

func checkLogo(field string, url access.Optional) error {
	if url == "" {
		return nil
	}
	mediaType, content, ok := ReadLogo(url)
	switch {
	case !ok:
		return problem.Value(field,
			"must be a PNG, JPEG or SVG image as a data: URL, such as data:image/png;base64,iVBOR…")
	case len(content) > MaxLogo:
		return problem.Value(field, "is larger than %d kB; use a smaller image", MaxLogo/1000)
	case mediaType == svgType:
		if err := checkSVG(content); err != nil {
			return problem.Value(field, "%v", err)
		}
		return nil
	}
	if size, err := sizeOf(mediaType, content); err != nil || max(size.Width, size.Height) > maxSide {
		return problem.Value(field, "is damaged, or over %d pixels on a side; export it again", maxSide)
	}
	return nil
}

var (
	errNoImage = errors.New("is not a PNG, JPEG or SVG image")
	// actingElements run something, or change an attribute once it has been checked.
	actingElements = []string{"script", "foreignobject", "iframe", "embed", "object", "set", "animate", "handler"}
	ownReference   = regexp.MustCompile(`^(#|data:image/(png|jpeg);base64,)`)
)

// checkSVG tells the operator of a drawing that does more than draw. What keeps any logo inert is that it is
// shown in an img element, and served in a sandbox.
func checkSVG(content []byte) error {
	decoder, begun := xml.NewDecoder(bytes.NewReader(content)), false
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) && begun {
			return nil
		}
		element, isElement := token.(xml.StartElement)
		if err != nil || isElement && !begun && element.Name != (xml.Name{Space: svgSpace, Local: "svg"}) {
			return errNoImage
		}
		begun = begun || isElement
		if what := acting(element); what != "" {
			return fmt.Errorf("has %.60s, and a logo may only draw; export it as a plain SVG, or as a PNG", what)
		}
	}
}

const svgSpace = "http://www.w3.org/2000/svg"

// acting names the part of an element that runs or loads something, if it has one.
func acting(element xml.StartElement) string {
	if slices.Contains(actingElements, strings.ToLower(element.Name.Local)) {
		return "the element " + element.Name.Local
	}
	for _, attribute := range element.Attr {
		switch name := strings.ToLower(attribute.Name.Local); {
		case strings.HasPrefix(name, "on"):
			return "the handler " + name
		case name == "href" && !ownReference.MatchString(attribute.Value):
			return "a link to something outside it"
		}
	}
	return ""
}
