package access_test

import (
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/access"
)

func TestAVerdictNamesTheFirstThingInTheWay(t *testing.T) {
	away := member("away", "admin")
	away.Active = false
	type with = []option
	for name, c := range map[string]struct {
		key              with
		scopes, resource string
		want             access.Code
	}{
		"a named scope":           {with{scopes("api:read")}, "api:read", "", access.Valid},
		"no scope implies others": {with{scopes("api:write")}, "api:read", "", access.InsufficientScope},
		"one of two scopes":       {with{scopes("api:read")}, "api:read api:run", "", access.InsufficientScope},
		"an unknown scope":        {with{inherit}, "api:fly", "", access.InsufficientScope},
		"a human-only scope":      {with{roles("admin")}, "billing:write", "", access.HumanOnly},
		"read-only":               {with{roles("admin"), readOnly}, "api:run", "", access.ReadOnly},
		"a public key":            {with{roles("admin"), public}, "api:run", "", access.InsufficientScope},

		"below a grant":           {with{roles("reader@a")}, "api:read", "a/b", access.Valid},
		"beside a grant":          {with{roles("reader@a")}, "api:read", "ab", access.ResourceDenied},
		"no resource":             {with{roles("reader@a")}, "api:read", "", access.ResourceDenied},
		"a path that climbs out":  {with{roles("reader@a")}, "api:read", "a/../b", access.ResourceDenied},
		"outside its resources":   {with{roles("reader"), resources("a")}, "api:read", "b", access.ResourceDenied},
		"keyward.* on a resource": {with{roles("admin@a")}, access.UsersWrite, "a", access.InsufficientScope},

		"its owner's scope":      {with{owner("dev"), inherit}, "api:write", "a", access.Valid},
		"more than its owner":    {with{owner("dev"), roles("admin")}, "api:delete", "a", access.InsufficientScope},
		"beyond its owner":       {with{owner("dev"), roles("admin")}, "api:read", "b", access.ResourceDenied},
		"more than its parent":   {with{parent("parent"), roles("admin")}, "api:run", "", access.InsufficientScope},
		"management, by inherit": {with{inherit}, access.KeysRead, "", access.InsufficientScope},

		"revoked before expired":  {with{revoked, days(-1)}, "", "", access.Revoked},
		"expired before disabled": {with{days(0), disabled}, "", "", access.Expired},
		"disabled":                {with{disabled}, "", "", access.Disabled},
		"a purged parent":         {with{parent("gone")}, "", "", access.Revoked},
		"an inactive owner":       {with{owner("away")}, "", "", access.OwnerInactive},
		"another address":         {with{addresses("192.0.2.0/24")}, "", "", access.IPDenied},
		"no origin":               {with{origins("https://a.example")}, "", "", access.OriginDenied},
	} {
		s := newState(member("dev", "developer@a"), away, key("parent", scopes("api:read")), key("k", c.key...))
		q := access.Question{Credential: "k", Scopes: strings.Fields(c.scopes), Resource: c.resource, IP: "10.0.0.1"}
		if got := s.Decide(&q, "", now).Code; got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}
