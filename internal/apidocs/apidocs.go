// Package apidocs renders an OpenAPI document as one page that needs no script and loads nothing.
package apidocs

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"maps"
	"net/http"
	"path"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"
)

var (
	//go:embed page.html
	pageSource string
	//go:embed page.css
	style string
)

// leading are the sections that most readers come for. The rest follow by name.
var leading = []string{"Verdicts", "Keys", "Audit", "Organizations", "Scopes", "Users", "Roles"}

type section struct {
	Name       string
	Operations []*huma.Operation
}

// New renders the page once, and returns the handler that serves it.
func New(doc *huma.OpenAPI) (http.Handler, error) {
	tmpl, err := template.New("page").Funcs(template.FuncMap{
		"typeOf": typeOf, "has": slices.Contains[[]string],
		"anchor": func(name string) string { return strings.ReplaceAll(name, " ", "-") },
	}).Parse(pageSource)
	if err != nil {
		return nil, err
	}
	var page bytes.Buffer
	err = tmpl.Execute(&page, map[string]any{
		"Info": doc.Info, "Sections": sections(doc), "Schemas": doc.Components.Schemas.Map(),
		"Style": template.CSS(style), //nolint:gosec // an embedded file
	})
	hash := sha256.Sum256([]byte(style))
	policy := fmt.Sprintf("default-src 'none'; style-src 'sha256-%s'; img-src data:; frame-ancestors 'none'",
		base64.StdEncoding.EncodeToString(hash[:]))
	return http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		w.Header().Set("Content-Security-Policy", policy)
		_, _ = w.Write(page.Bytes())
	}), err
}

func sections(doc *huma.OpenAPI) (list []section) {
	byTag := map[string][]*huma.Operation{}
	for _, route := range slices.Sorted(maps.Keys(doc.Paths)) {
		item := doc.Paths[route]
		for _, op := range []*huma.Operation{item.Post, item.Get, item.Patch, item.Delete} {
			if op != nil {
				byTag[op.Tags[0]] = append(byTag[op.Tags[0]], op)
			}
		}
	}
	for _, tag := range slices.Concat(leading, slices.Sorted(maps.Keys(byTag))) {
		if operations := byTag[tag]; operations != nil {
			list = append(list, section{tag, operations})
			delete(byTag, tag)
		}
	}
	return list
}

// typeName describes a schema: Text, then a link to Ref if it names another, then Suffix.
type typeName struct {
	Text, Ref, Suffix string
	// Inline is an object with no name of its own.
	Inline *huma.Schema
}

func typeOf(s *huma.Schema) (t typeName) {
	if s.Nullable {
		t.Suffix = " or null"
	}
	if s.Items != nil {
		t.Text, s = "list of ", s.Items
	}
	switch {
	case s.Ref != "":
		t.Ref = path.Base(s.Ref)
	case s.Enum != nil:
		values := make([]string, len(s.Enum))
		for i, value := range s.Enum {
			values[i] = fmt.Sprint(value)
		}
		t.Text += strings.Join(values, " | ")
	case s.Format == "date-time":
		t.Text += "time"
	default:
		t.Text += cmp.Or(s.Type, "any")
	}
	if len(s.Properties) > 0 {
		t.Inline = s
	}
	return t
}
