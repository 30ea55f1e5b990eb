package api

import (
	"bytes"
	"encoding/json"
	"net/http"
	"reflect"
	"sync"

	"github.com/danielgtaylor/huma/v2"
	fastjson "github.com/segmentio/encoding/json"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/verify"
)

const verifyPath = v1 + "/verify"

// exchange is the memory of one verdict, kept for the next.
type exchange struct {
	buf          bytes.Buffer
	question     QuestionBody
	request      verify.Request
	scope        [1]string
	verdict      VerdictBody
	key          VerdictKey
	organization VerdictOrganization
}

var (
	exchanges  = sync.Pool{New: func() any { return new(exchange) }}
	jsonHeader = []string{jsonType}
)

func (a *API) verdictRoutes() {
	document[QuestionBody, VerdictBody](a, verifyRoute)
	a.mux.HandleFunc(verifyRoute.at, a.verify)
	add(a, route{
		id: "reportOutcomes", at: "POST " + verifyPath + "/outcomes", tag: "Verdicts", need: access.NeedService,
		summary: "Report what the API really answered", notes: "The first status of a request stands, and so does its first cost.",
	}, fromBody(a.reportOutcomes))
}

var verifyRoute = route{
	id: "verify", at: "POST " + verifyPath, tag: "Verdicts", need: access.NeedService,
	summary: "Decide a request", notes: "A verdict is always HTTP 200. Not being able to decide is 503.",
}

// verify is the fast path: plain net/http, with the guard and huma called only to word a refusal.
func (a *API) verify(w http.ResponseWriter, r *http.Request) {
	credentials := door.Carriers{}.Credentials(r.Header)
	if !a.isServiceKey(credentials) {
		if _, w, err := a.authenticate(w, r, credentials, access.NeedService); err != nil {
			a.fail(w, err)
			return
		}
	}
	x := exchanges.Get().(*exchange)
	defer x.release()
	if err := a.readQuestion(w, r, x); err != nil {
		a.fail(w, err)
		return
	}
	x.request.Asker = credentials[0]
	verdict, err := a.Verifier.Verify(r.Context(), &x.request)
	if err != nil {
		a.fail(w, err)
		return
	}
	x.buf.Reset()
	text, err := fastjson.Append(x.buf.AvailableBuffer(), x.view(&verdict), fastjson.TrustRawMessage)
	if err != nil {
		a.fail(w, err)
		return
	}
	w.Header()["Content-Type"] = jsonHeader
	_, _ = w.Write(append(text, '\n'))
}

func (a *API) isServiceKey(credentials []secret.Value) bool {
	if len(credentials) != 1 {
		return false
	}
	key, _ := a.Verifier.ServiceKey(credentials[0])
	return key.MayAsk()
}

func (x *exchange) release() {
	if x.buf.Cap() <= 16<<10 {
		x.buf.Reset()
		x.question, x.request = QuestionBody{}, verify.Request{}
		exchanges.Put(x)
	}
}

func (a *API) readQuestion(w http.ResponseWriter, r *http.Request, x *exchange) error {
	if err := readBody(w, r, &x.buf); err != nil {
		return err
	}
	// The fast parser has no limit on nesting. A question of ordinary size cannot nest far.
	if x.buf.Len() > 4<<10 && !json.Valid(x.buf.Bytes()) {
		return a.explain(x.buf.Bytes())
	}
	q := &x.question
	rest, err := fastjson.Parse(x.buf.Bytes(),
		q, fastjson.DisallowUnknownFields|fastjson.DontMatchCaseInsensitiveStructFields)
	switch carrier := q.Request.Carrier; {
	case err != nil || len(rest) > 0 || carrier != "" && carrier != "header" && carrier != "query":
		return a.explain(x.buf.Bytes())
	case r.URL.RawQuery != "":
		return problem.New(problem.Invalid, "unknown_field", "this route takes no query; put the question in the body")
	case q.AnyResource && q.Resource != "":
		return problem.Value("any_resource", "give either this or resource, not both")
	case q.Cost != nil && (*q.Cost < 0 || *q.Cost > access.MaxCost):
		return a.explain(x.buf.Bytes())
	case len(q.Scopes) > access.MaxScopes:
		return problem.Value("scopes", "has %d entries; the limit is %d", len(q.Scopes), access.MaxScopes)
	}
	scopes := q.Scopes
	if q.Scope != "" {
		scopes = append(append(x.scope[:0], q.Scope), scopes...)
	}
	x.request = verify.Request{
		Question: access.Question{
			Credential: secret.Value(q.Key), InQuery: q.Request.Carrier == "query",
			Scopes: scopes, Resource: q.Resource, AnyResource: q.AnyResource, Organization: q.Organization,
			Method: q.Request.Method, IP: q.Request.IP, Origin: q.Request.Origin,
		},
		URL: q.Request.URL, UserAgent: q.Request.UserAgent, ID: q.Request.ID, Cost: q.Cost,
	}
	return nil
}

// explain says what is wrong with a Question in the words that the other routes use.
func (a *API) explain(text []byte) error {
	var parsed any
	if err := json.Unmarshal(text, &parsed); err != nil {
		return inputProblem(http.StatusBadRequest, "", []error{&huma.ErrorDetail{Message: err.Error()}})
	}
	var result huma.ValidateResult
	schema := a.schemas().SchemaFromRef("#/components/schemas/" + schemaName(reflect.TypeFor[QuestionBody](), ""))
	huma.Validate(a.schemas(), schema, huma.NewPathBuffer([]byte("body"), len("body")), huma.ModeWriteToServer, parsed,
		&result)
	return inputProblem(http.StatusUnprocessableEntity, "the body is not a question; /docs describes one", result.Errors)
}

func (x *exchange) view(v *verify.Verdict) *VerdictBody {
	x.verdict = VerdictBody{
		Valid: v.Code == access.Valid, Code: v.Code, Status: v.Code.Status(),
		RequestID: v.RequestID, EventID: v.EventID.String(), Limits: x.verdict.Limits[:0],
	}
	if k := v.Key; k != nil {
		x.key = VerdictKey{
			ID: k.ID, OrganizationID: k.OrgID, Name: k.Name, Type: k.Type, Metadata: append(x.key.Metadata[:0], k.Metadata...),
		}
		if k.OwnerID != "" {
			x.key.OwnerID = &k.OwnerID
		}
		x.verdict.Key = &x.key
	}
	if o := v.Organization; o != nil {
		x.organization = VerdictOrganization{o.Slug, string(o.ExternalID), string(o.Plan), o.Deal().Entitlements}
		x.verdict.Organization = &x.organization
	}
	if v.Owner != nil && v.Owner.ExternalID != "" {
		x.verdict.Owner = &VerdictOwner{string(v.Owner.ExternalID)}
	}
	for i := range v.Limits {
		l := &v.Limits[i]
		shown := VerdictLimit{Name: l.Name, Limit: l.Limit, Remaining: l.Remaining, WindowSeconds: l.WindowSeconds}
		if l.WindowSeconds > 0 {
			shown.ResetSeconds = &l.ResetSeconds
		}
		x.verdict.Limits = append(x.verdict.Limits, shown)
	}
	if x.question.AnyResource && x.verdict.Valid {
		x.verdict.Resources = new([]string(v.Resources))
	}
	if l := v.RateLimit; l != nil {
		x.verdict.RateLimit = &VerdictRateLimit{
			Limit: l.Limit, WindowSeconds: l.WindowSeconds, Remaining: l.Remaining, ResetSeconds: l.ResetSeconds,
		}
	}
	return &x.verdict
}
