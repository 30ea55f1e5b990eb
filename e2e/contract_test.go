package e2e

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
	"os"
	"slices"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/oasdiff/oasdiff/checker"
	"github.com/oasdiff/oasdiff/diff"
	"github.com/oasdiff/oasdiff/load"

	"github.com/keyward/keyward/internal/kwtest"
)

const (
	currentDocument = "../docs/openapi.json"
	// releasedDocument is a copy of currentDocument, taken at a release. No test writes it.
	releasedDocument = "testdata/released-openapi.json"
)

var update = flag.Bool("update", false, "write docs/openapi.json and the manual's table of codes afresh")

// additions are the changes that a released API may undergo, by oasdiff's names. Any other fails,
// even one that oasdiff holds to be harmless, such as a code that is no longer answered.
var additions = L{
	"endpoint-added",
	"new-optional-request-parameter", "request-parameter-became-optional", "request-parameter-enum-value-added",
	"request-body-became-optional", "request-body-media-type-added",
	"new-optional-request-property", "request-property-became-optional", "request-property-became-nullable", "request-property-enum-value-added",
	"response-optional-property-added", "response-required-property-added", "response-property-became-required", "response-property-enum-value-added",
	"response-header-added", "response-media-type-added", "response-non-success-status-added",
	"api-security-added", "api-security-component-added",
}

func TestTheOpenAPIDocumentInTheRepositoryIsUpToDate(t *testing.T) {
	served := servedDocument(t)
	if *update {
		check(t, os.WriteFile(currentDocument, served, 0o600))
	}
	kept, err := os.ReadFile(currentDocument)
	check(t, err)
	if !bytes.Equal(kept, served) {
		t.Error("docs/openapi.json is out of date; run: go test ./e2e -run UpToDate -update")
	}
}

func TestTheReleasedAPIIsOnlyAddedTo(t *testing.T) {
	released, err := os.ReadFile(releasedDocument)
	check(t, err)
	for _, change := range breaks(t, loadDocument(t, released), loadDocument(t, servedDocument(t))) {
		t.Error(change)
	}
}

func TestABreakIsToldFromAnAddition(t *testing.T) {
	released, err := os.ReadFile(releasedDocument)
	check(t, err)
	const keys, verify = "/api/v1/api-keys", "/api/v1/verify"
	// Two routes are enough, and keep each comparison quick.
	small := func() *openapi3.T {
		doc := loadDocument(t, released)
		doc.Paths = openapi3.NewPaths(openapi3.WithPath(keys, doc.Paths.Value(keys)), openapi3.WithPath(verify, doc.Paths.Value(verify)))
		return doc
	}
	before := small()
	var doc *openapi3.T
	schema := func(name string) *openapi3.Schema { return doc.Components.Schemas[name].Value }
	field := func(of, name string) *openapi3.Schema { return schema(of).Properties[name].Value }
	list := func() *openapi3.Operation { return doc.Paths.Value(keys).Get }
	parameter := func(name string) *openapi3.Parameter { return list().Parameters.GetByInAndName("query", name) }
	dropValue := func(s *openapi3.Schema) { s.Enum = s.Enum[1:] }

	for name, edit := range map[string]func(){
		"a route goes":                   func() { doc.Paths.Delete(verify) },
		"a route needs another scope":    func() { (*list().Security)[0]["bearer"] = L{"api_keys:admin"} },
		"a status changes":               func() { list().Responses.Set("201", list().Responses.Value("200")); list().Responses.Delete("200") },
		"a parameter is renamed":         func() { parameter("q").Name = "search" },
		"a parameter becomes required":   func() { parameter("q").Required = true },
		"a parameter loses a value":      func() { dropValue(parameter("status").Schema.Value) },
		"a default changes":              func() { parameter("limit").Schema.Value.Default = 20 },
		"an input goes":                  func() { delete(schema("NewKey").Properties, "metadata") },
		"an input becomes required":      func() { schema("NewKey").Required = L{"name", "scopes"} },
		"an input loses a value":         func() { dropValue(field("NewKey", "access")) },
		"an input no longer takes null":  func() { field("NewKey", "expires_at").Type = &openapi3.Types{"string"} },
		"an answer loses a rare field":   func() { delete(schema("Key").Properties, "delivery") },
		"an answer's field changes type": func() { field("Verdict", "status").Type = &openapi3.Types{"string"} },
		"a verdict code goes":            func() { dropValue(field("Verdict", "code")) },
		"a problem code goes":            func() { dropValue(field("Problem", "code")) },
	} {
		doc = small()
		if edit(); breaks(t, before, doc) == nil {
			t.Errorf("it passes when %s", name)
		}
	}

	doc = small()
	doc.Paths.Set("/api/v1/more", doc.Paths.Value(verify))
	list().AddParameter(openapi3.NewQueryParameter("more").WithSchema(openapi3.NewStringSchema()))
	list().Description = "Said in other words."
	for _, name := range (L{"NewKey", "Key"}) {
		schema(name).WithProperty("more", openapi3.NewStringSchema())
	}
	schema("Key").Required = append(schema("Key").Required, "more")
	for _, s := range []*openapi3.Schema{field("Verdict", "code"), field("Problem", "code"), field("NewKey", "access"), parameter("status").Schema.Value} {
		s.Enum = append(s.Enum, "more")
	}
	same(t, "breaks among additions", breaks(t, before, doc))
}

// servedDocument is /openapi.json as the repository keeps it: indented, and with the API's version in place of the build's.
func servedDocument(t *testing.T) []byte {
	t.Helper()
	doc := kwtest.InProcess(t).Get("/openapi.json").Is(http.StatusOK).M
	doc["info"].(map[string]any)["version"] = "v1"
	text, err := json.MarshalIndent(doc, "", "  ")
	check(t, err)
	return append(text, '\n')
}

func loadDocument(t *testing.T, text []byte) *openapi3.T {
	t.Helper()
	doc, err := openapi3.NewLoader().LoadFromData(text)
	check(t, err)
	return doc
}

// breaks describes each change between two documents that is not an addition.
func breaks(t *testing.T, before, after *openapi3.T) (found L) {
	t.Helper()
	report, sources, err := diff.GetWithOperationsSourcesMap(diff.NewConfig(), &load.SpecInfo{Spec: before}, &load.SpecInfo{Spec: after})
	check(t, err)
	words := checker.NewDefaultLocalizer()
	for _, change := range checker.CheckBackwardCompatibilityUntilLevel(checker.NewConfig(checker.GetAllChecks()), report, sources, checker.INFO) {
		if !slices.Contains(additions, change.GetId()) {
			found = append(found, fmt.Sprintf("%s %s: %s (%s)", change.GetOperation(), change.GetPath(), change.GetUncolorizedText(words), change.GetId()))
		}
	}
	return found
}
