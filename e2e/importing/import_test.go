// Package importing tests the import of keys that another system issued.
package importing

import (
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

type M = kwtest.M

const path = "api-keys/import"

// oldKey is a key of the other system.
func oldKey(n int) string { return fmt.Sprintf("old_%07dQz7Lm2Xw9Rb4Tn6Vc8Kd", n) }

// table is a file of keys named by their numbers, from 0.
func table(count int) string {
	var file strings.Builder
	file.WriteString("name,key,scopes\n")
	for n := range count {
		fmt.Fprintf(&file, "%d,%s,api:read\n", n, oldKey(n))
	}
	return file.String()
}

func imports(c kwtest.Client, query, file string, imported, skipped int) {
	c.T.Helper()
	c.Post(path+query, file).Is(http.StatusOK).Has(M{"imported": imported, "skipped": skipped, "total": imported + skipped})
}

func lookUp(c kwtest.Client, key string) kwtest.Key {
	c.T.Helper()
	return kwtest.KeyOf(c.Post("api-keys/lookup", M{"key": key}).Is(http.StatusOK).M)
}

// refuses fails the test unless a file has exactly some problems, each written "line column: part of the detail".
func refuses(c kwtest.Client, query, file string, want ...string) *kwtest.Answer {
	c.T.Helper()
	answer := c.Post(path+query, file).Refused(http.StatusUnprocessableEntity, "nothing was imported").Has(M{"error_count": len(want)})
	for i, p := range answer.List("errors") {
		place, cause, _ := strings.Cut(want[i], ": ")
		if fmt.Sprint(p.Int("line"), " ", p.Str("column")) != place || !strings.Contains(p.Str("detail"), cause) {
			c.T.Errorf("problem %d is %v, want %s", i, p, want[i])
		}
	}
	return answer
}

func TestEveryColumnReachesTheKey(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.InProcess(t, flags...)
		s.Create("organizations", M{"slug": "acme"})
		acme := s.In("acme")
		owner := acme.Create("users", M{"email": "dev@example.com", "external_id": "42", "roles": []M{{"role": "admin"}}}).Str("id")
		imports(s.Client, "", "name,key,scopes,roles,inherit,organization,prefix,owner,resources,access,enabled,created_at,expires_at\n"+
			"Full,"+oldKey(0)+`,"api:read,api:write",reader developer@a/1,,acme,old_00,Dev@Example.com,a b/2,read_only,true,2020-05-06T07:08:09+02:00,2099-01-31`+"\n"+
			"By external id,"+oldKey(1)+",,,true,acme,,42,,,,,\n"+
			"By id,"+oldKey(2)+",[],,,acme,,"+owner+",,,,,\n"+
			"Disabled,"+oldKey(3)+",api:read,,,,,,,,false,,\n"+
			"Expired,"+oldKey(4)+",api:read,,,,,,,,,,2021-01-01\n", 5, 0)

		full := lookUp(acme, oldKey(0))
		full.Has(t, M{
			"name": "Full", "type": "secret", "status": "active", "prefix": "old_00", "owner_id": owner, "access": "read_only",
			"scopes": []string{"api:read", "api:write"}, "roles": []M{{"role": "reader"}, {"role": "developer", "resource": "a/1"}},
			"resources": []string{"a", "b/2"}, "created_at": "2020-05-06T05:08:09Z", "expires_at": "2099-01-31T23:59:59.999Z",
		})
		lookUp(acme, oldKey(1)).Has(t, M{"owner_id": owner, "inherit": true, "expires_at": nil, "resources": nil})
		lookUp(acme, oldKey(2)).Has(t, M{"owner_id": owner, "inherit": false, "scopes": []string{}})
		acme.Get(full.Path + "/hygiene").Has(M{"observed_since": s.Clock.Now().UTC()})
		changes := acme.All("audit/changes?key_id=" + full.ID)
		if len(changes) != 1 {
			t.Fatalf("the key's changes are %v", changes)
		}
		changes[0].Has(t, M{"action": "api_key.import", "actor": "service_key:environment", "before": nil, "after.name": "Full"})

		s.Restart()
		s.Verdict("VALID", oldKey(0), M{"scope": "api:read", "resource": "a/7", "organization": "acme"})
		s.Verdict("RESOURCE_DENIED", oldKey(0), M{"scope": "api:read", "resource": "b/3"})
		s.Verdict("INSUFFICIENT_SCOPE", oldKey(2), M{"scope": "api:read"})
		s.Verdict("DISABLED", oldKey(3), M{"organization": "default"})
		s.Verdict("EXPIRED", oldKey(4), nil)
	})
}

func TestADryRunCountsAndWritesNothing(t *testing.T) {
	s := kwtest.InProcess(t)
	imports(s.Client, "", table(1), 1, 0)
	imports(s.Client, "?dry_run=true", table(3), 2, 1)
	s.Post(path+"?dryrun=true", table(3)).Refused(http.StatusUnprocessableEntity, "dryrun")
	s.Post(path+"?dry_run=maybe", table(3)).Refused(http.StatusUnprocessableEntity, "dry_run")
	s.Post(path+"?dry_run=false&dry_run=true", table(3)).Refused(http.StatusUnprocessableEntity, "dry_run")
	s.Verdict("NOT_FOUND", oldKey(1), nil)
}

func TestOnlyTheOperatorImports(t *testing.T) {
	s := kwtest.InProcess(t)
	admin := s.NewKey(M{"roles": []M{{"role": "admin"}}})
	verifier := s.Create("service-keys", M{"name": "Verifier", "kind": "verify"})
	s.As("").Post(path, table(1)).Refused(http.StatusUnauthorized)
	s.As(admin.Value).Post(path, table(1)).Refused(http.StatusForbidden, "operator")
	s.As(verifier.Str("value")).Post(path, table(1)).Refused(http.StatusForbidden)
	s.Verdict("NOT_FOUND", oldKey(0), nil)
	s.Get("/openapi.json").Has(M{"paths./api/v1/api-keys/import.post.x-keyward-requires": "operator"})
}

func TestRowsThatNameNoOrganizationNeedOneWhenThereAreSeveral(t *testing.T) {
	s := kwtest.InProcess(t)
	s.Create("organizations", M{"slug": "acme"})
	s.In("").Post(path, table(1)).Refused(http.StatusUnprocessableEntity, "several organizations")
	s.In("nobody").Post(path, table(1)).Refused(http.StatusNotFound, "organization")
	imports(s.In("acme"), "", table(1), 1, 0)
	refuses(s.Client, "", table(1), "2 key: already in the organization acme")

	s.Delete("organizations/acme").Is(http.StatusNoContent)
	imports(s.Client, "", table(1), 1, 0)
	s.Verdict("VALID", oldKey(0), M{"organization": "default"})
}

func TestEveryProblemIsGivenByLineAndColumnAndNothingIsWritten(t *testing.T) {
	s := kwtest.InProcess(t)
	s.Create("scopes", M{"name": "billing:write", "human_only": true})
	s.Create("users", M{"email": "reader@example.com", "roles": []M{{"role": "reader"}}})
	s.Create("users", M{"email": "gone@example.com", "active": false, "roles": []M{{"role": "reader"}}})
	s.Create("users", M{"name": "Robot", "kind": "service", "external_id": "gone@example.com"})
	s.Create("organizations", M{"slug": "strict", "allowed_scopes": []string{"api:read"}, "policy": M{"max_lifetime_days": 30}})
	rows := [][2]string{
		{"Good,KEY,api:read,,,,,", ""},
		{"Again," + oldKey(0) + ",api:read,,,,,", "key: line 2 has the same key"},
		{",KEY,api:read,,,,,", "name: must not be empty"},
		{"Short,hunter2,api:read,,,,,", "key: fewer than 16"},
		{"Masked,sk_live_************1234,api:read,,,,,", "key: masked"},
		{"Spaced,Bearer KEY,api:read,,,,,", "key: has a space"},
		{"None,,api:read,,,,,", "key: neither a key nor a hash"},
		{"Root," + kwtest.RootKey + ",api:read,,,,,", "key: service keys"},
		{"Typo,KEY,api:raed,,,,,", `scopes: did you mean "api:read"`},
		{"Nothing,KEY,,,,,,", "scopes: no scopes, roles or inherit"},
		{"Human,KEY,billing:write,,,,,", "scopes: human_only"},
		{"Role,KEY,,raeder,,,,", `roles: did you mean "reader"`},
		{"Anywhere,KEY,,reader@,,,,", "roles: resource is empty"},
		{"Stranger,KEY,api:read,,who@example.com,,,", `owner: "who@example.com"`},
		{"Either,KEY,api:read,,gone@example.com,,,", "owner: several members"},
		{"Broad,KEY,api:write,,reader@example.com,,,", "scopes: which its owner does not"},
		{"Nowhere,KEY,api:read,,,acme,,", `organization: no organization "acme"`},
		{"Plan,KEY,api:write,,,strict,,2021-01-01", "scopes: allowed_scopes"},
		{"Eternal,KEY,api:read,,,strict,,", "expires_at: max_lifetime_days"},
		{"Dots,KEY,api:read,,,,a/../b,", "resources: segment"},
		{"Empty,KEY,api:read,,,,[],", "resources: empty list"},
		{"Soon,KEY,api:read,,,,,soon", "expires_at: not a date"},
		{"Cut,KEY,api:read", "roles: the row ends"},
		{"Long,KEY,api:read,,,,,,more", "9: no name for this cell"},
		{`Quote,KEY,"api"read,,,,,`, "scopes: a quote is out of place"},
	}
	file, want := "name,key,scopes,roles,owner,organization,resources,expires_at\n", []string{}
	for i, row := range rows {
		file += strings.ReplaceAll(row[0], "KEY", oldKey(i)) + "\n"
		if row[1] != "" {
			want = append(want, fmt.Sprint(i+2, " ", row[1]))
		}
	}
	refuses(s.Client, "", file, want...)
	refuses(s.Client, "?dry_run=true", file, want...)
	refuses(s.Client, "", "name,key,scopes,enabled,access,owner\n,short,nope,maybe,all,who\n",
		"2 key: fewer", "2 name: empty", "2 enabled: neither", "2 access: neither", "2 owner: no member", "2 scopes: no scope")
	if keys := s.All("api-keys"); len(keys) > 0 {
		t.Fatalf("a refused file left %v", keys)
	}
}

func TestProblemsPastTenThousandAreCounted(t *testing.T) {
	s := kwtest.InProcess(t)
	answer := s.Post(path, "name,key,scopes\n"+strings.Repeat("cut short\n", 10_005)).Has(M{"error_count": 10_005})
	if listed := len(answer.List("errors")); listed != 10_000 {
		t.Fatalf("%d problems are listed", listed)
	}
}

func TestRunningAgainLeavesEveryKeyAsItHasBecome(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.InProcess(t, flags...)
		imports(s.Client, "", table(5), 5, 0)
		key := func(n int) string { return lookUp(s.Client, oldKey(n)).Path }
		revoked, rotated, twice, purged, narrowed := key(0), key(1), key(2), key(3), key(4)
		s.Delete(revoked).Is(http.StatusOK)
		for _, k := range []string{rotated, twice, twice} {
			s.Post(k+"/rotate", nil).Is(http.StatusOK)
		}
		s.Delete(purged).Is(http.StatusOK)
		s.Delete(purged + "/purge").Is(http.StatusNoContent)
		s.Patch(narrowed, M{"scopes": []string{}}).Is(http.StatusOK)

		s.Restart()
		imports(s.Client, "", table(6), 1, 5)
		for n := range 6 {
			s.Verify(oldKey(n), M{"scope": "api:read"}).Has(M{"valid": n == 5})
		}
		imports(s.Client, "?include_purged=true", table(6), 1, 5)
		for n := range 6 {
			s.Verify(oldKey(n), M{"scope": "api:read"}).Has(M{"valid": n == 3 || n == 5})
		}
	})
}

func TestRunningAgainPassesOverTheKeysOfARemovedMember(t *testing.T) {
	s := kwtest.InProcess(t)
	owner := s.Create("users", M{"email": "dev@example.com", "roles": []M{{"role": "reader"}}})
	file := "name,key,scopes,owner\nTheirs," + oldKey(0) + ",api:read,dev@example.com\n"
	imports(s.Client, "", file, 1, 0)
	s.Delete("users/" + owner.Str("id")).Is(http.StatusNoContent)
	imports(s.Client, "", file, 0, 1)
	s.Verdict("REVOKED", oldKey(0), nil)
}

func TestAPrefixLeavesMostOfAKeyHidden(t *testing.T) {
	s := kwtest.InProcess(t)
	const random = "Qz7Lm2Xw9Rb4Tn6Vc8KdPf3Hs5Jg1Ya0Ue2Wi4Ox6Br8Ct9Dv7Ez5Fq3Gn1Hm"
	for length, shown := range map[int]int{16: 0, 18: 2, 32: 8, 60: 12} {
		imports(s.Client, "", "name,key,scopes\nShort,"+random[:length]+",api:read", 1, 0)
		lookUp(s.Client, random[:length]).Has(t, M{"prefix": random[:shown]})
	}
	refuses(s.Client, "", "name,key,prefix,scopes\nShown,"+random[:20]+","+random[:8]+"...,api:read", "2 prefix: hidden")
}

func TestAPlainKeyReachesNoAnswerLogOrFile(t *testing.T) {
	s := kwtest.Binary(t)
	key := oldKey(0)
	var said []string
	columns := []string{"name", "hash", "hash_format", "scopes", "roles", "inherit", "organization", "prefix", "owner", "resources", "access", "enabled", "disabled",
		"created_at", "expires_at", "rate_limit", "allowed_ips", "allowed_origins", "metadata"}
	for _, column := range columns {
		misplaced := M{"name": "Misplaced", "key": key, "scopes": "api:read"}.With(M{column: key})
		said = append(said, s.Post(path, []M{misplaced}).Refused(http.StatusUnprocessableEntity).Text)
		said = append(said, s.Post(path+"?dry_run=true", []M{misplaced.With(M{"key": oldKey(1)})}).Text)
	}
	for _, file := range []string{
		"First," + key + ",api:read\n", "name,key,scopes," + key + "\n", `{"` + key + `": {"name": "By key"}}`,
		`["` + key + `"]`, `{"name": "Bare", "key": ` + key + `}`, "name,key,scopes\nOpen,\"" + key + "\n",
	} {
		said = append(said, s.Post(path, file).Refused(http.StatusUnprocessableEntity).Text)
	}
	imports(s.Client, "", table(1), 1, 0)
	s.Verdict("VALID", key, M{"request": M{"url": "/v1/things?apikey=" + key}})
	said = append(said, s.Get("api-keys").Text, s.Get("audit/changes").Text, s.Get("audit/requests").Text, s.Log.String(), s.Out.String())
	s.Kill() // so that the journals stay
	err := filepath.WalkDir(s.Data, func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(name)
		said = append(said, string(content))
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	if i := slices.IndexFunc(said, func(text string) bool { return strings.Contains(strings.ToLower(text), strings.ToLower(key[11:])) }); i >= 0 {
		t.Fatalf("the key is in %.500q", said[i])
	}
}
