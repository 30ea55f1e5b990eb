package access_test

import (
	"encoding/json"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/store"
)

// A declaration says who sets a field of something other than an access.Key, and what widens it.
type declaration struct {
	// name is the field's name in Go, and input the name by which a request sets it.
	name, input string
	setBy       access.Setter
	widening    widening
}

// widening is what a change to a field can give, and so what must guard it.
type widening int

const (
	// noVerdict: neither a verdict nor what a caller may hand out depends on the field.
	noVerdict widening = iota + 1
	// handedOut: a change can give scopes, so MayHandOutRole or MayHandOutGrants judges it.
	handedOut
	// trusted: any change may widen, and whoever may set the field is trusted with that.
	trusted
	// identity: the field says which object this is, and is never changed.
	identity
)

const (
	byKeyward = access.ByKeyward
	byCreator = access.ByCreator
	byManager = access.ByManager
	// byOperator fields are set by root keys and super admins alone. e2e/setters_test.go holds the API to that.
	byOperator = byManager + 1
)

// rowFields are what store.KeyRow adds to an access.Key.
var rowFields = []declaration{
	{"Recoverable", "recoverable", byCreator, noVerdict},
	{"Prefix", "", byKeyward, noVerdict},
	{"MakerID", "", byKeyward, noVerdict},
	{"RecipientID", "", byKeyward, noVerdict},
	{"Sealed", "", byKeyward, noVerdict},
	{"Restorable", "", byKeyward, noVerdict},
	{"UpdatedBy", "", byKeyward, noVerdict},
	{"CreatedAt", "", byKeyward, noVerdict},
	{"UpdatedAt", "", byKeyward, noVerdict},
	{"RevokedAt", "", byKeyward, noVerdict},
	{"StoredAt", "", byKeyward, noVerdict},
}

var roleFields = []declaration{
	{"Name", "name", byCreator, identity},
	{"Scopes", "scopes", byManager, handedOut},
	{"OrgID", "", byKeyward, identity},
	{"BuiltIn", "", byKeyward, noVerdict},
	{"CreatedAt", "", byKeyward, noVerdict},
}

var memberFields = []declaration{
	{"Kind", "kind", byCreator, identity},
	{"Name", "name", byManager, noVerdict},
	{"Email", "email", byOperator, noVerdict},
	{"Active", "active", byManager, handedOut},
	{"Roles", "roles", byManager, handedOut},
	{"ExternalID", "external_id", byManager, noVerdict},
	{"Unentered", "", byKeyward, noVerdict},
	{"Portal", "", byKeyward, noVerdict},
	{"NoticesOnly", "", byKeyward, noVerdict},
	{"Unvouched", "", byKeyward, noVerdict},
	{"ID", "", byKeyward, identity},
	{"OrgID", "", byKeyward, identity},
	{"Invited", "", byKeyward, noVerdict},
	{"CreatedAt", "", byKeyward, noVerdict},
	{"UpdatedAt", "", byKeyward, noVerdict},
}

var organizationFields = []declaration{
	{"Name", "name", byManager, noVerdict},
	{"Policy", "policy", byManager, trusted},
	{"Slug", "slug", byOperator, trusted},
	{"Active", "active", byOperator, trusted},
	{"ExternalID", "external_id", byOperator, noVerdict},
	{"OIDCOrgID", "oidc_org_id", byOperator, trusted},
	{"AllowedScopes", "allowed_scopes", byOperator, trusted},
	{"RateLimit", "rate_limit", byOperator, trusted},
	{"Plan", "plan", byOperator, trusted},
	{"Limits", "limits", byOperator, trusted},
	{"MaxKeys", "max_keys", byOperator, trusted},
	{"Entitlements", "entitlements", byOperator, trusted},
	{"ResetDay", "reset_day", byOperator, trusted},
	{"PolicyLocked", "policy_locked", byOperator, trusted},
	{"ID", "", byKeyward, identity},
	{"CreatedAt", "", byKeyward, noVerdict},
	{"UpdatedAt", "", byKeyward, noVerdict},
}

// policyFields are set by whoever holds keyward.policy:write, unless the operator has locked the policy.
var policyFields = []declaration{
	{"ManagedBy", "managed_by", byManager, trusted},
	{"KeyManagement", "key_management", byManager, trusted},
	{"DeliveryRequired", "delivery_required", byManager, trusted},
	{"DefaultOwner", "default_owner", byManager, trusted},
	{"DefaultScopes", "default_scopes", byManager, noVerdict},
	{"DefaultLifetimeDays", "default_lifetime_days", byManager, noVerdict},
	{"MaxLifetimeDays", "max_lifetime_days", byManager, trusted},
	{"ExpiryRequired", "expiry_required", byManager, trusted},
	{"AllowRestore", "allow_restore", byManager, trusted},
	{"PurgeRequiresRevoke", "purge_requires_revoke", byManager, trusted},
	{"PurgeErasesHistory", "purge_erases_history", byManager, noVerdict},
	{"OwnerRequired", "owner_required", byManager, trusted},
	{"GrantsImmutable", "grants_immutable", byManager, trusted},
	{"AllowRecoverable", "allow_recoverable", byManager, trusted},
	{"AllowQueryKey", "allow_query_key", byManager, trusted},
	{"KeyPrefix", "key_prefix", byManager, noVerdict},
	{"KeyFormat", "key_format", byManager, noVerdict},
}

func TestEveryFieldIsDeclared(t *testing.T) {
	ofKey := fieldNames[access.Key]()
	ofRow := slices.DeleteFunc(fieldNames[store.KeyRow](), func(n string) bool { return slices.Contains(ofKey, n) })
	for _, c := range []struct {
		list     string
		fields   []string
		declared []declaration
	}{
		{"rowFields", ofRow, rowFields},
		{"roleFields", fieldNames[access.Role](), roleFields},
		{"memberFields", fieldNames[access.Member](), memberFields},
		{"organizationFields", fieldNames[access.Organization](), organizationFields},
		{"policyFields", fieldNames[access.Policy](), policyFields},
	} {
		var declared []string
		for _, d := range c.declared {
			declared = append(declared, d.name)
		}
		checkDeclared(t, c.fields, declared,
			"Give it a line in "+c.list+" (internal/access/fields_test.go): who sets it, and what a change can widen.")
	}
}

func TestWhatWidensCannotHideFromTheRulesInAKeysRow(t *testing.T) {
	for _, d := range rowFields {
		if d.widening != noVerdict {
			t.Errorf("Key.Widens cannot see store.KeyRow.%s. Move it to access.Key or access.Terms.", d.name)
		}
	}
}

func TestRequestsSetFieldsAsDeclared(t *testing.T) {
	// A change may repeat a role's name or a member's kind, and is refused if it differs.
	checkInputs(t, roleFields, "NewRole", "RoleChanges", "name")
	// A password and an OpenID subject belong to the person, not to the membership.
	checkInputs(t, memberFields, "NewUser", "UserChanges", "kind", "password", "oidc_subject")
	checkInputs(t, organizationFields, "OrganizationInput", "OrganizationInput")
	checkInputs(t, policyFields, "PolicyChanges", "PolicyChanges")
}

func TestAFieldDeclaredHarmlessChangesNoAnswer(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, k := drawState(t), drawWorkingKey(t, "k")
		s.Put(k)
		answers := func() (all []bool) {
			for r := range requests(s) {
				all = append(all, r.allowed(s, "k"))
			}
			ann := admit(s, "ann")
			return append(all, ann != nil && ann.MayHandOutKey(k) == nil)
		}
		want := answers()
		tenant := s.Tenant(orgID)
		for object, fields := range map[any][]declaration{
			tenant.Organization: organizationFields, &tenant.Policy: policyFields,
			tenant.Member("ann"): memberFields, s.Role(tenant, "ops"): roleFields,
		} {
			for _, d := range fields {
				if d.widening == noVerdict {
					disturb(fieldOf(object, d.name))
				}
			}
		}
		if !slices.Equal(answers(), want) {
			t.Fatal("an answer depends on a field that fields_test.go declares noVerdict. Correct its line.")
		}
	})
}

// disturb gives a field another value.
func disturb(v reflect.Value) {
	switch {
	case !v.IsZero():
		v.SetZero()
	case v.Kind() == reflect.Bool:
		v.SetBool(true)
	case v.Kind() == reflect.String:
		v.SetString("x")
	case v.CanInt():
		v.SetInt(1)
	case v.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
	case v.Kind() == reflect.Struct:
		for i := range v.NumField() {
			disturb(v.Field(i))
		}
	}
}

// fieldNames lists the exported fields of a struct, with those of the structs that it embeds.
func fieldNames[T any]() (names []string) {
	for _, f := range reflect.VisibleFields(reflect.TypeFor[T]()) {
		if f.IsExported() && !f.Anonymous {
			names = append(names, f.Name)
		}
	}
	return names
}

func checkDeclared(t *testing.T, fields, declared []string, cure string) {
	t.Helper()
	for _, name := range fields {
		if !slices.Contains(declared, name) {
			t.Errorf("Nobody has said who may set the field %s, or what widens it. %s", name, cure)
		}
	}
	for i, name := range declared {
		if !slices.Contains(fields, name) || slices.Index(declared, name) != i {
			t.Errorf("%s is declared twice, or is no longer a field. Take its line out.", name)
		}
	}
}

// checkInputs holds declarations to the API's own description of the requests that create and change
// an object. The inputs in aside are left out of the comparison.
func checkInputs(t *testing.T, fields []declaration, creation, change string, aside ...string) {
	t.Helper()
	text, err := os.ReadFile("../../docs/openapi.json")
	if err != nil {
		t.Fatal(err)
	}
	var api struct {
		Components struct {
			Schemas map[string]struct{ Properties map[string]any }
		}
	}
	if err := json.Unmarshal(text, &api); err != nil {
		t.Fatal(err)
	}
	for schema, least := range map[string]access.Setter{creation: byCreator, change: byManager} {
		var taken, declared []string
		for input := range api.Components.Schemas[schema].Properties {
			taken = append(taken, input)
		}
		for _, d := range fields {
			if d.setBy >= least {
				declared = append(declared, d.input)
			}
		}
		list := func(inputs []string) string {
			slices.Sort(inputs)
			inputs = slices.DeleteFunc(inputs, func(s string) bool { return slices.Contains(aside, s) })
			return strings.Join(inputs, " ")
		}
		if taken, declared := list(taken), list(declared); taken != declared {
			t.Errorf("The request %s takes\n\t%s\nbut the fields' declarations say\n\t%s\n"+
				"Correct who sets the field, or the request and then docs/openapi.json.", schema, taken, declared)
		}
	}
}
