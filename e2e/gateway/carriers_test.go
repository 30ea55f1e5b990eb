package gateway

import (
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

// onEachDoor runs a test through the gateway, the proxies and the middleware.
func onEachDoor(t *testing.T, rules string, test func(t *testing.T, s *site, name, door string)) {
	for name, open := range doors {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, kwtest.InProcess, rules, nil)
			test(t, s, name, open(t, s))
		})
	}
}

func TestOnlyTheNamedCarriersAreReadAndTheRestReachesTheAPI(t *testing.T) {
	onEachDoor(t, rules+`carriers: ["header:X-API-Key"]`, func(t *testing.T, s *site, name, door string) {
		key := s.reader(nil)
		r := send(t, door, project+"?api_key=theirs", "X-API-Key: "+key.Value, bearer("their-token")).is(200).has(M{
			"headers.Keyward-Key-Id": key.ID, "headers.Authorization": "Bearer their-token",
			"target": "/v1/projects/p1?api_key=theirs",
		})
		if name != "middleware" {
			r.lacks(key.Value)
		}
		asBearer, inQuery := send(t, door, project, bearer(key.Value)), send(t, door, project+"?api_key="+key.Value)
		for _, r := range []reply{asBearer, inQuery} {
			row := s.row(t, r.refused(401, "unauthenticated").id(), 401)
			if row.Has(t, M{"code": "MISSING"}); strings.Contains(row.Str("endpoint"), key.Value) {
				t.Errorf("the key is in the row %v", row)
			}
			r.has(M{"detail": "the credential is missing or not valid; send a working key in the header X-Api-Key"})
		}
	})
}

func TestAKeyMayComeBareOrInAnyParameterOrScheme(t *testing.T) {
	const carriers = `carriers: ["header:Authorization", "query:k", "scheme:Token", bearer]`
	onEachDoor(t, rules+carriers, func(t *testing.T, s *site, name, door string) {
		const imported = "a-key-from-another-system-0123456789"
		s.With("Content-Type", "text/csv").Post("api-keys/import",
			"name,key,scopes\nOld,"+imported+",projects:read\n").Is(200)
		for _, line := range []string{imported, "Bearer " + imported, "token " + imported} {
			r := send(t, door, project, "Authorization: "+line,
				"X-API-Key: theirs").is(200).has(M{"headers.X-Api-Key": "theirs"})
			if name != "middleware" {
				r.lacks(imported)
			}
		}
		r := send(t, door, project+"?a=1&%6B="+imported+"&api_key=theirs", "Authorization: Basic YTpi",
			"X-Request-Id: query").is(200)
		if r.has(M{"headers.Authorization": "Basic YTpi"}); name == "gateway" || name == "nginx" {
			r.has(M{"target": "/v1/projects/p1?a=1&api_key=theirs"})
		}
		s.row(t, "query", 200).Has(t, M{"endpoint": "/v1/projects/p1?a=1&%6B=REDACTED&api_key=REDACTED"})

		other := s.reader(nil).Value
		send(t, door, project+"?k="+imported, "Authorization: "+imported).is(200)
		s.row(t, send(t, door, project+"?k="+imported, "Authorization: "+other).is(401).id(), 401).Has(t,
			M{"code": "AMBIGUOUS"})
		send(t, door, project, "X-API-Key: "+other).is(401)
		s.Patch("organizations/default", M{"policy": M{"allow_query_key": false}}).Is(200)
		s.row(t, send(t, door, project+"?k="+other).is(401).id(), 401).Has(t, M{"code": "QUERY_KEY_DENIED"})
	})
}

func TestACarrierWithALongerNameLeavesAuthorizationAlone(t *testing.T) {
	onEachDoor(t, rules+`carriers: ["header:X-Authorization"]`, func(t *testing.T, s *site, name, door string) {
		key := s.reader(nil).Value
		r := send(t, door, project, "X-Authorization: "+key, bearer("theirs")).is(200).has(M{
			"headers.Authorization": "Bearer theirs",
		})
		if name == "gateway" || name == "caddy" {
			r.lacks(key)
		}
	})
}

func TestPassthroughLooksOnlyInTheCarriers(t *testing.T) {
	s := newSite(t, kwtest.InProcess, rules+"passthrough: true\ncarriers: [\"query:apikey\"]", nil)
	key := s.reader(nil)
	send(t, s.gateway, project+"?apikey="+key.Value).is(200).has(M{"headers.Keyward-Key-Id": key.ID})
	send(t, s.gateway, project+"?apikey="+key.Value+"x").is(401)
	send(t, s.gateway, project+"?apikey=theirs", bearer(key.Value)).is(200).lacks("Keyward").has(M{
		"target": "/v1/projects/p1?apikey=theirs",
	})
}
