package e2e

import (
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/kwtest"
)

// openRoutes need no credential, or are where one is proved. Every other route of the document is walked.
var openRoutes = L{
	"GET /healthz", "GET /readyz", "GET /.well-known/jwks.json", "GET /.well-known/oauth-authorization-server",
	"POST /oauth/token", "POST sessions", "POST sessions/link", "POST leaks", "POST leaks/github",
}

// requirements say what each guarded route must require. The first pattern that matches counts.
var requirements = [][2]string{
	{`^GET (scopes|organizations|limits)`, "membership"},
	{`^PATCH organizations`, "keyward.policy:write"},
	{` (config|organizations|scopes|service-keys|signing-keys|super-admins|api-keys/import|users/{id}/sign-in-link)`, "operator"},
	{` (plans|settings|top-ups|webhooks)`, "operator"},
	{` branding`, "operator"},
	{` portal-sessions`, "portal key"},
	{` (verify|forward-auth|/oauth/introspect)`, "service key"},
	{` (sessions|deliveries)/`, "session"},
	{`^GET (api-keys|usage)|^POST api-keys/lookup$`, "api_keys:read"},
	{`^POST api-keys(/{id}/(token|redeliver))?$`, "api_keys:create"},
	{`^PATCH api-keys/{id}$|^POST api-keys/{id}/(rotate|restore|narrow)$`, "api_keys:update"},
	{`^DELETE api-keys/{id}$`, "api_keys:revoke"},
	{`^DELETE api-keys/{id}/purge$`, "api_keys:purge"},
	{`^POST api-keys/(public|links)$`, "api_keys:mint"},
	{`^GET users`, "keyward.users:read"},
	{` users`, "keyward.users:write"},
	{`^GET roles`, "keyward.roles:read"},
	{` roles`, "keyward.roles:write"},
	{`^GET audit/`, "keyward.audit:read"},
}

const password = "a long enough password"

var managementScopes = L{
	"api_keys:read", "api_keys:create", "api_keys:update", "api_keys:revoke", "api_keys:purge", "api_keys:admin", "api_keys:mint",
	"keyward.users:read", "keyward.users:write", "keyward.roles:read", "keyward.roles:write", "keyward.audit:read", "keyward.policy:write",
}

func TestEveryRouteRefusesWhoeverMayNotUseIt(t *testing.T) {
	s := kwtest.InProcess(t, append(kwtest.NewMailServer(t).Flags, "--routes", "testdata/routes.yaml")...)
	verifier := s.As(s.Create("service-keys", M{"name": "API", "kind": "verify"}).Str("value"))
	s.Create("super-admins", M{"email": "first@example.com"})
	outside := newTenant(t, s)
	outsideKey, outsider := outside.caller(M{"roles": grants("admin")}), outside.person("admin")

	_, operations := readOpenAPI(t, s.Client)
	for _, op := range operations {
		t.Run(op.String(), func(t *testing.T) {
			if slices.Contains(openRoutes, op.String()) {
				same(t, "what it requires", L{op.requires()}, "nothing")
				if op.method == http.MethodGet {
					op.describes(t, s.For(t).As("").Get(op.path).Is(http.StatusOK))
				}
				return
			}
			i := slices.IndexFunc(requirements, func(r [2]string) bool { return regexp.MustCompile(r[0]).MatchString(op.String()) })
			if i < 0 {
				t.Fatal("this route is new: add it to requirements, or to openRoutes")
			}
			same(t, "what it requires", L{op.requires()}, requirements[i][1])

			w := newWalk(t, newTenant(t, s), op)
			rightful, lacking := w.callers(verifier)
			changes := func() L {
				return L{w.home.Get("audit/changes?limit=1").Text, w.home.Get("audit/changes?limit=1&unattributed=true").Text}
			}
			before := changes()
			w.refuses("no credential", w.home.As("").In(w.home.ID), http.StatusUnauthorized)
			w.refuses("an unknown key", w.home.As("unknown").In(w.home.ID), http.StatusUnauthorized)
			for who, c := range lacking {
				w.refuses(who, c, http.StatusForbidden)
			}
			same(t, "the last changes", changes(), before...)

			outsideSession := outside.For(t).SignInAs(outsider)
			before = changes()
			w.refuses("another organization's key that names this one", outsideKey.In(w.home.ID), http.StatusForbidden)
			w.keepsOut(outsideKey.Client)
			w.keepsOut(outsideSession.In(w.home.ID))
			w.keepsOut(outsideSession)
			same(t, "the organization's last change", changes()[:1], before[0])

			w.confinesThePortal()

			// The refusals mean something only if the very same request works for the right caller.
			if answer := w.send(rightful); answer.Status >= http.StatusMultipleChoices {
				t.Fatalf("the rightful caller got %s; a new route may need a case in newWalk", answer.Text)
			}
			for _, c := range slices.Concat(s.For(t).In(w.home.ID).All("audit/changes"),
				s.For(t).All("audit/changes?unattributed=true")) {
				if !slices.Contains(access.EventTypes(), c.Str("action")) {
					t.Fatalf("no webhook can ask for %s; add it to eventVerbs, in internal/access", c.Str("action"))
				}
			}
		})
	}
}

// walk is a request for one operation, on the objects of one organization.
type walk struct {
	t    *testing.T
	op   operation
	home tenant
	path string
	body any
	// user is a person of that organization, and private is what no other may come to see.
	user    string
	private L
	// namesObject is true when the request is about one of the organization's objects.
	namesObject bool
	// proxied is the key of the client that a proxy asks about, for the routes that proxies call.
	proxied string
}

func newWalk(t *testing.T, o tenant, op operation) *walk {
	o.Create("roles", M{"name": o.Organization, "scopes": L{}})
	user := o.Create("users", M{"email": o.Organization + "@example.com"}).Str("id")
	key := o.NewKey(M{"scopes": L{}, "rate_limit": M{"limit": 9, "window_seconds": 9}})
	event := o.Verify(key.Value, nil).Str("event_id")
	w := &walk{t: t, op: op, home: o, path: op.path, user: user, private: L{o.ID, o.Organization + `"`, user, key.ID, event}}
	deliver := func() kwtest.Key { return o.NewKey(M{"scopes": L{}, "deliver_to": user}) }

	switch op.String() {
	case "POST organizations":
		w.body = M{"slug": "new"}
	case "POST config/apply":
		w.body = "scopes: [applied:read]"
	case "POST plans":
		w.body = M{"name": "new"}
	case "PATCH plans/{name}":
		w.body = M{"title": "New"}
	case "PATCH settings":
		w.body = M{"default_plan": nil}
	case "POST top-ups", "DELETE top-ups/{id}":
		o.set(M{"limits": []M{{"name": "credit", "limit": 9, "period": "total"}}})
		w.body = M{"limit": "credit", "amount": 1, "reference": "first"}
	case "POST portal-sessions", "POST portal-sessions/end":
		w.body = M{"organization": M{"external_id": "walked"}, "user": M{"external_id": "walker"}}
	case "POST scopes":
		w.body = M{"name": "new:read"}
	case "POST service-keys":
		w.body = M{"name": "New", "kind": "root"}
	case "POST webhooks":
		w.body = M{"url": kwtest.NewReceiver(t).URL, "enabled": false}
	case "POST webhooks/{id}/replay":
		w.body = M{"from": "2020-01-01"}
	case "POST super-admins":
		w.body = M{"email": "new@example.com"}
	case "POST api-keys", "POST roles":
		w.body = M{"name": "new", "scopes": L{}}
	case "POST users", "PATCH users/{id}", "PATCH api-keys/{id}", "PATCH organizations/{id}":
		w.body = M{"name": "New"}
	case "PATCH roles/{name}":
		w.body = M{"scopes": L{}}
	case "POST api-keys/links":
		w.body = aLink
	case "POST api-keys/lookup":
		w.body, w.namesObject = M{"key": key.Value}, true
	case "POST api-keys/import":
		w.body = `[{"name": "Imported", "key": "a-key-that-another-system-once-issued", "scopes": ["api:read"]}]`
	case "POST api-keys/{id}/restore", "DELETE api-keys/{id}/purge":
		o.Delete(key.Path).Is(http.StatusOK)
	case "POST api-keys/{id}/redeliver":
		key = deliver()
	case "POST deliveries/inspect", "POST deliveries/reveal":
		link, err := url.Parse(deliver().Str("delivery.url"))
		check(t, err)
		w.body, w.namesObject = M{"token": link.Query().Get("token")}, true
	case "POST sessions/current/password":
		w.body = M{"current_password": password, "password": password + " too"}
	case "POST verify":
		w.body = M{"key": key.Value, "any_resource": true}
	case "POST verify/batch":
		w.body = M{"items": []M{{"key": key.Value, "any_resource": true}}}
	case "POST verify/outcomes":
		w.body = M{"items": []M{{"event_id": event, "status": 404}}}
	case "POST /oauth/introspect":
		w.body = "token=" + key.Value
	}

	if strings.Contains(op.path, "/forward-auth") {
		w.path, w.proxied = strings.Replace(op.path, "{path}", "files", 1), key.Value
	}
	parameter := regexp.MustCompile(`([a-z-]+)/\{\w+\}`).FindStringSubmatch(w.path)
	if parameter == nil {
		return w
	}
	collection := parameter[1]
	id := map[string]string{"api-keys": key.ID, "users": user, "roles": o.Organization, "organizations": o.ID}[collection]
	w.namesObject = id != ""
	switch collection {
	case "scopes", "plans":
		id = o.Create(collection, M{"name": strings.ToLower(op.OperationID)}).Str("name")
	case "top-ups":
		id, w.body = o.Create(collection, w.body.(M)).Str("id"), nil
	case "service-keys":
		id = o.Create(collection, M{"name": "Old", "kind": "root"}).Str("id")
	case "webhooks":
		id = o.Create(collection, M{"url": kwtest.NewReceiver(t).URL, "events": L{"instance.recover"}}).Str("id")
	case "super-admins":
		id = o.Create(collection, M{"email": "old@example.com"}).Str("id")
	}
	if id == "" {
		t.Fatalf("newWalk needs a way to make one of %s", collection)
	}
	w.path = strings.Replace(op.path, parameter[0], collection+"/"+id, 1)
	return w
}

// callers returns one who has just what the route requires, and some who have everything else.
func (w *walk) callers(verifier kwtest.Client) (rightful kwtest.Client, lacking map[string]kwtest.Client) {
	o, required := w.home, w.op.requires()
	others := slices.DeleteFunc(slices.Clone(managementScopes), func(scope string) bool { return scope == required })
	o.Create("roles", M{"name": "others", "scopes": others})
	lacking = map[string]kwtest.Client{
		"a key with every other scope":    o.caller(M{"scopes": others}).Client,
		"a person with every other scope": o.SignInAs(o.person("others")),
		"a public key":                    o.caller(M{"type": "public", "roles": grants("admin")}).Client,
		"a verify key":                    verifier.In(o.ID),
	}
	if required != "portal key" {
		lacking["a portal key"] = portalKey(o.Client).In(o.ID)
	}
	switch required {
	case "portal key":
		return portalKey(o.Client), lacking
	case "operator":
		return o.Client, lacking
	case "service key":
		delete(lacking, "a verify key")
		return verifier, lacking
	case "session":
		delete(lacking, "a person with every other scope")
		lacking["a root key"] = o.Client
		o.Patch("users/"+w.user, M{"password": password}).Is(http.StatusOK)
		return o.SignIn(M{"email": o.Organization + "@example.com", "password": password}), lacking
	case "membership":
		delete(lacking, "a key with every other scope")
		delete(lacking, "a person with every other scope")
		return o.caller(M{"scopes": L{}}).Client, lacking
	}
	return o.caller(M{"scopes": L{required, "api_keys:admin"}}).Client, lacking
}

func (w *walk) send(c kwtest.Client) *kwtest.Answer {
	w.t.Helper()
	if body := w.op.RequestBody; body != nil && body.Value.Content[formType] != nil {
		c = c.With("Content-Type", formType)
	}
	if w.proxied != "" {
		c = c.As(w.proxied).With("Keyward-Service-Key", c.Key).With("X-Forwarded-Method", "GET").With("X-Forwarded-Uri", "/files")
	}
	answer := c.For(w.t).Do(w.op.method, w.path, w.body)
	w.op.describes(w.t, answer)
	return answer
}

func (w *walk) refuses(who string, c kwtest.Client, status int) {
	w.t.Helper()
	if w.proxied != "" {
		// To these routes anything but a service key is no credential. nginx is told so by 403.
		if status = http.StatusUnauthorized; strings.HasSuffix(w.path, "/nginx") {
			status = http.StatusForbidden
		}
	}
	if w.path == "/oauth/introspect" {
		status = http.StatusUnauthorized // RFC 7662 has no 403
	}
	if answer := w.send(c); answer.Status != status {
		w.t.Errorf("%s got %d, want %d: %s", who, answer.Status, status, answer.Text)
	}
}

// keepsOut fails the test unless an admin of another organization is refused, or sees nothing of this one.
func (w *walk) keepsOut(outsider kwtest.Client) {
	w.t.Helper()
	required := w.op.requires()
	if required == "operator" || strings.HasSuffix(required, " key") || required == "session" && outsider.Key != "" {
		w.refuses("another organization's admin", outsider, http.StatusForbidden)
		return
	}
	answer := w.send(outsider)
	switch {
	case w.namesObject && required == "session":
		if answer.Status != http.StatusForbidden {
			answer.Is(http.StatusNotFound)
		}
	case w.namesObject, outsider.Organization != "" && w.op.Parameters.GetByInAndName("header", "Keyward-Organization") != nil:
		answer.Is(http.StatusNotFound)
	}
	for _, text := range w.private {
		if strings.Contains(answer.Text, text) {
			w.t.Errorf("another organization saw %s in %s", text, answer.Text)
		}
	}
}
