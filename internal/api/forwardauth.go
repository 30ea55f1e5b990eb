package api

import (
	"cmp"
	"encoding/json"
	"maps"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync"

	"github.com/danielgtaylor/huma/v2"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/gateway"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

const (
	forwardAuthPath = v1 + "/forward-auth"
	nginxPath       = forwardAuthPath + "/nginx"
	envoyPath       = forwardAuthPath + "/envoy"

	methodHeader = "X-Forwarded-Method"
	uriHeader    = "X-Forwarded-Uri"
	scopeHeader  = "Keyward-Required-Scope"
	// echoHeader is sent by a proxy that can replace a header with the answer's, but not remove one on request.
	echoHeader = "Keyward-Echo"
)

var (
	errNoProxyKey = problem.New(problem.Unauthenticated, "no_service_key",
		"the proxy did not authenticate to Keyward; its operator must put a service key in "+gateway.ServiceKeyHeader)
	errNoOriginal = problem.New(problem.Unreadable, "unreadable",
		"the proxy must name the request once each in "+methodHeader+" and "+uriHeader)
)

// ForwardAuth is what the forward-auth routes need.
type ForwardAuth struct {
	Checkpoint *gateway.Checkpoint
}

// Admission is the answer to a proxy whose request may go on. The headers say the same.
type Admission struct {
	Subject string           `json:"sub" doc:"The key's id, or - when no key was checked."`
	Extra   gateway.Identity `json:"extra"`
}

func (a *API) forwardAuthRoutes() {
	warn := sync.OnceFunc(func() {
		a.Log.Warn("a proxy that is not in --trusted-proxies uses forward-auth, " +
			"so IP lists and the audit trail see its address and not the client's")
	})
	const named = "The proxy names the request in " + methodHeader + " and " + uriHeader + "."
	for _, each := range []struct {
		id, path, summary, notes string
		serve                    func(http.ResponseWriter, *http.Request) error
	}{
		{"forwardAuth", forwardAuthPath, "Decide a request for Caddy, Traefik and the like", named, a.askByHeaders},
		{"forwardAuthNginx", nginxPath, "Decide a request for nginx",
			named + " Every refusal is 403, with its real status in Keyward-Status and its body in Keyward-Problem.",
			a.askForNginx},
		{
			"forwardAuthEnvoy", envoyPath + "/{path...}", "Decide a request for Envoy",
			"The method, and the path after this prefix, are the request's.", a.askByPath,
		},
		{"forwardAuthOathkeeper", forwardAuthPath + "/oathkeeper", "Check a key for Ory Oathkeeper",
			"No route rule applies: the method is the request's, and " + scopeHeader + " may name scopes.", a.askWithoutPath},
	} {
		a.documentForwardAuth(route{
			id: each.id, at: "GET " + strings.ReplaceAll(each.path, "...", ""), tag: "Forward-auth",
			need: access.NeedService, summary: each.summary,
			notes: "It goes in " + gateway.ServiceKeyHeader + ". Any method is taken. " + each.notes,
		})
		a.mux.HandleFunc(each.path, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Cache-Control", "no-store")
			err := a.checkProxy(r)
			if err == nil {
				if r.Header["X-Forwarded-For"] != nil && !a.Proxies.Sent(r) {
					warn()
				}
				err = each.serve(w, r)
			}
			if err != nil && each.path == nginxPath {
				a.refuseForNginx(w, err)
			} else if err != nil {
				a.fail(w, err)
			}
		})
	}
}

func (a *API) documentForwardAuth(rt route) {
	document[struct{}, Admission](a, rt)
	doc := a.huma.OpenAPI()
	doc.Components.SecuritySchemes["proxy"] = &huma.SecurityScheme{
		Type: "apiKey", In: "header", Name: gateway.ServiceKeyHeader,
	}
	op := doc.Paths[strings.TrimPrefix(rt.at, "GET ")].Get
	op.Security = []map[string][]string{{"proxy": {}}}
	if rt.at == "GET "+nginxPath {
		op.Responses = map[string]*huma.Response{
			"200": {Description: "The request may go on."}, "403": {Description: "It may not."},
		}
	}
	if strings.HasSuffix(rt.at, "{path}") {
		op.Parameters = append(op.Parameters, &huma.Param{
			Name: "path", In: "path", Required: true, Schema: &huma.Schema{Type: huma.TypeString},
		})
	}
}

func (a *API) checkProxy(r *http.Request) error {
	key, err := a.Verifier.ServiceKey(secret.Value(r.Header.Get(gateway.ServiceKeyHeader)))
	if err == nil && !key.MayAsk() {
		return errNoProxyKey
	}
	return err
}

// forwarded reads one family of headers, with no fallback: a proxy passes on what a client makes up.
func forwarded(r *http.Request) (gateway.Original, error) {
	o := gateway.Original{Method: r.Header.Get(methodHeader), Target: r.Header.Get(uriHeader), From: r}
	if len(r.Header[methodHeader]) != 1 || len(r.Header[uriHeader]) != 1 || o.Method == "" || o.Target == "" {
		return o, errNoOriginal
	}
	return o, nil
}

func (a *API) askByHeaders(w http.ResponseWriter, r *http.Request) error {
	o, err := forwarded(r)
	if err != nil {
		return err
	}
	return a.admit(w, o)
}

func (a *API) askByPath(w http.ResponseWriter, r *http.Request) error {
	return a.admit(w, gateway.Original{Method: r.Method, Target: strings.TrimPrefix(r.RequestURI, envoyPath), From: r})
}

func (a *API) askWithoutPath(w http.ResponseWriter, r *http.Request) error {
	o := gateway.Original{Method: r.Method, Target: (&url.URL{RawQuery: r.URL.RawQuery}).String(), From: r}
	p, err := a.ForwardAuth.Checkpoint.Authenticate(o, strings.Fields(strings.Join(r.Header[scopeHeader], " ")),
		w.Header())
	if err == nil {
		a.writeAdmission(w, r, &p)
	}
	return err
}

func (a *API) admit(w http.ResponseWriter, o gateway.Original) error {
	p, err := a.decide(w, o)
	if err == nil {
		a.writeAdmission(w, o.From, &p)
	}
	return err
}

func (a *API) decide(w http.ResponseWriter, o gateway.Original) (gateway.Passage, error) {
	p, err := a.ForwardAuth.Checkpoint.Admit(o, w.Header())
	if err != nil {
		p.ShowRefusal(w.Header(), o.From)
	}
	return p, err
}

func (a *API) writeAdmission(w http.ResponseWriter, r *http.Request, p *gateway.Passage) {
	id, _ := p.Identity()
	id.Set(w.Header())
	p.SetOptional(w.Header())
	a.instruct(w.Header(), r, p)
	door.WriteJSON(w, http.StatusOK, jsonType, Admission{Subject: id.KeyID, Extra: id})
}

// instruct tells a proxy what to pass to the client, and which headers to keep from the API.
func (a *API) instruct(h http.Header, r *http.Request, p *gateway.Passage) {
	p.Stamp(h)
	h.Set("Keyward-Remove", cmp.Or(strings.Join(p.Carrying(r.Header), " "), "-"))
	if r.Header.Get(echoHeader) == "credentials" {
		maps.Copy(h, p.OwnCredentials(r.Header))
	}
	a.ForwardAuth.Checkpoint.WarnOfLongIdentity(p) // Keyward will not see whether the API takes it
}

// askForNginx answers with no body, since nginx would not use the connection again after one. It
// sends no identity without a key, since nginx drops a header whose value is empty.
func (a *API) askForNginx(w http.ResponseWriter, r *http.Request) error {
	o, err := forwarded(r)
	if err != nil {
		return err
	}
	p, err := a.decide(w, o)
	if err != nil {
		return err
	}
	if id, identified := p.Identity(); identified {
		id.Set(w.Header())
		p.SetOptional(w.Header())
	}
	w.Header().Set("Keyward-Uri", p.WithoutKey(o.Target))
	a.instruct(w.Header(), r, &p)
	return nil
}

// refuseForNginx gets a refusal past auth_request, which drops the body and turns 429 and 503 into 500.
func (a *API) refuseForNginx(w http.ResponseWriter, err error) {
	refusal := door.Answer(a.Log, err)
	text, _ := json.Marshal(refusal) // it is only text and a number
	w.Header().Set("Keyward-Status", strconv.Itoa(refusal.Status))
	w.Header().Set("Keyward-Problem", string(text))
	w.WriteHeader(http.StatusForbidden)
}
