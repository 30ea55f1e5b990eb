package e2e

import (
	"encoding/json"
	"net/http"
	"os/exec"
	"slices"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

// Scenario C. Projects are resources.
func TestSecretKeysOnServersAndPublicKeysInBrowsers(t *testing.T) {
	kwtest.OnEachTrail(t, func(t *testing.T, flags ...string) {
		s := kwtest.Binary(t, append(flags, "--api-base-url", "https://api.example.com")...)
		studio := s.ApplyRecipe("project-keys", "studio")
		s.Create("scopes", M{"name": "billing:write", "human_only": true})
		id := s.Get("organizations/studio").Str("id")
		run := func(name string, test func(*testing.T, tenant)) {
			t.Run(name, func(t *testing.T) { test(t, tenant{Client: studio.For(t), ID: id, Path: "organizations/" + id}) })
		}
		run("a project's admin manages that project's keys and no others", projectAdminManagesItsKeys)
		run("each built-in role does exactly its row of the table", builtInRolesHoldTheirRows)
		run("the customer's admin cannot undo it", func(_ *testing.T, o tenant) {
			admin := o.caller(M{"roles": grants("admin")})
			admin.Patch(o.Path, M{"policy": M{"allow_recoverable": false}}).Refused(http.StatusForbidden, "policy_locked")
			admin.Patch("roles/executor", M{"scopes": L{"api_keys:mint"}}).Refused(http.StatusConflict, "built-in")
		})
		run("a stock library accepts a key's token", stockLibraryAcceptsToken)
		run("an application mints a public key for one project", applicationMintsPublicKey)
	})
}

func builtInRolesHoldTheirRows(_ *testing.T, o tenant) {
	rows := []struct {
		role string
		adds L
	}{
		{"reader", L{"api:read", "files:read", "pages:read"}},
		{"executor", L{"jobs:execute", "search:execute"}},
		{"application", L{"api_keys:mint"}},
		{"developer", L{"api:write", "files:write", "api_keys:read", "api_keys:create", "api_keys:update", "api_keys:revoke"}},
		{"admin", L{
			"files:delete", "api_keys:purge", "api_keys:admin", "keyward.users:read", "keyward.users:write",
			"keyward.roles:read", "keyward.roles:write", "keyward.audit:read", "keyward.policy:write",
		}},
	}
	var held L
	for i, row := range rows {
		held = slices.Sorted(slices.Values(append(held, row.adds...)))
		c := o.caller(M{"roles": grants(row.role)})
		c.Get("api-keys/self").Has(M{"effective_scopes": held})
		for j, other := range rows {
			for _, scope := range other.adds {
				o.Verify(c.key.Value, asks(scope, "projects/p1")).Has(M{"valid": j <= i})
			}
		}
		o.Verdict("HUMAN_ONLY", c.key.Value, asks("billing:write"))
	}
}

func projectAdminManagesItsKeys(t *testing.T, o tenant) {
	admin := o.caller(M{"name": "admin", "roles": grants("admin on projects/p1")})
	existing := o.NewKey(M{"name": "existing", "scopes": L{"files:read"}, "resources": L{"projects/p1/files"}})
	key := admin.NewKey(M{"name": "server", "roles": grants("reader on projects/p1"), "recoverable": true})
	for _, roles := range []L{{"reader on projects/p2"}, {"reader on projects/p10"}, {"reader on projects/p1", "reader on projects/p2"}, {"reader"}} {
		fields := M{"name": "other", "roles": grants(roles...), "recoverable": true}
		cannotTouch(admin.Client, o.NewKey(fields))
		admin.Post("api-keys", fields).Refused(http.StatusForbidden)
		admin.Patch(key.Path, M{"roles": grants(roles...)}).Refused(http.StatusForbidden)
	}

	admin.Patch(existing.Path, M{"name": "renamed"}).Is(http.StatusOK)
	list, me := admin.All("api-keys"), "key:"+admin.key.ID
	same(t, "the project's keys", column(list, "name"), "server", "renamed", "admin")
	list[0].Has(t, M{"masked_value": key.Value[:10] + "••••••••", "value": nil, "expires_at": nil, "created_by": me, "updated_by": me})
	list[1].Has(t, M{"created_by": existing.Str("created_by"), "updated_by": me})
	admin.Get(key.Path).Has(M{"name": "server", "value": nil})
	admin.Get(key.Path + "?with_value=true").Has(M{"value": key.Value})

	writing := asks("files:write", "projects/p1")
	o.Verdict("INSUFFICIENT_SCOPE", key.Value, writing)
	admin.Patch(key.Path, M{"roles": grants("developer on projects/p1")}).Is(http.StatusOK)
	o.Verdict("VALID", key.Value, writing)
	admin.Patch(key.Path, M{"enabled": false}).Is(http.StatusOK)
	o.Verdict("DISABLED", key.Value, writing)
	admin.Delete(key.Path + "/purge").Is(http.StatusNoContent)
	o.Verdict("NOT_FOUND", key.Value, writing)
}

func stockLibraryAcceptsToken(t *testing.T, o tenant) {
	c := o.caller(M{"roles": grants("reader on projects/p1")})
	output, err := exec.Command(kwtest.Tool(t, "node"), "testdata/jose.mjs", o.URL, "https://api.example.com", tokenOf(c.Client, nil)).CombinedOutput()
	var claims M
	if err != nil || json.Unmarshal(output, &claims) != nil {
		t.Fatalf("jose refused the token: %v\n%s", err, output)
	}
	claims.Has(t, M{
		"client_id": c.key.ID, "org_id": o.ID, "scope": "api:read files:read pages:read", "resources": L{"projects/p1"}, "exp": claims.Int("iat") + 900,
	})
}

func applicationMintsPublicKey(t *testing.T, o tenant) {
	project := M{"resource": "projects/p1"}
	o.caller(M{"roles": grants("executor")}).Post("api-keys/public", project).Refused(http.StatusForbidden, "api_keys:mint")
	application := o.caller(M{"roles": grants("application")})
	key := kwtest.KeyOf(application.Create("api-keys/public", project))
	if name := key.Str("name"); name == "" || name == application.Create("api-keys/public", project).Str("name") {
		t.Errorf("the name %q is not random", name)
	}
	created, err := time.Parse(time.RFC3339, key.Str("created_at"))
	check(t, err)
	key.Has(t, M{"expires_at": created.Add(time.Hour).Format(time.RFC3339Nano)})

	for _, scope := range catalog {
		o.Verify(key.Value, project.With(asks(scope.Str("name")))).Has(M{"valid": scope["public"] == true})
	}
	o.Verdict("RESOURCE_DENIED", key.Value, asks("pages:read", "projects/p2"))
	o.Verdict("INSUFFICIENT_SCOPE", key.Value, project)
	o.As(key.Value).Post("api-keys/public", project).Refused(http.StatusForbidden)
}
