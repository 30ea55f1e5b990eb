package importing

import (
	"crypto/rand"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"hash/crc32"
	"net/http"
	"os/exec"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/pgtest"
	"github.com/keyward/keyward/internal/secret"
)

// export is what one product gives its users, for a key made as that product makes one.
type export struct {
	from, form string
	// key is what the client sends, and stored what the product keeps in its place, if anything.
	key, stored string
	file        string
	// sentAs lists the ways in which clients send the key: "Header: value" or "?query", with KEY in it.
	sentAs []string
	// want is the imported key, and warnings are each "code column".
	want     M
	warnings []string
	// dead are keys in the file that the product refuses.
	dead []string
}

func randomHex(size int) string {
	random := make([]byte, size)
	_, _ = rand.Read(random)
	return hex.EncodeToString(random)
}

func sha256Hex(key string) string { return hex.EncodeToString(sha256Of(key)) }

// psql returns what the real program prints of a table, given the SQL that fills it.
func psql(t *testing.T, database, sql string, flags ...string) string {
	t.Helper()
	args := append([]string{"-Xq", "-v", "ON_ERROR_STOP=1", "-d", database, "-c", sql}, flags...)
	out, err := exec.Command(kwtest.Tool(t, "psql"), args...).CombinedOutput()
	if err != nil {
		t.Fatalf("psql: %v: %s", err, out)
	}
	return string(out)
}

func exports(t *testing.T) []export {
	database := pgtest.Database(t)
	return []export{
		awsExport(), betterAuthExport(t, database, "--csv"), betterAuthExport(t, database, "--pset=format=aligned"),
		drfExport(), kongConfiguration(), kongPages(), liteLLMTable(t, database), liteLLMPages(), sanctumExport(true),
		sanctumExport(false), tykExport(true), tykExport(false), unkeyTable(), unkeyPage(),
	}
}

func awsExport() export {
	key, off, planless := secret.Random(40), secret.Random(40), secret.Random(40)
	return export{
		from: "aws", form: "usage plans and keys", key: key, dead: []string{off, planless},
		sentAs: []string{"x-api-key: KEY"},
		file: edit(`{
    "id": "p1", "name": "Gold", "apiStages": [],
    "throttle": {"burstLimit": 200, "rateLimit": 100.0}, "quota": {"limit": 5000, "offset": 0, "period": "MONTH"}
}
{"items": [
    {"id": "k1", "type": "API_KEY", "value": "KEY1", "name": "Acme"},
    {"id": "k2", "type": "API_KEY", "value": "KEY2", "name": "Off"}]}
{"items": [
    {"id": "k1", "value": "KEY1", "name": "Acme", "description": "Main", "enabled": true, "stageKeys": [],
     "createdDate": "2024-05-06T09:08:09+02:00", "lastUpdatedDate": 1714979289, "tags": {"tier": "gold"}},
    {"id": "k2", "value": "KEY2", "name": "Off", "enabled": false, "createdDate": 1714979289.0, "stageKeys": []},
    {"id": "k3", "value": "KEY3", "name": "Planless", "enabled": true, "createdDate": 1714979289, "stageKeys": []}]}
`, "KEY1", key, "KEY2", off, "KEY3", planless),
		want: M{
			"name": "Acme", "created_at": "2024-05-06T07:08:09Z", "rate_limit": perWindow(100, 1),
			"metadata.aws": M{
				"id": "k1", "description": "Main", "tags": M{"tier": "gold"}, "usage_plans": []string{"Gold"},
				"limits": []M{perWindow(5000, 30*86400)},
			},
		},
		warnings: []string{"ignored_column lastUpdatedDate", "not_enforced quota", "disabled "},
	}
}

func perWindow(limit, seconds int) M { return M{"limit": limit, "window_seconds": seconds} }

func betterAuthExport(t *testing.T, database, format string) export {
	hash := func(key string) string { return base64.RawURLEncoding.EncodeToString(sha256Of(key)) }
	key, off, spent := "acme_"+secret.Random(64), secret.Random(64), secret.Random(64)
	e := export{
		from: "better-auth", form: "psql " + format, key: key, stored: hash(key), dead: []string{off, spent},
		sentAs: []string{"x-api-key: KEY"},
		want: M{
			"name": `Café, "main"`, "prefix": key[:6], "scopes": []string{"api:read", "api:write"},
			"rate_limit": perWindow(100, 60), "expires_at": "2099-01-31T12:00:00Z",
			"metadata": M{"plan": "pro", "better_auth": M{"id": "1", "config_id": "default", "reference_id": "auth0|7"}},
		},
		warnings: []string{"disabled remaining"},
	}
	if format != "--csv" {
		e.warnings = append(e.warnings, "ignored_line ")
	}
	e.file = psql(t, database, fmt.Sprintf(`CREATE TEMPORARY TABLE apikey (id text, "configId" text, name text, start text,
		"referenceId" text, prefix text, key text, "refillInterval" int, "refillAmount" int, enabled bool,
		"rateLimitEnabled" bool, "rateLimitTimeWindow" int, "rateLimitMax" int, remaining int, "expiresAt" timestamptz,
		"createdAt" timestamptz DEFAULT now(), permissions text, metadata text);
		INSERT INTO apikey VALUES ('1', 'default', 'Café, "main"', '%s', 'auth0|7', 'acme_', '%s', NULL, NULL, true, true,
			60000, 100, NULL, '2099-01-31 12:00Z', now(), '{"api":["read","write"]}', '"{\"plan\":\"pro\"}"');
		INSERT INTO apikey (name, key, enabled, remaining, metadata)
			VALUES ('Off', '%s', false, NULL, 'null'), ('Spent', '%s', true, 0, NULL)`,
		key[:6], e.stored, hash(off), hash(spent)), format, "-c", "TABLE apikey")
	return e
}

func drfExport() export {
	key, revoked := secret.Random(8)+"."+secret.Random(32), secret.Random(8)+"."+secret.Random(32)
	object := func(key string, revoked bool) string {
		return fmt.Sprintf(`{"model": "rest_framework_api_key.apikey", "pk": "%[1]s.sha512$$%[2]s", "fields": {`+
			`"prefix": "%[1]s", "hashed_key": "sha512$$%[2]s", "created": "2024-05-06T07:08:09.123Z", "name": "Backend", `+
			`"revoked": %[3]t, "expiry_date": "2099-01-31T12:00:00Z"}}`, key[:8], sha512Hex(key), revoked)
	}
	return export{
		from: "drf", form: "dumpdata", key: key, stored: "sha512$$" + sha512Hex(key), dead: []string{revoked},
		sentAs: []string{"Authorization: Api-Key KEY"},
		file: `[{"model": "auth.group", "pk": 1, "fields": {"name": "staff"}}, ` +
			object(key, false) + ", " + object(revoked, true) + "]",
		want: M{
			"name": "Backend", "prefix": key[:8], "created_at": "2024-05-06T07:08:09.123Z",
			"expires_at": "2099-01-31T12:00:00Z", "metadata": M{},
		},
		warnings: []string{"ignored_row "},
	}
}

func kongConfiguration() export {
	key, terminated := secret.Random(32), secret.Random(32)
	return export{
		from: "kong", form: "deck gateway dump", key: key, dead: []string{terminated},
		sentAs: []string{"apikey: KEY", "?apikey=KEY"},
		file: edit(`_format_version: "3.0"
consumers:
- custom_id: "42"
  keyauth_credentials:
  - key: KEY1
    tags: [live]
  - key: 10203040506070809012345678
  plugins:
  - {name: rate-limiting, enabled: true, config: {second: null, minute: 100, hour: 1000, policy: local}}
  - {name: ip-restriction, config: {allow: [127.0.0.1/8, "::1"], deny: null}}
  - {name: request-termination, enabled: false}
  username: acme
- keyauth_credentials: [{key: KEY2}]
  plugins: [{name: request-termination, config: {status_code: 402}}]
  username: unpaid
- username: keyless
services:
- {name: things, host: things.internal}
`, "KEY1", key, "KEY2", terminated),
		want: M{
			"name": "acme", "rate_limit": perWindow(1000, 3600), "allowed_ips": []string{"127.0.0.0/8", "::1"},
			"metadata.kong": M{
				"username": "acme", "custom_id": "42", "tags": []string{"live"}, "limits": []M{perWindow(100, 60)},
			},
		},
		warnings: []string{
			"not_enforced consumer.plugins", "disabled consumer.plugins", "ignored_row ", "not_enforced services",
		},
	}
}

func kongPages() export {
	key := secret.Random(32)
	page := func(next, key, ttl string) string {
		return `{"next":` + next + `,"data":[{"created_at":1714979289,"key":"` + key + `","tags":null,"ttl":` + ttl +
			`,"consumer":{"id":"c1"},"id":"k1"}]}`
	}
	return export{
		from: "kong", form: "/key-auths", key: key, sentAs: []string{"apikey: KEY", "?apikey=KEY"},
		file: page(`"/key-auths?offset=x"`, key, "null") + page("null", secret.Random(32), "3600"),
		want: M{
			"name": "Kong key k1", "created_at": "2024-05-06T07:08:09Z", "expires_at": nil,
			"metadata.kong": M{"id": "k1", "consumer_id": "c1"},
		},
		warnings: []string{"guessed name", "guessed ttl"},
	}
}

func liteLLMKey() string {
	return "sk-" + base64.RawURLEncoding.EncodeToString([]byte(secret.Random(16)))
}

func liteLLMTable(t *testing.T, database string) export {
	key, blocked, session, spent := liteLLMKey(), liteLLMKey(), liteLLMKey(), liteLLMKey()
	return export{
		from: "litellm", form: "psql --csv", key: key, stored: sha256Hex(key), dead: []string{blocked, session, spent},
		sentAs: []string{"Authorization: Bearer KEY"},
		file: psql(t, database, fmt.Sprintf(`CREATE TEMPORARY TABLE t (token text, key_name text, key_alias text,
			soft_budget_cooldown bool DEFAULT false, spend float DEFAULT 0, expires timestamp(3), models text[] DEFAULT '{}',
			aliases jsonb DEFAULT '{}', user_id text, team_id text, permissions jsonb DEFAULT '{}', metadata jsonb DEFAULT '{}',
			blocked bool, tpm_limit bigint, rpm_limit bigint, max_budget float, organization_id text, last_active timestamp);
			INSERT INTO t (token, key_name, key_alias, expires, models, user_id, metadata, rpm_limit, last_active)
			VALUES ('%s', 'sk-...%s', 'Chat', '2099-01-31 12:00', '{gpt-4o,"my model"}', 'u1',
				'{"app": "chat", "logging": [{"callback_vars": {"secret": "theirs"}}]}', 100, now());
			INSERT INTO t (token, key_alias, blocked, team_id, spend, max_budget) VALUES
			('%s', 'Blocked', true, NULL, 0, NULL), ('%s', NULL, NULL, 'litellm-dashboard', 0, NULL),
			('%s', 'Spent', NULL, NULL, 10.5, 10)`,
			sha256Hex(key), key[len(key)-4:], sha256Hex(blocked), sha256Hex(session), sha256Hex(spent)), "--csv", "-c",
			"TABLE t"),
		want: M{
			"name": "Chat", "expires_at": "2099-01-31T12:00:00Z", "rate_limit": perWindow(100, 60),
			"metadata": M{"app": "chat", "litellm": M{"user_id": "u1", "models": []string{"gpt-4o", "my model"}}},
		},
		warnings: []string{
			"ignored_column last_active", "not_enforced models", "ignored_column metadata.logging", "guessed expires",
			"ignored_row ", "not_enforced max_budget", "disabled max_budget",
		},
	}
}

func liteLLMPages() export {
	key := liteLLMKey()
	return export{
		from: "litellm", form: "/key/list", key: key, stored: sha256Hex(key), sentAs: []string{"Authorization: Bearer KEY"},
		file: `{"keys":[{"token":"` + sha256Hex(key) + `","key_alias":"Chat","spend":0.0,"expires":null,"models":[],` +
			`"blocked":null,"tpm_limit":9000,"team_blocked":false,"created_at":"2024-05-06T07:08:09.123000Z"}],` +
			`"total_count":101,"current_page":1,"total_pages":2}`,
		want:     M{"name": "Chat", "created_at": "2024-05-06T07:08:09.123Z", "metadata.litellm": M{"tpm_limit": "9000"}},
		warnings: []string{"not_enforced tpm_limit", "incomplete_export "},
	}
}

// sanctumExport is for clients that send the id before the token or, as with Jetstream, the token alone.
func sanctumExport(withID bool) export {
	newToken := func() string {
		random := secret.Random(40)
		return fmt.Sprintf("%s%08x", random, crc32.ChecksumIEEE([]byte(random)))
	}
	token, expired := newToken(), newToken()
	e := export{
		from: "sanctum", form: fmt.Sprint("mysql -B, with id ", withID), key: token, stored: sha256Hex(token),
		dead: []string{"18|" + expired}, sentAs: []string{"Authorization: Bearer KEY"},
		file: edit(`id;tokenable_type;tokenable_id;name;token;abilities;last_used_at;expires_at;created_at;updated_at
17;App\\Models\\User;7;CORP\\deploy;HASH1;["api:read","api:write"];NULL;NULL;2024-05-06 07:08:09;NULL
18;App\\Models\\User;7;Old;HASH2;["*"];NULL;2021-01-01 00:00:00;2020-05-06 07:08:09;NULL
`, ";", "\t", "HASH1", sha256Hex(token), "HASH2", sha256Hex(expired)),
		want: M{
			"name": `CORP\deploy`, "scopes": []string{"api:read", "api:write"}, "created_at": "2024-05-06T07:08:09Z",
			"metadata.sanctum": M{"id": "17", "tokenable_type": `App\Models\User`, "tokenable_id": "7"},
		},
		warnings: []string{
			"guessed ", "guessed ", "guessed expires_at", "guessed created_at", "guessed abilities", "guessed expires_at",
		},
	}
	if withID {
		e.key = "17|" + token
	}
	return e
}

func tykExport(hashed bool) export {
	const org = "5e9d9544a1dcd60001d0ed20"
	newKey := func(id string) string {
		return base64.StdEncoding.EncodeToString(fmt.Appendf(nil, `{"org":%q,"id":%q,"h":"sha256"}`, org, id))
	}
	stored := func(key string) string {
		if hashed {
			return sha256Hex(key)
		}
		return key
	}
	session := func(key, members string) string {
		return `{"key_id": "apikey-` + stored(key) + `", "data": {"org_id":"` + org + `","last_check":0,` +
			`"date_created":"0001-01-01T00:00:00Z","hmac_enabled":false,"jwt_data":{"secret":""},"data_expires":0,` +
			`"enable_detailed_recording":false,"alias":"Acme",` + members + "}}\n"
	}
	key, inactive, user := newKey(randomHex(16)), newKey(randomHex(16)), newKey("someone@example.com")
	e := export{
		from: "tyk", form: fmt.Sprint("Redis, hashed ", hashed), key: key,
		dead:   []string{inactive, user, "someone@example.com"},
		sentAs: []string{"Authorization: KEY", "Authorization: Bearer KEY"},
		file: session(key,
			`"rate":100,"per":60,"expires":4073544000,"quota_max":-1,"quota_renewal_rate":-1,"is_inactive":false,`+
				`"meta_data":{"plan":"pro"},"tags":[],"access_rights":{"a1":{"api_name":"Things","limit":null}},`+
				`"basic_auth_data":{"password":"","hash_type":""}`) +
			session(inactive, `"rate":-1,"per":-1,"expires":-1,"is_inactive":true`) +
			session(user, `"basic_auth_data":{"password":"$2a$10$abcdefghijklmnopqrstuv","hash_type":"bcrypt"}`),
		want: M{
			"name": "Acme", "rate_limit": perWindow(100, 60), "expires_at": "2099-01-31T12:00:00Z",
			"metadata": M{"plan": "pro", "tyk": M{"org_id": org, "apis": []string{"a1"}}},
		},
		warnings: []string{"not_enforced access_rights", "ignored_row "},
	}
	if hashed {
		e.stored = stored(key)
	}
	return e
}

func unkeyTable() export {
	hash := func(key string) string { return base64.StdEncoding.EncodeToString(sha256Of(key)) }
	key, deleted, root := "acme_"+secret.Random(22), "acme_"+secret.Random(22), "unkey_"+secret.Random(22)
	return export{
		from: "unkey", form: "mysql -B", key: key, stored: hash(key), dead: []string{deleted, root},
		sentAs: []string{"Authorization: Bearer KEY"},
		file: edit(`id;key_auth_id;hash;start;for_workspace_id;name;owner_id;meta;expires;created_at_m;deleted_at_m;enabled;`+
			`remaining_requests;ratelimit_limit;ratelimit_duration
key_1;ks_1;HASH1;START;NULL;Acme;user_7;{"plan":"pro"};2099-01-31 12:00:00.000;1714979289000;NULL;1;500;100;60000
key_2;ks_1;HASH2;acme_2222;NULL;Deleted;NULL;NULL;NULL;1714979289000;1714979299000;1;NULL;1;1000
key_3;ks_0;HASH3;unkey_3333;ws_1;Root;NULL;NULL;NULL;1714979289000;NULL;1;NULL;NULL;NULL
`, ";", "\t", "HASH1", hash(key), "HASH2", hash(deleted), "HASH3", hash(root), "START", key[:9]),
		want: M{
			"name": "Acme", "prefix": key[:9], "rate_limit": perWindow(100, 60), "expires_at": "2099-01-31T12:00:00Z",
			"metadata": M{
				"plan": "pro", "unkey": M{"id": "key_1", "key_auth_id": "ks_1", "external_id": "user_7", "remaining": 500},
			},
		},
		warnings: []string{"guessed ", "guessed expires", "ignored_row "},
	}
}

func unkeyPage() export {
	key, spent := "acme_"+secret.Random(22), "acme_"+secret.Random(22)
	return export{
		from: "unkey", form: "listKeys", key: key, dead: []string{spent}, sentAs: []string{"Authorization: Bearer KEY"},
		file: edit(`{"meta":{"requestId":"req_1"},"data":[{"keyId":"key_1","start":"acme_1111","enabled":true,"name":"Acme",`+
			`"createdAt":1714979289000,"expires":4073544000000,"permissions":["api:read","api:write"],"roles":[],`+
			`"identity":{"id":"id_1","externalId":"user_7"},"plaintext":"KEY1",`+
			`"ratelimits":[{"id":"rl_1","name":"requests","limit":100,"duration":60000,"autoApply":true}]},`+
			`{"keyId":"key_2","start":"acme_2222","enabled":true,"name":"Spent","credits":{"remaining":0},"plaintext":"KEY2"}],`+
			`"pagination":{"hasMore":false}}`, "KEY1", key, "KEY2", spent),
		want: M{
			"name": "Acme", "scopes": []string{"api:read", "api:write"}, "rate_limit": perWindow(100, 60),
			"expires_at":     "2099-01-31T12:00:00Z",
			"metadata.unkey": M{"id": "key_1", "identity_id": "id_1", "external_id": "user_7"},
		},
		warnings: []string{"disabled credits.remaining"},
	}
}

func TestEachProductsExportBringsItsKeysWithTheirLimits(t *testing.T) {
	s := kwtest.InProcess(t)
	for _, e := range exports(t) {
		t.Run(e.from+", "+e.form, func(t *testing.T) {
			c := s.For(t)
			c.Post(path+"?scopes=api:read", e.file).Refused(http.StatusUnprocessableEntity, "the option from to "+e.from)

			answer := c.Post(path+"?scopes=api:read&from="+e.from, e.file).Is(http.StatusOK).Has(M{"skipped": 0})
			warns(t, answer, e.warnings...)
			lookUp(c, e.key).Has(t, M{"status": "active", "scopes": []string{"api:read"}}.With(e.want))
			for _, key := range e.dead {
				c.Verify(key, M{"request": M{"ip": "127.0.0.1"}}).Has(M{"valid": false})
			}
			said := answer.Text + c.Get("api-keys").Text
			if strings.Contains(said, e.key) || e.stored != "" && strings.Contains(said, e.stored) {
				t.Errorf("the key, or its hash, is in %s", said)
			}
			c.Post(path+"?scopes=api:read&from="+e.from, e.file).Has(M{"imported": 0, "skipped": answer.Int("imported")})
		})
	}
}
