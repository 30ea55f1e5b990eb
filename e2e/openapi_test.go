package e2e

import (
	"encoding/json"
	"maps"
	"mime"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/keyward/keyward/internal/kwtest"
)

// operation is one route of the OpenAPI document.
type operation struct {
	*openapi3.Operation
	method, path string
}

func (op operation) String() string { return op.method + " " + strings.TrimPrefix(op.path, "/api/v1/") }

func (op operation) requires() string {
	requires, _ := op.Extensions["x-keyward-requires"].(string)
	return requires
}

func readOpenAPI(t *testing.T, c kwtest.Client) (doc *openapi3.T, operations []operation) {
	t.Helper()
	// In 3.1 the empty schema is the same as true, but the validator takes it to refuse null, as in 3.0.
	text := strings.ReplaceAll(c.As("").Get("/openapi.json").Is(http.StatusOK).Text, `"additionalProperties":{}`, `"additionalProperties":true`)
	doc, err := openapi3.NewLoader().LoadFromData([]byte(text))
	check(t, err)
	paths := doc.Paths.Map()
	for _, path := range slices.Sorted(maps.Keys(paths)) {
		methods := paths[path].Operations()
		for _, method := range slices.Sorted(maps.Keys(methods)) {
			operations = append(operations, operation{methods[method], method, path})
		}
	}
	return doc, operations
}

// describes fails the test unless the document has an answer's status and type, and a schema that it fits.
func (op operation) describes(t *testing.T, answer *kwtest.Answer) {
	t.Helper()
	response := op.Responses.Status(answer.Status)
	if response == nil && answer.Status >= http.StatusBadRequest {
		response = op.Responses.Default()
	}
	if response == nil {
		t.Fatalf("the status %d is not in the document", answer.Status)
	}
	if answer.Text == "" && len(response.Value.Content) == 0 {
		return
	}
	mediaType, _, _ := mime.ParseMediaType(answer.Header.Get("Content-Type"))
	content := response.Value.Content.Get(mediaType)
	if content == nil {
		t.Fatalf("the type %q of a %d is not in the document: %s", mediaType, answer.Status, answer.Text)
	}
	var body any
	check(t, json.Unmarshal([]byte(answer.Text), &body))
	if err := content.Schema.Value.VisitJSON(body, openapi3.VisitAsResponse(), openapi3.EnableFormatValidation()); err != nil {
		t.Fatalf("%s does not fit its schema: %.600v", answer.Text, err)
	}
}

func TestTheAPIDescribesItself(t *testing.T) {
	s := kwtest.InProcess(t)
	doc, operations := readOpenAPI(t, s.Client)

	t.Run("in valid OpenAPI 3.1", func(t *testing.T) {
		check(t, doc.Validate(t.Context()))
		if !strings.HasPrefix(doc.OpenAPI, "3.1.") {
			t.Error("the version is", doc.OpenAPI)
		}
	})
	t.Run("on a page that shows what each route requires, and loads nothing from elsewhere", func(t *testing.T) {
		page := s.For(t).As("").Get("/docs").Is(http.StatusOK).Text
		for _, op := range operations {
			_, section, _ := strings.Cut(page, `id="`+op.OperationID+`"`)
			section, _, _ = strings.Cut(section, "</summary>")
			if !strings.Contains(section, op.path) || op.requires() == "" || !strings.Contains(section, "requires "+op.requires()) {
				t.Errorf("%s requires %q, and the page says: %s", op, op.requires(), section)
			}
		}
		_, rotation, _ := strings.Cut(page, `id="rotateKey"`)
		if rotation, _, _ = strings.Cut(rotation, "</details>"); !strings.Contains(rotation, "grace_seconds") {
			t.Error("a route does not show the fields of its body:", rotation)
		}
		same(t, "references to other sites", regexp.MustCompile(`(src=|href=|url\(|@import )["']?(https?:)?//\S*`).FindAllString(page, -1))
	})
}
