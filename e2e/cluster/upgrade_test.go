package cluster

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/pgcheck"
)

var admin = M{"roles": []M{{"role": "admin"}}}

func startLastRelease(t *testing.T, flags ...string) *cluster {
	c := newCluster(t)
	c.binary, c.flags, c.batches = kwtest.LastReleasePath(t), flags, false
	c.start(c.postgres.Address)
	c.binary = kwtest.BinaryPath(t)
	return c
}

// This one is not parallel: to lose a lease for want of CPU would fail it.
func TestARollingUpgradeFromTheLastReleaseFailsNoRequest(t *testing.T) {
	c := startLastRelease(t, "--drain-for", "2s")
	b, h := c.balance(), beginHistory(c)
	h.recuperate()

	// A backup holds the migration up, and the migration holds up nobody.
	backup := connect(t, c.url)
	backup.run(`BEGIN; LOCK TABLE members, changes IN ACCESS SHARE MODE`)
	c.nodes[0].Stop()
	c.launch(c.nodes[0])
	awaitLog(c.nodes[0], fmt.Sprint("long transaction of PostgreSQL's process ", backup.conn.PgConn().PID()))
	c.nodes[0].Get("/readyz").Refused(503, "waiting for a lock")
	c.nodes[1].Get("users").Is(200)
	backup.run(`COMMIT`)

	for i, node := range c.nodes {
		if i > 0 {
			node.Restart()
		}
		b.awaitNode(i)
		h.recuperate()
	}
	h.end()
	b.finish()
	if len(h.refused) > 0 {
		t.Errorf("%d requests to nodes that were ready got 503; the first: %s", len(h.refused), h.refused[0])
	}
	h.check()
	c.nodes[0].Patch("organizations/default", newRule).Is(200)
}

func TestOldAndNewNodesObeyEachOther(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	old := launch(kwtest.LastReleasePath(t), kwtest.New(t, flagsFor(c.url)...))
	old.AwaitReady()
	upgraded := serve(t, c.url)
	remark(t, c.url, "nodes", pgcheck.Warning, "1 of 2 nodes")

	for name, pair := range map[string][2]*kwtest.Server{"old to new": {old, upgraded}, "new to old": {upgraded, old}} {
		t.Run("revokes from "+name, func(t *testing.T) {
			revokesCross(pair[0].For(t), pair[1].For(t))
			largeCascadeCrosses(pair[0].For(t), pair[1].For(t))
		})
	}
	if len(connect(t, c.url).list(`SELECT DISTINCT object_id FROM change_log WHERE kind = 'revocation'`)) < 2 {
		t.Error("the many keys were few enough for one change")
	}
	t.Run("a write through an old node loses nothing", func(t *testing.T) {
		oldWritesLoseNothing(old.For(t), upgraded.For(t))
	})
}

// many keys take more than one change to mark.
const many = 300

// importMany gives a member many keys, and returns their values.
func importMany(on kwtest.Client, owner string) (values []string) {
	file, batch := "key,name,owner,scopes\n", time.Now().UnixNano()
	for i := range many {
		values = append(values, fmt.Sprintf("an-imported-key-%d-%05d", batch, i))
		file += fmt.Sprintf("%s,Key %d,%s,api:read\n", values[i], i, owner)
	}
	on.Post("api-keys/import", file).Is(200).Has(M{"imported": many})
	return values
}

func allRevoked(on kwtest.Client, values ...string) {
	on.T.Helper()
	for _, value := range values {
		on.Verdict("REVOKED", value, nil)
	}
}

func revokesCross(writer, other kwtest.Client) {
	alone, root := other.NewKey(nil), other.NewKey(admin)
	child := other.As(root.Value).NewKey(admin)
	grandchild := writer.As(child.Value).NewKey(admin)
	writer.Delete(alone.Path).Is(200)
	writer.Delete(root.Path + "?cascade=true").Is(200)
	allRevoked(other, alone.Value, root.Value, child.Value, grandchild.Value)

	member := other.Create("users", M{"email": alone.ID + "@example.com", "roles": []M{{"role": "reader"}}}).Str("id")
	owned := importMany(other, member)
	writer.Delete("users/" + member).Is(204)
	allRevoked(other, owned...)
}

// largeCascadeCrosses has the family go on making keys on the other node while it is being revoked.
func largeCascadeCrosses(writer, other kwtest.Client) {
	root := other.NewKey(admin)
	var family, late []string
	for range many {
		family = append(family, other.As(root.Value).NewKey(admin).Value)
	}
	var thief sync.WaitGroup
	defer thief.Wait()
	thief.Go(func() {
		for _, maker := range family {
			for made := true; made && len(late) < many; {
				answer, err := other.As(maker).Try(http.MethodPost, "api-keys", admin.With(M{"name": "Late"}))
				if made = err == nil && answer.Status == http.StatusCreated; made {
					late = append(late, answer.Str("value"))
				}
			}
		}
	})
	writer.Delete(root.Path + "?cascade=true").Is(200)
	allRevoked(other, family...)
	thief.Wait()
	allRevoked(other, late...)
}

func oldWritesLoseNothing(old, upgraded kwtest.Client) {
	proof := M{"email": "dana@example.com", "password": "a long enough password"}
	user := upgraded.Create("users", proof.With(admin)).Str("id")
	dana := upgraded.SignIn(proof)
	key := upgraded.NewKey(M{"metadata": M{"note": strings.Repeat("long ", 700)}, "owner_id": user})
	upgraded.Create("organizations", M{"slug": "other"})
	// Only a new node knows of a member who has not yet entered.
	upgraded.As(upgraded.In("other").NewKey(admin).Value).Create("users", admin.With(M{"email": proof["email"]}))

	for _, path := range []string{key.Path, "organizations/default", "users/" + user} {
		before := upgraded.Patch(path, M{"name": "Before"}).Is(200).M
		old.Patch(path, M{"name": "After"}).Is(200)
		after := upgraded.Get(path).Is(200)
		after.Has(before.With(M{"name": "After", "updated_at": after.M["updated_at"]}))
	}
	old.In("other").Patch("users/"+user, M{"name": "Dana"}).Is(200)
	dana.Get(key.Path).Is(200)
	if changes := old.Get("audit/changes?key_id=" + key.ID).Is(200).Text; strings.Contains(changes, "newer Keyward") {
		old.T.Errorf("an old node cannot show %s", changes)
	}
}
