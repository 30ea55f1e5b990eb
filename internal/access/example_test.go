package access_test

import (
	"fmt"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/secret"
)

// A key with a grant on one project is asked for verdicts, and then makes other keys.
func Example() {
	now := access.At(time.Date(2030, time.January, 1, 0, 0, 0, 0, time.UTC))
	value := secret.New("kw_sk")

	state := access.NewState(1)
	state.Put(&access.Scope{Name: "projects:read", Kind: access.Read})
	state.Put(&access.Scope{Name: "projects:delete", Kind: access.Delete})
	state.Put(&access.Organization{ID: "org_1", Slug: "acme", Active: true, Policy: access.DefaultPolicy()})
	state.Put(&access.Key{
		ID: "key_1", OrgID: "org_1", Digest: value.Digest(), Enabled: true,
		Terms: &access.Terms{
			Type:  access.Secret,
			Roles: access.Grants{{Role: "developer", Resource: "projects/p1"}}, // a grant
		},
		ExpiresAt: now.AddDays(30), // a bound
	})

	// The grant holds on its resource and below it.
	for _, resource := range []string{"projects/p1/files/9", "projects/p10"} {
		question := &access.Question{Credential: value, Scopes: []string{"projects:read"}, Resource: resource}
		fmt.Println(resource, state.Decide(question, "", now).Code)
	}

	// The key hands out what it holds, within its bounds, and nothing else.
	giver, err := state.Admit(access.Caller{KeyID: "key_1"}, access.NeedScope(access.KeysCreate), now)
	if err != nil {
		panic(err)
	}
	handOut := func(scope string, days int) error {
		return giver.MayHandOutKey(&access.Key{
			ID: "key_2", OrgID: "org_1", ExpiresAt: now.AddDays(days),
			Terms: &access.Terms{Type: access.Secret, Scopes: []string{scope}, Resources: []string{"projects/p1"}},
		})
	}
	fmt.Println(handOut("projects:read", 7))
	fmt.Println(handOut("projects:delete", 7))
	fmt.Println(handOut("projects:read", 365))

	// Output:
	// projects/p1/files/9 VALID
	// projects/p10 RESOURCE_DENIED
	// <nil>
	// this would hand out projects:delete on projects/p1, which the caller does not hold; ask for less
	// the key would outlive the calling key; set expires_at to 2030-01-31T00:00:00Z or earlier
}
