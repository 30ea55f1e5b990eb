package trailtest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/paging"
)

// incompressible is a text that takes its length in any back end.
func incompressible(random *rand.Rand, length int) string {
	text := make([]byte, length)
	for i := range text {
		text[i] = byte('!' + random.IntN(94))
	}
	return string(text)
}

func keylessRowsGoFirst(f *fixture) {
	random := rand.New(rand.NewPCG(1, 2))
	const each = 1500
	f.append(rows(0, request("oldest", now, "key_1", access.Valid), request("denied", now, "key_1", access.ReadOnly)))
	var flood []audit.Row
	for i := range access.Time(each) {
		at := now.AddDays(1) + i
		flood = append(flood,
			audit.Row{At: at, Code: access.NotFound, Endpoint: incompressible(random, 1500)},
			request(incompressible(random, 1500), at, "key_2", access.Revoked))
	}
	f.append(rows(0, append(flood, request("among", now.AddDays(1)+each, "key_1", access.Valid))...))
	today := now.AddDays(3)
	f.append(rows(0, request("latest", today, "key_2", access.Revoked)))

	f.ok(f.Retire(f.t.Context(), audit.Retention{Bytes: 100e6}, today))
	f.equal("unknown keys, while there is room", len(f.requests(audit.Filter{}, 1000)), each)
	f.ok(f.Retire(f.t.Context(), audit.Retention{Bytes: 1e6}, today))
	var left []string
	for _, r := range f.requests(audit.Filter{OrgID: "org_1"}, 1000) {
		left = append(left, r.Endpoint[:min(len(r.Endpoint), 6)])
	}
	f.equal("the organization's rows", strings.Join(left, " "), "latest among denied oldest")
	f.equal("unknown keys", len(f.requests(audit.Filter{}, 1000)), 0)
	f.equal("the usage", f.used("key_2"), int64(each+1))

	f.append(rows(1, request("late", now.AddDays(1), "key_1", access.Valid)))
	f.equal("after a late row", f.endpoints(audit.Filter{OrgID: "org_1", Decision: audit.Allow}), "amonglateoldest")
}

func usesDoNotMultiply(f *fixture) {
	random := rand.New(rand.NewPCG(1, 2))
	var batch []audit.Row
	want := map[string]access.Time{}
	for i := range access.Time(500) {
		var scopes []string
		for _, n := range random.Perm(10)[:1+random.IntN(5)] {
			scopes = append(scopes, fmt.Sprint("scope:", n))
			want[scopes[len(scopes)-1]] = now + i
		}
		r := request("", now+i, "key_1", access.Valid)
		r.Scope = strings.Join(scopes, " ")
		batch = append(batch, r)
	}
	f.append(rows(0, batch...))
	uses := must(f.KeyUses(f.t.Context(), "org_1", "key_1"))(f.t)
	got := map[string]access.Time{}
	for _, use := range uses {
		got[use.Scope] = use.At
	}
	delete(got, "")
	f.equal("the last use of each scope", got, want)
	f.equal("the usage", f.used("key_1"), int64(len(batch)))
	if len(uses) > len(want)+1 {
		f.t.Errorf("%d scopes have %d uses", len(want), len(uses))
	}
}

func pagesAreBounded(f *fixture) {
	long := request(strings.Repeat("e", 2000), now, "key_1", access.ReadOnly)
	long.Scope, long.Resource = strings.Repeat("s", 2000), strings.Repeat("r", 1000)
	f.append(rows(0, slices.Repeat([]audit.Row{long}, paging.MaxPage)...))
	filter := audit.Filter{OrgID: "org_1"}
	first := must(f.Requests(f.t.Context(), filter, paging.Window{Limit: paging.MaxPage}))(f.t)
	f.equal("the first page", len(first.Items), paging.MaxBytes/first.Items[0].Bytes())
	f.equal("all pages", len(f.requests(filter, paging.MaxPage)), paging.MaxPage)
}
