package api

import (
	"cmp"
	"encoding/json"
	"net/http"
	"reflect"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/apidocs"
	"github.com/keyward/keyward/internal/browser"
	"github.com/keyward/keyward/internal/configfile"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/problem"
)

func newConfig(version string) huma.Config {
	config := huma.DefaultConfig("Keyward", version)
	config.OpenAPIPath, config.DocsPath, config.SchemasPath, config.CreateHooks = "", "", "", nil
	config.Formats = map[string]huma.Format{
		jsonType: {Marshal: marshal, Unmarshal: unmarshal},
		"json":   {Marshal: marshal, Unmarshal: unmarshal},
	}
	config.Info.Description = "Send a key as Authorization: Bearer or as X-API-Key. " +
		"Errors are RFC 9457 problems with a stable code. " +
		"Lists are newest first. An unknown field or parameter is refused. " +
		"A later release may add fields to an answer, and values to a list of codes."
	config.Components.SecuritySchemes = map[string]*huma.SecurityScheme{
		"bearer": {Type: "http", Scheme: "bearer"},
		"apiKey": {Type: "apiKey", In: "header", Name: "X-API-Key"},
		"session": {
			Type: "apiKey", In: "cookie", Name: browser.CookieName, Description: "Its name begins with __Host- on https.",
		},
	}
	config.Components.Schemas = huma.NewMapRegistry("#/components/schemas/", schemaName)
	for from, to := range standIns {
		config.Components.Schemas.RegisterTypeAlias(from, to)
	}
	return config
}

// publishedNames are the schemas that the API calls otherwise than Go does.
var publishedNames = map[string]string{
	"UsageLine": "Usage", "TopUpView": "TopUp", "ListTopUpView": "ListTopUp",
	"View": "Key", "ListView": "ListKey", "Details": "DeliveryDetails", "LinkToken": "DeliveryToken",
	"OneTimeLink": "SignInLink", "QuestionBody": "Question", "VerdictBody": "Verdict", "OutcomeBody": "Outcome",
	"File": "ConfigFile",
}

func schemaName(t reflect.Type, hint string) string {
	name := huma.DefaultSchemaNamer(t, hint)
	return cmp.Or(publishedNames[name], name)
}

// standIns describe the types whose JSON is not what their Go type suggests.
var standIns = map[reflect.Type]reflect.Type{
	reflect.TypeFor[access.Time]():     reflect.TypeFor[timeSchema](),
	reflect.TypeFor[json.RawMessage](): reflect.TypeFor[map[string]any](),
	reflect.TypeFor[access.Code]():     reflect.TypeFor[codeSchema](),
}

type (
	timeSchema string
	codeSchema string
)

func (timeSchema) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{Type: huma.TypeString, Format: "date-time"}
}

func (codeSchema) Schema(huma.Registry) *huma.Schema {
	schema := &huma.Schema{Type: huma.TypeString}
	for _, code := range access.Codes {
		schema.Enum = append(schema.Enum, string(code))
	}
	return schema
}

// shaped is patch.Field and patch.Nullable, which stand for the value inside them.
type shaped interface {
	Shape() (value reflect.Type, nullable bool)
}

func shapeOf(t reflect.Type) (shaped, bool) {
	s, ok := reflect.Zero(t).Interface().(shaped)
	return s, ok && t.Kind() == reflect.Struct
}

func (a *API) schemas() huma.Registry { return a.huma.OpenAPI().Components.Schemas }

func (a *API) aliasFields(t reflect.Type) {
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct {
		return
	}
	if field, ok := shapeOf(t); ok {
		value, _ := field.Shape()
		a.schemas().RegisterTypeAlias(t, value)
		a.aliasFields(value)
		return
	}
	for field := range t.Fields() {
		a.aliasFields(field.Type)
	}
}

// markNullable says which properties may be null, where huma cannot tell from the Go type.
func (a *API) markNullable() {
	registry := a.schemas()
	for name, schema := range registry.Map() {
		for _, field := range reflect.VisibleFields(registry.TypeFromRef("#/components/schemas/" + name)) {
			key, options, _ := strings.Cut(field.Tag.Get("json"), ",")
			property := schema.Properties[key]
			if property == nil {
				continue
			}
			if shape, ok := shapeOf(field.Type); ok {
				_, property.Nullable = shape.Shape()
			} else if field.Type == reflect.TypeFor[access.Optional]() || field.Type.Kind() == reflect.Pointer && options == "" {
				property.Nullable = true
			}
			if property.Nullable && property.Ref != "" {
				inline := *registry.SchemaFromRef(property.Ref)
				inline.Nullable, inline.Description = true, property.Description
				schema.Properties[key] = &inline
			}
		}
	}
}

// listProblemCodes names the values of each code that is not a verdict's.
func (a *API) listProblemCodes() {
	for _, t := range []reflect.Type{
		reflect.TypeFor[door.Problem](), reflect.TypeFor[ImportProblem](), reflect.TypeFor[ImportError](),
		reflect.TypeFor[ConfigProblem](), reflect.TypeFor[configfile.Mistake](),
	} {
		property := a.schemas().Schema(t, false, "").Properties["code"]
		for _, code := range problem.Codes {
			property.Enum = append(property.Enum, code)
		}
	}
}

func (a *API) documentRoutes() error {
	a.markNullable()
	a.listProblemCodes()
	document, err := json.Marshal(a.huma.OpenAPI())
	if err != nil {
		return err
	}
	a.mux.HandleFunc("GET /openapi.json", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", jsonType)
		_, _ = w.Write(document)
	})
	page, err := apidocs.New(a.huma.OpenAPI())
	a.mux.Handle("GET /docs", page)
	return err
}
