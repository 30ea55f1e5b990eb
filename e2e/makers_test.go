package e2e

import (
	"net/http"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestNoKeyLoosensAKeyAboveIt(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		run := subtests(t, withCatalog(kwtest.InProcess(t, flags...)))
		const forbidden = http.StatusForbidden
		admin := M{"roles": grants("admin"), "recoverable": true, "expires_at": nil}
		limited := admin.With(M{"rate_limit": M{"limit": 1000, "window_seconds": 60}})
		lift := M{"rate_limit": nil}

		run("not its maker, nor its maker's maker once that is purged", func(_ *testing.T, o tenant) {
			o.setPolicy(M{"allow_recoverable": true, "purge_requires_revoke": false})
			top := o.caller(limited)
			middle := top.NewKey(admin)
			bottom := o.As(o.As(middle.Value).NewKey(admin).Value)
			o.As(middle.Value).Patch(top.key.Path, lift).Refused(forbidden, "made the calling key")
			top.Delete(middle.Path + "/purge").Is(http.StatusNoContent)

			o.Patch(top.key.Path, M{"ttl_seconds": 600, "allowed_origins": L{"https://app.example.com"}}).
				Is(http.StatusOK)
			for _, answer := range []*kwtest.Answer{
				bottom.Patch(top.key.Path, lift),
				bottom.Patch(top.key.Path, M{"allowed_origins": nil}),
				bottom.Patch(top.key.Path, M{"expires_at": nil}),
				bottom.Post(top.key.Path+"/rotate", nil),
				bottom.Get(top.key.Path + "?with_value=true"),
				bottom.Post(top.key.Path+"/token", nil),
			} {
				answer.Refused(forbidden, "made the calling key")
			}

			bottom.Patch(top.key.Path, M{"name": "Narrower", "allowed_ips": L{"192.0.2.1"}, "enabled": false}).
				Is(http.StatusOK)
			bottom.Patch(top.key.Path, M{"allowed_ips": nil}).Refused(forbidden, "made the calling key")
			bottom.Patch(top.key.Path, M{"enabled": true}).Refused(forbidden, "made the calling key")
			bottom.Delete(top.key.Path).Is(http.StatusOK)
			bottom.Post(top.key.Path+"/restore", nil).Refused(forbidden, "made the calling key")
		})
		run("nor through the secret of a third key", func(_ *testing.T, o tenant) {
			o.setPolicy(M{"allow_recoverable": true})
			top, third := o.caller(limited), o.NewKey(limited)
			for _, c := range []kwtest.Client{top.Client, o.As(top.NewKey(admin).Value)} {
				c.Post(third.Path+"/rotate", nil).Refused(forbidden, "rate_limit")
				c.Get(third.Path+"?with_value=true").Refused(forbidden, "rate_limit")
				harmless := o.NewKey(M{"scopes": L{"files:read"}})
				c.Post(harmless.Path+"/rotate", nil).Is(http.StatusOK)
				c.Patch(harmless.Path, M{"roles": grants("admin")}).Refused(forbidden, "rate_limit")
			}
		})
		run("a limited key still manages itself and the keys below it", func(_ *testing.T, o tenant) {
			o.setPolicy(M{"allow_recoverable": true})
			top := o.caller(limited)
			child, sibling := top.NewKey(admin), top.NewKey(limited)
			grandchild := o.As(child.Value).NewKey(limited)
			top.Patch(grandchild.Path, lift).Is(http.StatusOK)
			o.As(child.Value).Patch(sibling.Path, lift).Is(http.StatusOK)
			o.caller(admin).Patch(top.key.Path, M{"rate_limit": M{"limit": 2000, "window_seconds": 60}}).
				Is(http.StatusOK)
			top.Post("api-keys/self/rotate", nil).Is(http.StatusOK)
		})
	})
}
