package importing

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

// warns fails the test unless an answer has exactly some warnings, each written "code column".
func warns(t *testing.T, answer *kwtest.Answer, want ...string) *kwtest.Answer {
	t.Helper()
	var got []string
	for _, w := range answer.Is(http.StatusOK).List("warnings") {
		got = append(got, w.Str("code")+" "+w.Str("column"))
	}
	if !slices.Equal(got, want) {
		t.Errorf("the warnings are %q, want %q, in %s", got, want, answer.Text)
	}
	return answer
}

func query(pairs ...string) string {
	values := url.Values{}
	for pair := range slices.Chunk(pairs, 2) {
		values.Add(pair[0], pair[1])
	}
	return "?" + values.Encode()
}

func TestLimitsAddressesOriginsAndMetadataComeAlongAndBind(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.InProcess(t, flags...)
		imports(s.Client, "", edit(`name;key;scopes;rate_limit;allowed_ips;allowed_origins;metadata;disabled
Limited;KEY0;api:read;1 per minute;203.0.113.0/24, ::1;https://App.example.com/;"{""plan"": ""pro""}";
Object;KEY1;api:read;"{""limit"": 5, ""window_seconds"": 9}";;;;no
Revoked;KEY2;api:read;5000/30d;;;;2024-05-06 07:08:09
`, "KEY0", oldKey(0), "KEY1", oldKey(1), "KEY2", oldKey(2)), 3, 0)
		s.Restart()
		from := func(ip, origin string) M { return M{"request": M{"ip": ip, "origin": origin}} }
		s.Verdict("IP_DENIED", oldKey(0), from("198.51.100.1", "https://app.example.com"))
		s.Verdict("ORIGIN_DENIED", oldKey(0), from("203.0.113.9", "https://other.example.com"))
		s.Verdict("VALID", oldKey(0), from("203.0.113.9", "https://app.example.com")).Has(M{"key.metadata": M{"plan": "pro"}})
		s.Verdict("RATE_LIMITED", oldKey(0), from("203.0.113.9", "https://app.example.com"))
		lookUp(s.Client, oldKey(1)).Has(t, M{"rate_limit": perWindow(5, 9), "allowed_ips": nil, "enabled": true})
		lookUp(s.Client, oldKey(2)).Has(t, M{"rate_limit": perWindow(5000, 30*86400), "enabled": false})
	})
}

func TestALimitThatCannotBeReadIsRefusedAndNeverDropped(t *testing.T) {
	s := kwtest.InProcess(t)
	for _, sample := range [][3]string{
		{"rate_limit", "100", "rate_limit: write it as 100/1m"},
		{"rate_limit", "100/5ms", "rate_limit: write it as 100/1m"},
		{"rate_limit", "0/1m", "rate_limit.limit: between 1 and"},
		{"allowed_ips", "[]", "allowed_ips: empty list"},
		{"allowed_ips", "10.0.0.1/8", "allowed_ips: bits set"},
		{"allowed_origins", "*.example.com", "allowed_origins: no wildcard"},
		{"metadata", "gold", "metadata: metadata.NAME"},
		{"metadata", `{"a":` + strings.Repeat("[", 100) + strings.Repeat("]", 100) + "}", "metadata: nested"},
		{"metadata", `{"token": "` + oldKey(0) + `"}`, "metadata: the key itself"},
		{"disabled", "perhaps", "disabled: neither true nor false"},
	} {
		file := fmt.Sprintf(`{"name": "Old", "key": %q, "scopes": "api:read", %q: %q}`, oldKey(0), sample[0], sample[1])
		refuses(s.Client, "", file, "1 "+sample[2])
	}
	hashed := fmt.Sprintf(`{"name": "Old", "hash": %q, "scopes": [], "metadata": {"a": %q}}`,
		sha256Hex(oldKey(0)), oldKey(0))
	refuses(s.Client, "?hash_format=sha256_hex", hashed, "1 metadata: the key itself")
}

func TestAMapSaysWhichFieldAColumnHolds(t *testing.T) {
	s := kwtest.InProcess(t)
	s.Create("organizations", M{"slug": "acme"})
	const options = "?hash_format=sha256_hex&scopes=api:read&map=label=name,Token%20Hash=hash&map=tier=metadata.tier"
	file := "Label,token_hash,tier,account,revoked_at\nLive," + sha256Hex(oldKey(0)) + ",gold,acme,\n" +
		"Gone," + sha256Hex(oldKey(1)) + ",,acme,2024-05-06\n"
	refuses(s.Client, "", file, "1 Label: the option map", "1 token_hash: the option map", "1 tier: the option map",
		"1 account: the option map", "1 revoked_at: brings them back", "1 name: the option map", "1 key: the option map",
		"1 scopes: the option scopes")
	const rest = ",account=organization,revoked_at=disabled"
	refuses(s.Client, options+rest+",ips=allowed_ips", file, "1 ips: does not have")
	refuses(s.Client, options+rest, edit(file, "Live", ""), "2 Label: must not be empty")
	imports(s.Client, options+rest, file, 2, 0)
	lookUp(s.In("acme"), oldKey(0)).Has(t, M{"name": "Live", "metadata": M{"tier": "gold"}, "enabled": true})
	lookUp(s.In("acme"), oldKey(1)).Has(t, M{"metadata": M{}, "enabled": false})

	// It reaches into objects, and comes before what a product would do.
	owner := s.Create("users", M{"email": "dev@example.com", "external_id": "c1", "roles": []M{{"role": "reader"}}})
	nested := `{"data": [{"key": "` + oldKey(2) + `", "id": "k1", "consumer": {"id": "c1"}}]}`
	imports(s.Client, "?from=kong&inherit=true&map=consumer.id=owner,id=name", nested, 1, 0)
	lookUp(s.Client, oldKey(2)).Has(t, M{"name": "k1", "owner_id": owner.Str("id"), "inherit": true})

	for _, wrong := range []string{"label", "label=title", "=name", "a=name,b=name", "a=name,A=owner", "a=metadata."} {
		s.Post(path+query("map", wrong), file).Refused(http.StatusUnprocessableEntity, "map")
	}
	s.Post(path+"?from=apigee", file).Refused(http.StatusUnprocessableEntity, "from", "kong")
}

func TestDefaultsFillWhatARowLeavesEmptyAndNothingElse(t *testing.T) {
	s := kwtest.InProcess(t)
	defaults := query("name", "Legacy", "scopes", "api:read", "resources", "a b", "access", "read_only", "rate_limit",
		"9/1h",
		"expires_at", "2099-01-31T12:00:00Z", "allowed_ips", "::1", "allowed_origins", "https://a.example", "metadata",
		`{"a":1}`)
	imports(s.Client, defaults, "key,roles,scopes,rate_limit,expires_at\n"+
		oldKey(0)+",,,,\n"+oldKey(1)+",reader,,1/1s,never\n"+oldKey(2)+",,[],,\n", 3, 0)
	lookUp(s.Client, oldKey(0)).Has(t, M{
		"name": "Legacy", "scopes": []string{"api:read"}, "resources": []string{"a", "b"}, "access": "read_only",
		"rate_limit": perWindow(9, 3600), "expires_at": "2099-01-31T12:00:00Z", "allowed_ips": []string{"::1"},
		"allowed_origins": []string{"https://a.example"}, "metadata": M{"a": 1},
	})
	lookUp(s.Client, oldKey(1)).Has(t, M{"scopes": []string{}, "rate_limit": perWindow(1, 1), "expires_at": nil})
	lookUp(s.Client, oldKey(2)).Has(t, M{"scopes": []string{}})
	imports(s.Client, defaults, "key\n"+oldKey(3)+"\n", 1, 0)

	for name, wrong := range map[string]string{
		"rate_limit": "9", "allowed_ips": "[]", "expires_at": "soon", "metadata": "1",
	} {
		s.Post(path+query(name, wrong), table(1)).Refused(http.StatusUnprocessableEntity,
			name).Has(M{"code": "invalid_value"})
	}
	// A script's variable that is not set must not mean "no limit".
	s.Post(path+"?allowed_ips=", table(1)).Refused(http.StatusUnprocessableEntity, "allowed_ips", "is empty")
}

func TestADryRunShowsItsFirstRowsAsTheyWereUnderstood(t *testing.T) {
	s := kwtest.InProcess(t)
	imports(s.Client, "", table(2), 2, 0)
	purged := lookUp(s.Client, oldKey(1)).Path
	s.Delete(purged).Is(http.StatusOK)
	s.Delete(purged + "/purge").Is(http.StatusNoContent)

	answer := warns(t, s.Post(path+"?dry_run=true&rate_limit=5/1m", table(7)))
	rows := answer.List("preview")
	if len(rows) != 5 || strings.Contains(answer.Text, oldKey(2)) {
		t.Fatalf("the answer is %s", answer.Text)
	}
	for n, row := range rows {
		row.Has(t, M{
			"line": n + 2, "name": fmt.Sprint(n), "skipped": n < 2, "hash_format": nil, "scopes": []string{"api:read"},
			"rate_limit": perWindow(5, 60), "enabled": true, "expires_at": nil, "metadata": M{},
		})
	}
	s.Post(path, table(7)).Has(M{"preview": nil, "warnings": []M{}})
}

func TestAHashInTheColumnOfKeysIsRefusedOrWarnedOf(t *testing.T) {
	s := kwtest.InProcess(t)
	file := func(key string) string { return "name,key,scopes\nOld," + key + ",api:read\n" }
	for _, hash := range []string{
		"sha512$$" + sha512Hex("a"), "sha256:" + sha256Hex("a"), `\x` + sha256Hex("a"), "{SHA256}" + sha256Hex("a"),
		"$2y$10$" + oldKey(0), "pbkdf2_sha256$260000$salt$" + oldKey(0), "sha1$salt$" + sha256Hex("a")[:40],
	} {
		refuses(s.Client, "", file(hash), "2 key: must not become a key")
	}
	base64URL := base64.RawURLEncoding.EncodeToString(sha256Of("a"))
	for _, digest := range []string{
		sha256Hex("a"), sha512Hex("a"), base64.StdEncoding.EncodeToString(sha256Of("a")), base64URL,
	} {
		warns(t, s.Post(path+"?dry_run=true", file(digest)), "looks_like_hash key")
	}

	betterAuth := "name,key,refillInterval\nOld," + base64URL + ",\n"
	refuses(s.Client, "?scopes=api:read&ignore_columns=refillInterval",
		betterAuth, "2 key: the option from to better-auth")
	refuses(s.Client, "?scopes=api:read&from=better-auth&map=key=key", betterAuth, "2 key: may be a hash")
	s.Verdict("NOT_FOUND", base64URL, nil)

	unhashed := edit(betterAuth, base64URL, oldKey(0)+oldKey(1))
	refuses(s.Client, "?scopes=api:read&from=better-auth", unhashed, "2 key: disableKeyHashing")
	imports(s.Client, "?scopes=api:read&from=better-auth&map=key=key", unhashed, 1, 0)
	s.Verdict("VALID", oldKey(0)+oldKey(1), nil)
}

func TestKeysThatCannotComeAlongAreRefusedOrLeftOutOnRequest(t *testing.T) {
	s := kwtest.InProcess(t)
	for from, sample := range map[string][2]string{
		"aws":   {`{"items": [{"id": "k1", "name": "Old", "enabled": true}]}`, "key: --include-values"},
		"drf":   {`[{"fields": {"name": "Old", "hashed_key": "pbkdf2_sha256$1$salt$hash"}}]`, "hashed_key: salted"},
		"kong":  {`{"data": [{"name": "Old", "key": "hunter2"}]}`, "key: could be guessed"},
		"tyk":   {`{"key_id": "apikey-` + sha256Hex("a")[:32] + `", "data": {"alias": "Old"}}`, "key_id: murmur"},
		"unkey": {`{"data": [{"keyId": "key_1", "name": "Old", "start": "acme_1111"}]}`, "key: recoverable"},
	} {
		options := "?scopes=api:read&rate_limit=1/1s&from=" + from
		refuses(s.Client, options, sample[0], "1 "+sample[1]).Refused(http.StatusUnprocessableEntity, "skip_unusable")
		column, _, _ := strings.Cut(sample[1], ":")
		warns(t, s.Post(path+options+"&skip_unusable=true", sample[0]), "ignored_row "+column).Has(M{"total": 0})
	}
}

func TestTheOtherExportsThatTheManualNamesImportToo(t *testing.T) {
	s := kwtest.InProcess(t)
	const options = "?scopes=api:read&from="
	imports(s.Client, options+"aws", "Name,key,description,Enabled,usageplanIds\n"+
		"Old,"+oldKey(0)+`,Main,FALSE,"c7y23b,glvrsr"`, 1, 0)
	lookUp(s.Client, oldKey(0)).Has(t, M{"name": "Old", "enabled": false, "metadata.aws.usage_plan_ids": "c7y23b,glvrsr"})

	imports(s.Client, options+"kong", "id,created_at,consumer_id,key,tags,ttl,ws_id\n"+
		"k1,2024-05-06 07:08:09+00,c1,"+oldKey(1)+`,"{a,b}",2099-01-31 12:00:00+00,w1`, 1, 0)
	lookUp(s.Client, oldKey(1)).Has(t, M{"expires_at": "2099-01-31T12:00:00Z", "metadata.kong.tags": []string{"a", "b"}})

	configuration := `{"_format_version": "3.0", "consumers": [{"username": "acme", "keyauth_credentials": [{"key": "` +
		oldKey(2) + `"}]}], "services": [` + strings.Repeat(`{"name": "things"},`, 60_000) + "{}]}"
	imports(s.Client, options+"kong", configuration, 1, 0)
	lookUp(s.Client, oldKey(2)).Has(t, M{"name": "acme"})

	unhashed := randomHex(16)
	imports(s.Client, options+"tyk&map=key_id=key", `{"key_id": "apikey-`+unhashed+`", "data": {"alias": "Old"}}`, 1, 0)
	s.Verdict("VALID", unhashed, nil)
}

func TestWhatAProductLeavesOpenIsSettledSafely(t *testing.T) {
	s := kwtest.InProcess(t)
	const options = "?scopes=api:read&from="
	kong := `{"data": [{"key": "` + oldKey(0) + `", "name": "Old", "ttl": 60, "is_active": false, "colour": "red"}]}`
	refuses(s.Client, options+"kong", kong, "1 is_active: brings them back")
	warns(t, s.Post(path+options+"kong&map=is_active=enabled", kong), "guessed ttl", "ignored_column colour")
	expiry := s.Clock.Now().Add(time.Minute).UTC().Truncate(time.Second)
	lookUp(s.Client, oldKey(0)).Has(t, M{"enabled": false, "expires_at": expiry})

	refuses(s.Client, "?from=sanctum", "name,token,abilities\nAll,"+sha256Hex("a")+`,"[""*""]"`,
		"2 abilities: the option scopes")
	refuses(s.Client, options+"sanctum", "id,name\n1,Old\n", "1 token: check the option from")
	planKeys := `{"items": [{"id": "k1", "type": "API_KEY", "value": "` + oldKey(1) + `"}]}`
	refuses(s.Client, options+"aws", planKeys, "1 : whether a key is enabled")
	refuses(s.Client, options+"aws", `{"id": "p1", "name": "Gold"}`+planKeys, "1 : do not follow")

	custom := `{"key_id": "default` + oldKey(2) +
		`", "data": {"org_id": "default", "alias": "a\nb", "quota_max": 50, "quota_renewal_rate": 3600}}`
	warns(t, s.Post(path+options+"tyk", custom), "guessed key_id", "guessed quota_max", "guessed alias")
	lookUp(s.Client, oldKey(2)).Has(t, M{"name": "a b", "rate_limit": perWindow(50, 3600)})

	const yaml = "_format_version: '3.0'\nconsumers:\n- username: a\n  keyauth_credentials: [{key: KEY}]\n" +
		"  plugins: [{name: request-termination, enabled: FALSE}]\n"
	warns(t, s.Post(path+options+"kong", edit(yaml, "KEY", oldKey(3))))
	s.Verdict("VALID", oldKey(3), nil)
	refuses(s.Client, options+"kong", edit(yaml, "  plugins", "\tplugins"), "5 : a tab")
	refuses(s.Client, options+"kong", "```yaml\n"+yaml+"```", "1 : Markdown")
	window := "name,key,rateLimitMax,rateLimitTimeWindow\nOld," + base64.RawURLEncoding.EncodeToString(sha256Of("b")) +
		",5,"
	refuses(s.Client, options+"better-auth", window+"60.000", "2 rateLimitTimeWindow: thousands")
	warns(t, s.Post(path+options+"better-auth", window), "ignored_column rateLimitMax")

	bomb := "_format_version: '3.0'\na0: &a0 [" + strings.Repeat("x", 1000) + "]\n"
	for i := range 9 {
		bomb += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d, ", i), 10))
	}
	s.Post(path+options+"kong", bomb).Refused(http.StatusUnprocessableEntity, "too many aliases")
	s.Post(path+options+"kong", bomb+strings.Repeat("#\n", 1<<19)).Refused(http.StatusUnprocessableEntity, "--format json")
}
