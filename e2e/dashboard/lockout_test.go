package dashboard

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestAnAdminIsNotLockedOutUnasked(t *testing.T) {
	s := kwtest.InProcess(t)
	s.Create("roles", M{"name": "boss", "scopes": []string{
		"api:read", "keyward.roles:read", "keyward.roles:write", "keyward.users:read", "keyward.users:write", "keyward.policy:write",
	}})
	me, other := newMember(s.Client, "boss@example.com", "boss"), newMember(s.Client, "other@example.com", "reader")
	b := newBrowser(t, s).signIn("boss@example.com", "/o/default/policy")

	b.see("A key can manage this organization")
	b.lacks("Super admins only")
	post(s.SignInAs(me), "/o/default/policy", url.Values{
		"name": {"Acme"}, "policy.managed_by": {"super_admins"}, "policy.key_management": {"never"},
	}).Is(http.StatusSeeOther)
	s.Get("organizations/default").Has(M{"policy.managed_by": "members", "policy.key_management": "never"})

	for _, action := range []string{"/deactivate", "/remove"} {
		b.open("/o/default/members/" + other + action)
		b.lacks("This is you.")
		b.open("/o/default/members/" + me + action)
		b.see("This is you.")
	}
	b.inspect("remove-self")

	b.open("/o/default/roles")
	b.choose("boss", "Edit")
	b.click("keyward.roles:write")
	b.click("Save")
	b.see("you would lose keyward.roles:write")
	b.inspect("role-give-up")
	equal(t, "the role's scopes", len(s.Get("roles/boss").Get("scopes").([]any)), 6)
	b.click("Take them from me too")
	b.follow("Save")
	b.lacks("Create role")
}

func TestTheFormAsksForAnOwnerWhereOneIsRequired(t *testing.T) {
	s := kwtest.InProcess(t)
	setPolicy(s.Client, M{"owner_required": true})
	owner := newMember(s.Client, "lee@example.com", "reader")
	b := asSuperAdmin(t, s, "/o/default/keys")
	b.ask("Create key")
	equal(t, "the owners", b.field("Owner").Options, []string{"Choose…", "lee@example.com"})
	b.fill("Name", "Reports", "Owner", "lee@example.com")
	b.takeKey()
	key := kwtest.KeyOf(s.All("api-keys")[0])
	key.Has(t, M{"owner_id": owner})

	s.Patch(key.Path, M{"name": "Renamed"}).Is(http.StatusOK)
	b.open("/o/default/keys")
	b.see(key.Str("prefix"), "by root@example.com", "changed by a service key")
}
