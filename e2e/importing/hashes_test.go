package importing

import (
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func sha256Of(key string) []byte { return new(sha256.Sum256([]byte(key)))[:] }

func sha512Hex(key string) string { return fmt.Sprintf("%x", sha512.Sum512([]byte(key))) }

// behindGateway starts Keyward in front of an API that answers with the id of the calling key.
func behindGateway(t *testing.T, flags ...string) (s *kwtest.Server, gateway kwtest.Client) {
	api := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = fmt.Fprintf(w, `{"key": %q}`, r.Header.Get("Keyward-Key-Id"))
	}))
	t.Cleanup(api.Close)
	routes, address := kwtest.RoutesFile(t, "tenancy: single\nroutes:\n  - match: GET /things\n    scope: api:read\n"), kwtest.FreeAddress(t)
	s = kwtest.Binary(t, append(flags, "--routes", routes, "--upstream", api.URL, "--gateway-listen", address, "--key-header", "apikey", "--key-scheme", "Api-Key")...)
	return s, kwtest.Client{T: t, URL: "http://" + address}
}

func TestAKeyOfEachSystemPassesTheGatewayAsItsClientsSendItAndCanBeRotated(t *testing.T) {
	const sanctumToken = "Rb4Tn6Vc8KdPf3Hs5Jg1Ya0Ue2Wi4Ox6Br8Ct9Dv7a3c91e2"
	const django = "Qz7Lm2Xw.9Rb4Tn6Vc8KdPf3Hs5Jg1Ya0Ue2Wi4Ox"
	const jwt = "eyJhbGciOiJIUzI1NiJ9.eyJyb2xlIjoic2VydmljZSJ9.Qz7Lm2Xw9Rb4Tn6Vc8KdPf3Hs5Jg1Ya0Ue2Wi4Ox6Br"
	systems := []struct{ name, key, format, hash, header, scheme string }{
		{"Unkey", oldKey(0), "sha256_base64", base64.StdEncoding.EncodeToString(sha256Of(oldKey(0))), "Authorization", "Bearer "},
		{"Better Auth", oldKey(1), "sha256_base64url", base64.RawURLEncoding.EncodeToString(sha256Of(oldKey(1))), "X-API-Key", ""},
		{"Laravel Sanctum", "17|" + sanctumToken, "sanctum", hex.EncodeToString(sha256Of(sanctumToken)), "Authorization", "Bearer "},
		{"Django REST framework", django, "sha512_hex", "sha512$$" + sha512Hex(django), "Authorization", "Api-Key "},
		{"Kong", oldKey(2), "", "", "apikey", ""},
		{"A table of SHA-256", oldKey(3), "sha256_hex", hex.EncodeToString(sha256Of(oldKey(3))), "X-API-Key", ""},
		{"A table of bytes", oldKey(4), "sha256_hex", fmt.Sprintf(`\x%X`, sha256Of(oldKey(4))), "X-API-Key", ""},
		{"A table of SHA-512", oldKey(5), "sha512_hex", sha512Hex(oldKey(5)), "X-API-Key", ""},
		{"A table of JWTs", jwt, "", "", "Authorization", "Bearer "},
	}
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s, gateway := behindGateway(t, flags...)
		for _, system := range systems {
			t.Run(system.name, func(t *testing.T) {
				c := s.For(t)
				send := func(credential string) *kwtest.Answer {
					return gateway.For(t).With(system.header, system.scheme+credential).Get("/things")
				}
				plain := "name,key,scopes\nOld," + system.key + ",api:read\n"
				file := plain
				if system.hash != "" {
					file = "name,hash,hash_format,scopes\nOld," + system.hash + "," + system.format + ",api:read\n"
				}
				send(system.key).Is(http.StatusUnauthorized)
				imports(c, "", file, 1, 0)
				key := lookUp(c, system.key)
				send(system.key).Is(http.StatusOK).Has(M{"key": key.ID})
				for _, notTheKey := range []string{system.hash, "17|" + system.hash, strings.TrimPrefix(system.hash, "sha512$$"), system.key + "x"} {
					send(notTheKey).Is(http.StatusUnauthorized)
				}

				rotated := c.Post(key.Path+"/rotate", M{"grace_seconds": 3600}).Is(http.StatusOK).Str("value")
				if !strings.HasPrefix(rotated, "kw_sk_") {
					t.Fatal("the new secret is not in Keyward's format")
				}
				send(rotated).Is(http.StatusOK).Has(M{"key": key.ID})
				send(system.key).Is(http.StatusOK).Has(M{"key": key.ID})
				c.Post(key.Path+"/rotate", nil).Is(http.StatusOK)

				// Neither as its hash nor in the clear does the old key come back.
				imports(c, "", file, 0, 1)
				imports(c, "", plain, 0, 1)
				send(system.key).Is(http.StatusUnauthorized)
			})
		}
	})
}

func TestAHashThatCannotWorkOrWouldOpenTheAPIIsRefused(t *testing.T) {
	s := kwtest.InProcess(t)
	hash := hex.EncodeToString(sha256Of(oldKey(0)))
	for row, want := range map[string]string{
		"Old,," + hash + ",,":                                       "hash_format: the option hash_format",
		"Old,," + hash + ",md5,":                                    "hash_format: must be sha256_hex",
		"Old,," + hash + ",sha512_hex,":                             "hash: 128 hexadecimal digits",
		"Old,," + hash + ",sha256_base64,":                          "hash: 44 characters",
		"Old,,pbkdf2_sha256$260000$salt$hash,sha512_hex,":           "hash: salted",
		"Old,," + hex.EncodeToString(sha256Of("")) + ",sanctum,":    "hash: empty key",
		"Old,," + strings.Repeat("0", 64) + ",sha256_hex,":          "hash: all zeros",
		"Old," + hash + ",,sha256_hex,":                             "key: may be a hash",
		"Old," + oldKey(0) + "," + hash + ",sha256_hex,":            "hash: both",
		"Old,," + hash + ",sha256_hex," + oldKey(0):                 "prefix: the key itself",
		oldKey(0) + ",," + sha512Hex(oldKey(0)) + ",sha512_hex,old": "name: the key itself",
	} {
		refuses(s.Client, "", "name,key,hash,hash_format,prefix,scopes\n"+row+",api:read\n", "2 "+want)
	}
	refuses(s.Client, "?hash_format=sha256_hex", "name,key,scopes\nOld,"+hash+",api:read\n", "2 key: may be a hash")
	s.Post(path+"?hash_format=md5", table(1)).Refused(http.StatusUnprocessableEntity, "hash_format")
}
