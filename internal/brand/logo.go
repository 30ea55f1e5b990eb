package brand

import (
	"bytes"
	"cmp"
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

	"golang.org/x/text/encoding/charmap"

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
		Width   string `xml:"width,attr"`
		Height  string `xml:"height,attr"`
	}
	_ = svgDecoder(content).Decode(&root)
	var x, y, width, height float64
	size := cmp.Or(root.ViewBox, "0 0 "+root.Width+" "+root.Height)
	_, _ = fmt.Sscan(strings.NewReplacer(",", " ", "px", "").Replace(size), &x, &y, &width, &height)
	return height > 0 && width > ratio*height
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

// parseLogo writes the URL afresh, since base64 may hold any number of line breaks.
func parseLogo(field string, url access.Optional) (access.Optional, error) {
	if url == "" {
		return "", nil
	}
	mediaType, content, ok := ReadLogo(url)
	var err error
	switch {
	case !ok:
		err = errors.New("must be a PNG, JPEG or SVG image as a data: URL, such as data:image/png;base64,iVBOR…")
	case len(content) > MaxLogo:
		err = fmt.Errorf("is larger than %d kB; use a smaller image", MaxLogo/1000)
	case mediaType == svgType:
		err = checkSVG(content)
	default:
		if size, bad := sizeOf(mediaType, content); bad != nil || max(size.Width, size.Height) > maxSide {
			err = fmt.Errorf("is damaged, or over %d pixels on a side; export it again", maxSide)
		}
	}
	if err != nil {
		return "", problem.Value(field, "%v", err)
	}
	return access.Optional(LogoURL(content)), nil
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
	decoder, begun := svgDecoder(content), false
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) && begun {
			return nil
		}
		element, isElement := token.(xml.StartElement)
		if err != nil || isElement && !begun && element.Name != (xml.Name{Space: svgSpace, Local: "svg"}) {
			return errNoImage
		}
		if instruction, is := token.(xml.ProcInst); is && instruction.Target == "xml-stylesheet" {
			return onlyDraws("a link to a stylesheet")
		}
		begun = begun || isElement
		if what := acting(element); what != "" {
			return onlyDraws(what)
		}
	}
}

func onlyDraws(what string) error {
	return fmt.Errorf("has %.60s, and a logo may only draw; export it as a plain SVG, or as a PNG", what)
}

// svgDecoder also reads Latin-1, which Adobe Illustrator declares.
func svgDecoder(content []byte) *xml.Decoder {
	decoder := xml.NewDecoder(bytes.NewReader(content))
	decoder.CharsetReader = func(name string, text io.Reader) (io.Reader, error) {
		if !strings.EqualFold(name, "iso-8859-1") {
			return nil, errNoImage
		}
		return charmap.ISO8859_1.NewDecoder().Reader(text), nil
	}
	return decoder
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
