package e2e

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestARepeatedCreationNamesWhatWasMade(t *testing.T) {
	s := kwtest.InProcess(t)
	s.Create("scopes", M{"name": "files:read", "public": true})
	minter := s.As(s.NewKey(M{"scopes": L{"api_keys:mint", "files:read"}}).Value)
	bodies := map[string]M{
		"api-keys": {"name": "CI"}, "api-keys/public": {}, "api-keys/links": aLink, "organizations": {"slug": "acme"},
		"plans": {"name": "pro"}, "roles": {"name": "auditor", "scopes": L{}}, "scopes": {"name": "files:write"},
		"service-keys": {"name": "API", "kind": "verify"}, "super-admins": {"email": "root@example.com"},
		"users": {"email": "ada@example.com"}, "webhooks": {"url": kwtest.NewReceiver(t).URL, "enabled": false},
	}
	for path, item := range s.Get("/openapi.json").Get("paths").(map[string]any) {
		path = strings.TrimPrefix(path, "/api/v1/")
		parameters := M(item.(map[string]any)).List("post.parameters")
		if !slices.ContainsFunc(parameters, func(p M) bool { return p.Str("name") == "Idempotency-Key" }) {
			continue
		}
		body, known := bodies[path]
		if delete(bodies, path); !known {
			t.Fatalf("POST %s is new: give it a body here, or mark its route repeatable", path)
		}
		c := s.Client
		if strings.HasPrefix(path, "api-keys/") {
			c = minter
		}
		c = c.With("Idempotency-Key", path)
		made := c.Create(path, body)
		id := cmp.Or(made.Str("id"), made.Str("name"))
		c.Post(path, body).Refused(http.StatusConflict, id).Has(M{"code": "already_created", "created_id": id})
	}
	if len(bodies) > 0 {
		t.Errorf("these take no Idempotency-Key: %v", bodies)
	}
}

func TestAnIdempotencyKeyIsOneCallersForOneRequestAndOneDay(t *testing.T) {
	s := kwtest.InProcess(t)
	s.Create("organizations", M{"slug": "acme"})
	c, body := s.With("Idempotency-Key", "order 1"), M{"name": "CI", "scopes": L{}}
	c.Post("api-keys", M{"name": "CI", "scopes": L{"unknown:read"}}).Is(http.StatusUnprocessableEntity)
	first := c.Create("api-keys", body)

	reused := M{"code": "idempotency_key_reused", "created_id": nil}
	c.Post("api-keys", M{"name": "Another"}).Refused(http.StatusUnprocessableEntity).Has(reused)
	c.Post("roles", body).Refused(http.StatusUnprocessableEntity).Has(reused)
	c.In("acme").Post("api-keys", body).Refused(http.StatusUnprocessableEntity).Has(reused)
	c.As(s.NewKey(M{"scopes": L{"api_keys:create"}}).Value).Create("api-keys", body)
	for _, bad := range (L{"", "é", strings.Repeat("x", 256)}) {
		s.With("Idempotency-Key", bad).Post("api-keys", body).Refused(http.StatusUnprocessableEntity, "Idempotency-Key")
	}

	s.Clock.Advance(24*time.Hour - time.Second)
	s.Restart()
	c.Post("api-keys", body).Is(http.StatusConflict).Has(M{"created_id": first["id"]})
	s.Clock.Advance(time.Second)
	second := c.Create("api-keys", body)
	c.Post("api-keys", body).Is(http.StatusConflict).Has(M{"created_id": second["id"]})
}

func TestRepeatsOnSeveralNodesCreateOnce(t *testing.T) {
	flags := kwtest.Postgres(t)
	nodes := []*kwtest.Server{kwtest.InProcess(t, flags...), kwtest.InProcess(t, flags...)}
	answers := make(L, 6)
	var all sync.WaitGroup
	for i := range answers {
		all.Go(func() {
			a, err := nodes[i%2].With("Idempotency-Key", "once").Try(http.MethodPost, "api-keys", M{"name": "CI"})
			if answers[i] = fmt.Sprint(err); err == nil {
				answers[i] = fmt.Sprint(a.Status, " ", a.Str("id"), a.Str("created_id"))
			}
		})
	}
	all.Wait()
	slices.Sort(answers)
	id := only(t, nodes[0].All("api-keys")).Str("id")
	same(t, "the answers", answers, append(L{"201 " + id}, slices.Repeat(L{"409 " + id}, 5)...)...)
}
