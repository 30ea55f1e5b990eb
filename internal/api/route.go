package api

import (
	"cmp"
	"context"
	"io"
	"net/http"
	"reflect"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/door"
)

// route describes an operation. The same value guards it and documents it.
type route struct {
	id, tag, summary, notes string
	// at is the method and the path.
	at     string
	status int
	// need is what the caller must have. needFor, if set, varies that by request.
	need    access.Need
	needFor func(*http.Request) access.Need
	// page is what a portal session must have, where the scope in need does not tell.
	page   access.PortalPage
	relief relief
	// ownIDIsSelf treats a key that gives its own id as if it had said self.
	ownIDIsSelf bool
	// repeatable routes answer 201 and take no Idempotency-Key, since a repeat does no harm.
	repeatable bool
	// open routes take no credential, or read their own.
	open bool
	// anyOrigin lets a page of another site use an open route.
	anyOrigin bool
	// media is the type of the request's body, if that is not JSON.
	media string
}

const routeKey = "route"

func (rt route) operation() huma.Operation {
	method, path, _ := strings.Cut(rt.at, " ")
	requires, sentence := rt.requirement()
	op := huma.Operation{
		OperationID: rt.id, Method: method, Path: path, Tags: []string{rt.tag}, Summary: rt.summary,
		Description: strings.TrimSpace(sentence + " " + rt.notes), DefaultStatus: rt.status,
		MaxBodyBytes: -1, BodyReadTimeout: -1, RejectUnknownQueryParameters: true,
		Extensions: map[string]any{"x-keyward-requires": requires},
		Metadata:   map[string]any{routeKey: rt},
		Security:   []map[string][]string{},
	}
	if requires == "nothing" {
		return op
	}
	scopes := []string{}
	if rt.need.Scope != "" {
		scopes = append(scopes, rt.need.Scope)
	}
	op.Security = []map[string][]string{{"bearer": scopes}, {"apiKey": scopes}}
	if rt.need.Person {
		op.Security = nil
	}
	if !rt.need.Service {
		op.Security = append(op.Security, map[string][]string{"session": scopes})
	}
	if !rt.need.Instance {
		op.Parameters = []*huma.Param{{
			Name: organizationHeader, In: "header", Schema: &huma.Schema{Type: huma.TypeString},
			Description: "The organization's id or slug. It may be left out when the caller can reach only one.",
		}}
	}
	if rt.createsOnce() {
		op.Parameters = append(op.Parameters, idempotencyParameter())
	}
	return op
}

func (rt route) requirement() (short, sentence string) {
	switch {
	case rt.need.Scope != "":
		return rt.need.Scope, "Requires the scope " + rt.need.Scope + "."
	case rt.need.Operator:
		return "operator", "Requires the operator: a root key or a super admin."
	case rt.need.Service:
		return "service key", "Requires a root or verify key."
	case rt.need.Portal:
		return "portal key", "Requires a portal key, or the operator."
	case rt.need.Person:
		return "session", "Requires a signed-in person."
	case rt.open:
		return "nothing", "Requires no scope."
	}
	return "membership", "Requires a credential of the organization, with any scope."
}

// adapter mounts huma's handlers behind the guard.
type adapter struct{ *API }

func (a adapter) Handle(op *huma.Operation, handler func(huma.Context)) {
	rt := op.Metadata[routeKey].(route)
	a.mount(rt, func(w http.ResponseWriter, r *http.Request) {
		if rt.open {
			// Another site must not sign a browser in, any more than act in its name.
			if !rt.anyOrigin {
				if err := a.Cookies.CheckOrigin(r); err != nil {
					a.fail(w, err)
					return
				}
			}
			r = withCaller(r, a.stranger(w, r))
		}
		err := prepareInput(w, r, op.RequestBody != nil)
		if err == nil && rt.createsOnce() {
			r, err = withIdempotencyKey(r)
		}
		if err != nil {
			a.fail(w, err)
			return
		}
		a.inTurn(w, r, callerOf(r.Context()), func(w http.ResponseWriter, r *http.Request) {
			handler(humago.NewContext(op, r, w))
		})
	})
}

func (a *API) mount(rt route, handler http.HandlerFunc) {
	if !rt.open {
		handler = a.guard(rt, handler)
	}
	a.mux.HandleFunc(rt.at, handler)
}

type answer[T any] struct{ Body T }

// marshal does not tell huma of a client that has gone. It would set a second status, 499, and the audit trail
// would show that for a request that was carried out.
func marshal(w io.Writer, value any) error {
	return huma.DefaultJSONFormat.Marshal(bestEffort{w}, value)
}

type bestEffort struct{ io.Writer }

func (w bestEffort) Write(p []byte) (int, error) {
	_, _ = w.Writer.Write(p)
	return len(p), nil
}

// add registers an operation that answers with JSON.
func add[I, O any](a *API, rt route, call func(context.Context, access.Caller, *I) (O, error)) {
	register(a, rt, func(ctx context.Context, c access.Caller, in *I) (*answer[O], error) {
		body, err := call(ctx, c, in)
		return &answer[O]{body}, err
	})
}

// addEmpty registers an operation that answers 204.
func addEmpty[I any](a *API, rt route, call func(context.Context, access.Caller, *I) error) {
	rt.status = http.StatusNoContent
	register(a, rt, func(ctx context.Context, c access.Caller, in *I) (*struct{}, error) { return nil, call(ctx, c, in) })
}

func register[I, O any](a *API, rt route, call func(context.Context, access.Caller, *I) (*O, error)) {
	a.aliasFields(reflect.TypeFor[I]())
	huma.Register(a.huma, rt.operation(), func(ctx context.Context, in *I) (*O, error) {
		out, err := call(ctx, callerOf(ctx), in)
		if err != nil {
			return nil, door.Answer(a.Log, err)
		}
		return out, nil
	})
}

// plain registers a net/http handler, and documents it as taking I, unless that is empty, and answering O.
func plain[I, O any](a *API, rt route, handler http.HandlerFunc) {
	a.mount(rt, handler)
	document[I, O](a, rt)
}

func document[I, O any](a *API, rt route) {
	op := rt.operation()
	content := func(media string, t reflect.Type) map[string]*huma.MediaType {
		a.aliasFields(t)
		return map[string]*huma.MediaType{media: {Schema: a.schemas().Schema(t, true, "")}}
	}
	if in := reflect.TypeFor[I](); in != reflect.TypeFor[struct{}]() {
		op.RequestBody = &huma.RequestBody{Required: true, Content: content(cmp.Or(rt.media, jsonType), in)}
	}
	status := cmp.Or(rt.status, http.StatusOK)
	op.Responses = map[string]*huma.Response{
		strconv.Itoa(status): {Description: http.StatusText(status), Content: content(jsonType, reflect.TypeFor[O]())},
		"default":            {Description: "Error", Content: content(door.ProblemType, reflect.TypeFor[door.Problem]())},
	}
	a.huma.OpenAPI().AddOperation(&op)
}
