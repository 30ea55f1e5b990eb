package formats

import (
	"encoding/base64"
	"net/http"
	"strings"
)

var (
	admin = M{"roles": []M{{"role": "admin"}}}
	robot = admin.With(M{"name": "Robot", "kind": "service"})
)

// portal brands the instance, and makes a customer with each kind of member.
func (f *filling) portal() {
	logo := "data:image/svg+xml;base64," +
		base64.StdEncoding.EncodeToString([]byte(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 1 1"/>`))
	f.Patch("branding", M{
		"name": "Tidewater", "logo": logo, "logo_dark": logo, "accent_color": "#0f766e",
		"home_url": "https://app.example", "docs_url": "https://docs.example", "support_url": "mailto:help@example.com",
		"embed_origins": []string{"https://app.example"},
	}).Is(200)
	f.Patch("settings", M{"default_plan": "pro", "default_policy": M{"key_prefix": "tide", "owner_required": true}}).Is(200)
	webApp := f.Create("service-keys", M{"name": "Web app", "kind": "portal"}).Str("value")
	visit := func(user string) M {
		return M{
			"organization": M{"external_id": "cus_7", "name": "Contoso"}, "role": "admin", "pages": []string{"keys"},
			"user": M{"external_id": user, "email": user + "@portal.example"}, "return_url": "https://app.example/back",
		}
	}
	session := f.EnterPortal(f.As(webApp).PortalToken(visit("dana"))).Is(200).Str("secret")
	link := f.As(webApp).PortalToken(visit("dana"))
	apiOnly := f.As("").With("Keyward-Portal-Session", session).NewKey(admin)
	removed := f.As(webApp).Create("portal-sessions", visit("gone"))
	contoso := removed.Str("organization_id")
	f.In(contoso).Delete("users/" + removed.Str("user_id")).Is(204)
	// A tenant adds somebody who belongs elsewhere, and gives them an external id of its own choosing.
	tenant := f.As(f.In(contoso).NewKey(admin.With(M{"owner_id": apiOnly.Str("owner_id")})).Value)
	tenant.Create("users", M{"email": "dev@example.com", "external_id": "claimed"})

	f.read(contoso, "settings", "branding", "users", "api-keys", "audit/changes")
	opening := func(user string, status int, answer M) call {
		return call{
			Method: http.MethodPost, Path: "portal-sessions", Key: webApp, Body: visit(user), Status: status, Answer: answer,
		}
	}
	f.use(
		call{Method: http.MethodGet, Path: "sessions/current", Portal: session, Status: 200},
		call{Method: http.MethodGet, Path: "users", Portal: session, Status: 403, Answer: M{}},
		call{Method: http.MethodGet, Path: "users", Key: apiOnly.Value, Status: 403, Answer: M{}},
		call{
			Method: http.MethodPost, Path: "/portal", Cookie: "none=", Body: "token=" + link,
			Header: map[string]string{"Content-Type": "application/x-www-form-urlencoded"}, Status: 200, Answer: M{},
		},
		opening("dana", 201, M{"user_id": apiOnly.Str("owner_id")}), opening("gone", 403, M{"code": "inactive"}),
		opening("claimed", 409, M{"code": "cannot_sign_in"}))
}

// formerSecrets makes a key whose old secret has leaked, and one whose old secret works until the new is revealed.
func (f *filling) formerSecrets() {
	o := f.In("northwind")
	leaked, inUse := o.NewKey(nil), o.NewKey(nil)
	o.Post(leaked.Path+"/rotate", nil).Is(200)
	f.As("").Post("leaks", M{"key": leaked.Value}).Is(202)
	recipient := M{"email": "ops@example.com", "password": password}
	member := o.Create("users", recipient.With(admin)).Str("id")
	rotated := o.Post(inUse.Path+"/rotate", M{"deliver_to": member, "until_revealed": true, "grace_seconds": 90}).Is(200)
	_, token, _ := strings.Cut(rotated.Str("delivery.url"), "token=")
	f.use(
		// A secret is recorded once, however often it is reported.
		call{Method: http.MethodPost, Path: "leaks", Body: M{"key": leaked.Value}, Status: 202},
		call{Method: http.MethodGet, Path: "audit/changes?key_id=" + leaked.ID, Organization: "northwind", Status: 200},
		call{
			Method: http.MethodPost, Path: "deliveries/inspect", Cookie: f.SignIn(recipient).Header.Get("Cookie"),
			Body: M{"token": token}, Status: 200, Answer: M{"old_secret_seconds": 90},
		},
		asking(inUse.Value, M{"cost": 0}, "VALID"))
}

// mail leaves an invitation in the queue.
func (f *filling) mail() {
	f.AwaitMail(0)
	f.smtp.Stop()
	f.Waiting.MailTo = "invited@example.com"
	o := f.In("northwind")
	member := o.Create("users", M{"email": f.Waiting.MailTo}).Str("id")
	o.Post("users/"+member+"/invite", nil).Is(200)
	f.read("northwind", "users")
}
