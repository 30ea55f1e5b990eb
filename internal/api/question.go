package api

import (
	"bytes"
	"cmp"
	"encoding/json"
	"net/http"
	"reflect"

	"github.com/danielgtaylor/huma/v2"
	fastjson "github.com/segmentio/encoding/json"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/verify"
)

// question is a QuestionBody with the memory that its verify.Request points to.
type question struct {
	body  QuestionBody
	scope [1]string
}

// parseFast reads JSON strictly, and leaves the wording of a fault to explain. A RawMessage points into text.
func parseFast(text []byte, into any) bool {
	// The fast parser has no limit on nesting, so the slow one first checks whatever could nest far.
	const shallow = 8 << 10
	mayNestFar := len(text) > shallow && bytes.Count(text, []byte("{"))+bytes.Count(text, []byte("[")) > shallow
	if mayNestFar && !json.Valid(text) {
		return false
	}
	rest, err := fastjson.Parse(text, into,
		fastjson.DisallowUnknownFields|fastjson.DontMatchCaseInsensitiveStructFields|fastjson.DontCopyRawMessage)
	return err == nil && len(rest) == 0
}

// readQuestion turns a question's text into a request. x must be empty.
func (a *API) readQuestion(text []byte, x *question, into *verify.Request) error {
	q := &x.body
	switch parsed := parseFast(text, q); {
	case !parsed, q.Request.Carrier != "" && q.Request.Carrier != "header" && q.Request.Carrier != "query",
		!isCost(q.Cost), q.Earlier != nil && !isCost(q.Earlier.Cost):
		return explain[QuestionBody](a, text, "a question")
	case q.AnyResource && q.Resource != "":
		return problem.Value("any_resource", "give either this or resource, not both")
	case len(q.Scopes) > access.MaxScopes:
		return problem.Value("scopes", "has %d entries; the limit is %d", len(q.Scopes), access.MaxScopes)
	}
	earlier, err := a.readEarlier(q.Earlier)
	if err != nil {
		return err
	}
	scopes := q.Scopes
	if q.Scope != "" {
		scopes = append(append(x.scope[:0], q.Scope), scopes...)
	}
	*into = verify.Request{
		Question: access.Question{
			Credential: secret.Value(q.Key), InQuery: q.Request.Carrier == "query",
			Scopes: scopes, Resource: q.Resource, AnyResource: q.AnyResource, Organization: q.Organization,
			Method: q.Request.Method, IP: q.Request.IP, Origin: q.Request.Origin,
		},
		URL: q.Request.URL, UserAgent: q.Request.UserAgent, ID: q.Request.ID, Cost: q.Cost, Earlier: earlier,
	}
	return nil
}

func isCost(cost *int64) bool { return cost == nil || *cost >= 0 && *cost <= access.MaxCost }

func (a *API) readEarlier(e *EarlierQuestions) (*verify.Earlier, error) {
	if e == nil {
		return nil, nil
	}
	if len(e.Scopes) > access.MaxScopes {
		return nil, problem.Value("earlier.scopes", "has %d entries; the limit is %d", len(e.Scopes), access.MaxScopes)
	}
	id, ok := audit.ParseEventID(e.EventID)
	if !ok || !a.Verifier.Recent(id) {
		return nil, problem.Value("earlier.event_id", notRecent)
	}
	return &verify.Earlier{EventID: id, Scopes: e.Scopes, Cost: *cmp.Or(e.Cost, new(int64(1)))}, nil
}

// explain says why some text is not a T, in the words that the other routes use.
func explain[T any](a *API, text []byte, what string) error {
	if crowded(text) && json.Valid(text) {
		return problem.New(problem.Invalid, "invalid_value",
			"the body is not %s, or a list in it is too long; /docs describes one", what)
	}
	var parsed any
	if err := json.Unmarshal(text, &parsed); err != nil {
		return inputProblem(http.StatusBadRequest, "", []error{&huma.ErrorDetail{Message: err.Error()}})
	}
	var result huma.ValidateResult
	schema := a.schemas().SchemaFromRef("#/components/schemas/" + schemaName(reflect.TypeFor[T](), ""))
	path := huma.NewPathBuffer([]byte("body"), len("body"))
	huma.Validate(a.schemas(), schema, path, huma.ModeWriteToServer, parsed, &result)
	return inputProblem(http.StatusUnprocessableEntity, "the body is not "+what+"; /docs describes one", result.Errors)
}
