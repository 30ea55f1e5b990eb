package client_test

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"maps"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/client"
	"github.com/keyward/keyward/internal/kwtest"
)

func connect(t *testing.T, url, key string) *client.Client {
	t.Helper()
	c, err := client.New(client.Config{URL: url, Key: key})
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func start(t *testing.T) (*kwtest.Server, *client.Client) {
	s := kwtest.InProcess(t)
	return s, connect(t, s.URL+"/", kwtest.RootKey+"\n").In("default")
}

// must stops the tests at an error that no test expects.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func all[T any](items iter.Seq2[T, error]) (list []T) {
	for item, err := range items {
		list = append(list, must(item, err))
	}
	return list
}

func equal(t *testing.T, what string, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s is %#v, want %#v", what, got, want)
	}
}

func refused(t *testing.T, err error, status int) client.Error {
	t.Helper()
	e, ok := errors.AsType[*client.Error](err)
	if !ok || e.Status != status {
		t.Fatalf("the error is %#v, want a problem with the status %d", err, status)
	}
	return *e
}

func TestAKeyGoesThroughItsWholeLife(t *testing.T) {
	_, c := start(t)
	ctx := t.Context()
	code := func(value string) string {
		return must(c.Verify(ctx, client.Question{Key: value, Scope: "api:read"})).Code
	}
	must(c.UpdateOrganization(ctx, "default", client.OrganizationChanges{Policy: client.PolicyChanges{AllowRecoverable: new(true)}}))
	key := must(c.CreateKey(ctx, client.NewKey{Name: "CI", Scopes: []string{"api:read"}, Recoverable: true}))
	equal(t, "a new key", code(key.Value), "VALID")
	equal(t, "the key found by value", must(c.LookUpKey(ctx, key.Value)).ID, key.ID)
	equal(t, "the recovered value", must(c.RecoverKey(ctx, key.ID)).Value, key.Value)

	rotated := must(c.RotateKey(ctx, key.ID, client.Rotation{}))
	equal(t, "the old and new secrets", []string{code(key.Value), code(rotated.Value)}, []string{"REVOKED", "VALID"})
	must(c.UpdateKey(ctx, key.ID, client.KeyChanges{Enabled: new(false)}))
	equal(t, "a disabled key", code(rotated.Value), "DISABLED")
	equal(t, "a revoked key", must(c.RevokeKey(ctx, key.ID)).Status, "revoked")
	equal(t, "a restored key", must(c.RestoreKey(ctx, key.ID)).Status, "disabled")
	refused(t, c.PurgeKey(ctx, key.ID), http.StatusConflict)
	must(c.RevokeKeyCascade(ctx, key.ID))
	equal(t, "the purge's error", c.PurgeKey(ctx, key.ID), nil)
	_, err := c.GetKey(ctx, key.ID)
	equal(t, "a purged key", refused(t, err, http.StatusNotFound).Code, "not_found")
}

func TestInputsTellLeftOutFromNullAndFromEmpty(t *testing.T) {
	_, c := start(t)
	ctx, limit := t.Context(), &client.RateLimit{Limit: 5, WindowSeconds: 60}
	key := must(c.CreateKey(ctx, client.NewKey{Name: "CI", Scopes: []string{"api:read"}, RateLimit: limit, AllowedIPs: []string{"203.0.113.7"}}))

	renamed := must(c.UpdateKey(ctx, key.ID, client.KeyChanges{Name: "Deploys"}))
	equal(t, "what was left out", []any{renamed.RateLimit, renamed.ExpiresAt, renamed.Scopes}, []any{limit, key.ExpiresAt, key.Scopes})

	_, err := c.UpdateKey(ctx, key.ID, client.KeyChanges{AllowedIPs: client.Set[[]string](nil)})
	equal(t, "the field at fault", refused(t, err, http.StatusUnprocessableEntity).Field, "allowed_ips")

	var changes client.KeyChanges
	must(0, json.Unmarshal([]byte(`{"rate_limit": null, "scopes": []}`), &changes))
	changes.ExpiresAt = client.Null[time.Time]()
	lifted := must(c.UpdateKey(ctx, key.ID, changes))
	if lifted.RateLimit != nil || lifted.ExpiresAt != nil || len(lifted.Scopes) > 0 || len(lifted.AllowedIPs) != 1 {
		t.Errorf("the key is now %+v", lifted)
	}
}

func TestAListFollowsItsPagesAndEndsAtAnError(t *testing.T) {
	_, c := start(t)
	ctx := t.Context()
	key := must(c.CreateKey(ctx, client.NewKey{Name: "CI"}))
	var want []string
	for i := range 450 {
		want = append(want, fmt.Sprint("request-", i))
		must(c.Verify(ctx, client.Question{Key: key.Value, Request: client.OriginalRequest{ID: want[i]}}))
	}
	slices.Reverse(want)
	var got []string
	for _, row := range all(c.ListRequests(ctx, client.AuditFilter{KeyID: key.ID, Decision: "allow", From: key.CreatedAt})) {
		got = append(got, row.RequestID)
	}
	equal(t, "the rows", got, want)

	export := must(c.ExportRequests(ctx, client.AuditFilter{KeyID: key.ID}, "csv"))
	defer export.Close()
	equal(t, "the lines of the export", strings.Count(string(must(io.ReadAll(export))), "\n"), 451)

	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var failures []bool
	for _, err := range c.ListRequests(ctx, client.AuditFilter{}) {
		if cancel(); err != nil {
			failures = append(failures, errors.Is(err, context.Canceled))
		}
	}
	equal(t, "the errors of a cancelled list", failures, []bool{true})
}

func TestTheOperatorSetsUpATenant(t *testing.T) {
	s, operator := start(t)
	ctx := t.Context()
	must(operator.CreateScope(ctx, client.NewScope{Name: "files:read"}))
	equal(t, "a changed scope", must(operator.UpdateScope(ctx, "files:read", client.ScopeChanges{Public: new(true)})).Public, true)
	org := must(operator.CreateOrganization(ctx, client.NewOrganization{Slug: "acme", Name: "Acme"}))
	c := operator.In(org.Slug)
	must(c.CreateRole(ctx, client.NewRole{Name: "viewer", Scopes: []string{}}))
	must(c.UpdateRole(ctx, "viewer", client.RoleChanges{Scopes: []string{"files:read", "api_keys:mint"}}))
	user := must(c.CreateUser(ctx, client.NewUser{Kind: "service", Name: "Robot", ExternalID: "r1"}))
	must(c.UpdateUser(ctx, user.ID, client.UserChanges{Roles: []client.Grant{{Role: "viewer"}}}))
	equal(t, "the users found", all(c.ListUsers(ctx, client.UserFilter{ExternalID: "r1"})), []*client.User{must(c.GetUser(ctx, user.ID))})
	key := must(c.CreateKey(ctx, client.NewKey{Name: "Server", OwnerID: client.Set(user.ID), Roles: []client.Grant{{Role: "viewer"}}}))
	equal(t, "the keys found", len(all(c.ListKeys(ctx, client.KeyFilter{OwnerID: user.ID, Search: "Serv", Status: "active"}))), 1)

	server := connect(t, s.URL, key.Value)
	service := must(c.CreateServiceKey(ctx, client.NewServiceKey{Name: "API", Kind: "verify"}))
	for _, value := range []string{
		must(server.MintPublicKey(ctx, client.NewPublicKey{})).Value,
		must(server.MintLink(ctx, client.NewLink{URL: "https://example.com/f", Resource: "files/1", TTLSeconds: 60})).Value,
		must(server.ExchangeKey(ctx, client.Self, client.TokenRequest{})).Token,
	} {
		v := must(connect(t, s.URL, service.Value).Verify(ctx, client.Question{Key: value, Scope: "files:read", Resource: "files/1"}))
		equal(t, "the verdict", []string{v.Code, v.Key.OrganizationID}, []string{"VALID", org.ID})
	}
	equal(t, "the verdict in another organization", must(operator.Verify(ctx, client.Question{Key: key.Value})).Code, "WRONG_ORGANIZATION")
	signing := must(c.RotateSigningKey(ctx, client.SigningKeyRotation{}))
	equal(t, "the new signing key is listed", slices.ContainsFunc(all(c.ListSigningKeys(ctx)), func(k *client.SigningKey) bool { return k.ID == signing.ID }), true)

	refused(t, c.DeleteRole(ctx, "viewer"), http.StatusConflict)
	equal(t, "the errors of deleting", errors.Join(
		c.DeleteUser(ctx, user.ID), c.DeleteServiceKey(ctx, service.ID), c.DeleteOrganization(ctx, org.ID), operator.DeleteScope(ctx, "files:read"),
	), nil)
	equal(t, "the organizations left", len(all(operator.ListOrganizations(ctx))), 1)
}

func TestKeysWorthALookAreListed(t *testing.T) {
	_, c := start(t)
	must(c.CreateKey(t.Context(), client.NewKey{Name: "Ninety days"}))
	for days, want := range map[int]int{0: 0, 100: 1} {
		equal(t, "the keys about to expire", len(all(c.ListKeys(t.Context(), client.KeyFilter{Hygiene: "expiring", Days: days}))), want)
	}
}

func TestAnIDCannotReachAnotherRoute(t *testing.T) {
	_, c := start(t)
	key := must(c.RevokeKey(t.Context(), must(c.CreateKey(t.Context(), client.NewKey{Name: "CI"})).ID))
	for _, id := range []string{"", "..", key.ID + "/purge", key.ID + "?cascade=true"} {
		if _, err := c.RevokeKey(t.Context(), id); err == nil {
			t.Errorf("the id %q was taken", id)
		}
	}
	equal(t, "the key", must(c.GetKey(t.Context(), key.ID)).Status, "revoked")
}

func TestAnAnswerFromSomethingElseIsAnError(t *testing.T) {
	for name, handler := range map[string]http.HandlerFunc{
		"a page":       func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "<html>") },
		"other JSON":   func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, `{"valid": true}`) },
		"a proxy":      func(w http.ResponseWriter, _ *http.Request) { http.Error(w, "<html>", http.StatusBadGateway) },
		"a redirector": func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, "/", http.StatusTemporaryRedirect) },
	} {
		other := httptest.NewServer(handler)
		if _, err := connect(t, other.URL, "key").Verify(t.Context(), client.Question{}); err == nil || !strings.Contains(err.Error(), "check the URL") {
			t.Errorf("%s gave the error %v", name, err)
		}
		other.Close()
	}
}

func TestNoKeyIsPrinted(t *testing.T) {
	const key = "the-secret-key"
	c := connect(t, "http://"+kwtest.FreeAddress(t), key)
	_, unreachable := c.GetKey(t.Context(), key)
	_, badURL := client.New(client.Config{URL: "https://user:" + key + "@example.com"})
	_, badKey := client.New(client.Config{URL: "https://example.com", Key: key + "\nmore"})
	for _, printed := range []any{c, unreachable, badURL, badKey} {
		if text := fmt.Sprintf("%+v", printed); printed == nil || strings.Contains(text, key) {
			t.Errorf("printed %s", text)
		}
	}
}

func TestTheOperatorHandsAKeyOverAndWatchesItsUse(t *testing.T) {
	s, c := start(t)
	ctx := t.Context()
	user := must(c.CreateUser(ctx, client.NewUser{Email: "member@example.com", Roles: []client.Grant{{Role: "reader"}}}))
	equal(t, "the invitation", must(c.InviteUser(ctx, user.ID)).Email, "not_configured")
	key := must(c.CreateKey(ctx, client.NewKey{Name: "Reports", DeliverTo: user.ID}))
	equal(t, "a key on its way", []string{key.Status, key.Value, key.Delivery.RecipientID}, []string{"pending", "", user.ID})

	_, token, _ := strings.Cut(must(c.RedeliverKey(ctx, key.ID)).Delivery.URL, "token=")
	member := s.SignIn(kwtest.M{"token": must(c.MintSignInLink(ctx, user.ID)).Token})
	value := member.Post("deliveries/reveal", kwtest.M{"token": token}).Is(http.StatusOK).Str("value")
	must(c.Verify(ctx, client.Question{Key: value}))
	usage := must(c.GetUsage(ctx, client.UsageFilter{KeyID: key.ID, Interval: "hour"}))
	equal(t, "the usage", usage.Items, []client.Usage{
		{Time: s.Clock.Now().UTC().Truncate(time.Hour), Code: "VALID", Count: 1, Cost: new(int64(1))},
	})

	first := must(c.CreateSuperAdmin(ctx, client.NewSuperAdmin{Email: "first@example.com"}))
	second := must(c.CreateSuperAdmin(ctx, client.NewSuperAdmin{Email: "second@example.com"}))
	equal(t, "the error of deleting", c.DeleteSuperAdmin(ctx, first.ID), nil)
	equal(t, "the super admins", all(c.ListSuperAdmins(ctx)), []*client.SuperAdmin{second})
}

func TestTheTypesHaveEveryFieldOfTheAPI(t *testing.T) {
	s, _ := start(t)
	schemas := s.Get("/openapi.json").Get("components.schemas").(map[string]any)
	renamed := map[string]string{
		"User": "Member", "ServiceKey": "IssuedServiceKey", "NewOrganization": "OrganizationInput", "OrganizationChanges": "OrganizationInput",
		"ImportProblem": "ImportError",
	}
	// The API takes these only with the value that they have, so that an object can be sent back.
	unchanging := map[string]string{"UserChanges": "kind", "ScopeChanges": "name"}
	// The client hands these out apart, so that a result can be compared with ==.
	type ImportResult struct {
		client.ImportResult
		client.ImportReport
	}
	for _, value := range []any{
		client.Key{}, client.NewKey{}, client.KeyChanges{}, client.Rotation{}, client.Delivery{}, client.NewPublicKey{}, client.NewLink{},
		client.TokenRequest{}, client.Token{}, client.SigningKey{}, client.Organization{}, client.NewOrganization{}, client.OrganizationChanges{},
		client.Policy{},
		client.PolicyChanges{}, client.User{}, client.NewUser{}, client.UserChanges{}, client.Role{}, client.Scope{}, client.NewScope{},
		client.ScopeChanges{}, client.ServiceKey{}, client.AuditedRequest{}, client.AuditedChange{}, client.Question{},
		client.OriginalRequest{}, client.Verdict{}, client.SuperAdmin{}, client.NewSuperAdmin{}, client.SignInLink{}, client.UsageReport{},
		client.Hygiene{}, ImportResult{}, client.ImportProblem{}, client.ImportWarning{}, client.ImportPreview{}, client.Invitation{},
		client.NewPortalSession{}, client.PortalOrganization{}, client.PortalUser{}, client.PortalLink{}, client.EndOfSessions{},
		client.Branding{}, client.BrandingChanges{},
	} {
		of := reflect.TypeOf(value)
		var fields []string
		for _, field := range reflect.VisibleFields(of) {
			if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); !field.Anonymous {
				fields = append(fields, name)
			}
		}
		schema, _ := schemas[cmp.Or(renamed[of.Name()], of.Name())].(map[string]any)
		properties, _ := schema["properties"].(map[string]any)
		delete(properties, unchanging[of.Name()])
		equal(t, "the fields of "+of.Name(), slices.Sorted(slices.Values(fields)), slices.Sorted(maps.Keys(properties)))
	}
}

func TestThePackageNeedsTheStandardLibraryAlone(t *testing.T) {
	others := must(exec.Command("go", "list", "-deps", "-f", "{{if not .Standard}}{{.Name}}{{end}}", ".").Output())
	equal(t, "the packages outside it", strings.Fields(string(others)), []string{"client"})
}
