package e2e

import (
	"net/http"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestNoRequestBegunAfterARevokeIsAllowed(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.Binary(t, flags...)
		key := s.NewKey(M{"scopes": []string{"api:read"}})

		var revoked atomic.Bool
		var allowed atomic.Int64
		var clients sync.WaitGroup
		for range 32 {
			clients.Go(func() {
				for refusals := 0; refusals < 5; {
					late := revoked.Load()
					verdict, err := s.Try(http.MethodPost, "verify", M{"key": key.Value, "scope": "api:read"})
					switch {
					case err != nil || late && verdict.Str("code") != "REVOKED":
						t.Errorf("after the revoke: %v, %v", verdict, err)
						return
					case late:
						refusals++
					case verdict.Str("code") == "VALID":
						allowed.Add(1)
					}
				}
			})
		}
		kwtest.Eventually(t, "the key is in use", func() bool { return allowed.Load() > 100 })
		s.Delete(key.Path).Is(http.StatusOK).Has(M{"status": "revoked"})
		revoked.Store(true)
		clients.Wait()
	})
}
