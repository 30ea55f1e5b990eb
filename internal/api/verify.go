package api

import (
	"bytes"
	"net/http"
	"sync"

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
	buf      bytes.Buffer
	question question
	request  verify.Request
	verdictView
}

// verdictView is a VerdictBody with the memory that it points to.
type verdictView struct {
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
	document[QuestionBatch, VerdictBatch](a, batchRoute)
	a.mux.HandleFunc(batchRoute.at, a.verifyBatch)
	add(a, route{
		id: "reportOutcomes", at: "POST " + verifyPath + "/outcomes", tag: "Verdicts", need: access.NeedService,
		summary: "Report what the API really answered",
		notes:   "Only the first status and the first cost that are reported for a request count.",
	}, fromBody(a.reportOutcomes))
}

var verifyRoute = route{
	id: "verify", at: "POST " + verifyPath, tag: "Verdicts", need: access.NeedService,
	summary: "Decide a request",
	notes: "A verdict always comes with HTTP 200, even if the key is refused. " +
		"If Keyward cannot decide, it answers 503.",
}

// verify is the fast path: plain net/http, with the guard and huma called only to word a refusal.
func (a *API) verify(w http.ResponseWriter, r *http.Request) {
	asker, w, ok := a.admitAsker(w, r)
	if !ok {
		return
	}
	x := exchanges.Get().(*exchange)
	defer x.release()
	err := readBody(w, r, &x.buf)
	if err == nil {
		err = a.readQuestion(x.buf.Bytes(), &x.question, &x.request)
	}
	if err != nil {
		a.fail(w, err)
		return
	}
	x.request.Asker = asker
	verdict, err := a.Verifier.Verify(r.Context(), &x.request)
	if err != nil {
		a.fail(w, err)
		return
	}
	x.buf.Reset()
	text, err := fastjson.Append(x.buf.AvailableBuffer(), x.show(&x.request, &verdict), fastjson.TrustRawMessage)
	if err != nil {
		a.fail(w, err)
		return
	}
	w.Header()["Content-Type"] = jsonHeader
	_, _ = w.Write(append(text, '\n'))
}

// admitAsker returns the service key of a request for verdicts, or answers the request.
func (a *API) admitAsker(w http.ResponseWriter, r *http.Request) (secret.Value, http.ResponseWriter, bool) {
	credentials := door.Carriers{}.Credentials(r.Header)
	var err error
	if !a.isServiceKey(credentials) {
		_, w, err = a.authenticate(w, r, credentials, access.NeedService)
	}
	if err == nil && r.URL.RawQuery != "" {
		err = problem.New(problem.Invalid, "unknown_field", "this route takes no query; put the question in the body")
	}
	if err != nil {
		a.fail(w, err)
		return "", w, false
	}
	return credentials[0], w, true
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
		x.question, x.request = question{}, verify.Request{}
		exchanges.Put(x)
	}
}

func (x *verdictView) show(r *verify.Request, v *verify.Verdict) *VerdictBody {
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
	if r.AnyResource && x.verdict.Valid {
		x.verdict.Resources = new([]string(v.Resources))
	}
	if l := v.RateLimit; l != nil {
		x.verdict.RateLimit = &VerdictRateLimit{
			Limit: l.Limit, WindowSeconds: l.WindowSeconds, Remaining: l.Remaining, ResetSeconds: l.ResetSeconds,
		}
	}
	return &x.verdict
}
