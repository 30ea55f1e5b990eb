package cluster

import (
	"net/http"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/pgcheck"
	"github.com/keyward/keyward/internal/pgtest"
)

// backWithin is how soon after a promotion every node must serve again.
const backWithin = 10 * time.Second

// withStandby gives a cluster that has not started a synchronous standby.
func (c *cluster) withStandby() *cluster {
	var err error
	c.standby, err = c.postgres.NewStandby()
	kwtest.Check(c.t, err)
	c.t.Cleanup(c.standby.Close)
	return c
}

func killPrimary(h *history, _ int) {
	h.postgres.Stop()
	time.Sleep(withinLease)
	h.promote()
	h.rejoin()
}

// silencePrimary leaves the old primary running, and lets it be heard again while it still takes itself for one.
func silencePrimary(h *history, _ int) {
	var toPrimary route
	for _, r := range h.links {
		toPrimary = append(toPrimary, r.to(h.postgres.Address))
	}
	func() {
		defer toPrimary.stall()()
		time.Sleep(withinLease)
		h.promote()
	}()
	h.recuperate()
	h.rejoin()
}

// promote waits until each node takes a change and gives a verdict again, and times that.
func (c *cluster) promote() {
	kwtest.Check(c.t, c.standby.Promote())
	promoted := time.Now()
	c.postgres, c.standby = c.standby, c.postgres
	for _, node := range c.nodes {
		kwtest.Eventually(c.t, "the node serves again", func() bool {
			created, err := node.Try(http.MethodPost, "api-keys", M{"name": "After a failover"})
			return err == nil && created.Status == http.StatusCreated &&
				node.Post("verify", M{"key": created.Str("value")}).Str("code") == "VALID"
		})
	}
	took := time.Since(promoted).Round(time.Millisecond)
	if c.t.Logf("every node served %s after a promotion", took); took > backWithin {
		c.t.Errorf("that is more than %s", backWithin)
	}
}

// rejoin brings the old primary back as the standby.
func (c *cluster) rejoin() { kwtest.Check(c.t, c.standby.Follow(c.postgres)) }

func TestOnlyThePrimaryIsUsedWhateverComesFirstInTheURL(t *testing.T) {
	t.Parallel()
	c := newCluster(t).withStandby()
	first, second := c.standby, c.postgres
	url := strings.Replace(c.url, second.Address, first.Address+","+second.Address, 1)
	node := serve(t, url)
	key := node.NewKey(nil)
	remark(t, url, "replication", pgcheck.Sound, "wait for a synchronous standby")

	c.nodes = []*kwtest.Server{node}
	c.promote()
	// Now both say that they are the primary, and the deposed one comes first.
	url = strings.Replace(c.url, second.Address, second.Address+","+first.Address, 1)
	node.Delete(key.Path).Is(200)
	late := serve(t, url)
	late.Verdict("REVOKED", key.Value, nil)

	c.rejoin()
	connect(t, c.postgres.URL("postgres")).run(
		`SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE application_name = 'keyward'`)
	time.Sleep(2 * withinLease) // a connection that has been idle for a second is tried before it is used
	late.AwaitReady()
	works(late, late.NewKey(nil))
	users := connect(t, c.standby.URL("postgres")).list(`SELECT query FROM pg_stat_activity
		WHERE application_name = 'keyward' AND query <> '' AND query NOT LIKE '%pg_is_in_recovery%'`)
	if len(users) > 0 {
		t.Errorf("the standby was asked %q", users)
	}
}

func TestANodeTurnsToTheSecondHostWhenTheFirstGoesSilent(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	first := newLink(t, c.postgres.Address)
	url := strings.Replace(c.url, c.postgres.Address, first.address+","+c.postgres.Address, 1)
	node := serve(t, url)
	key := node.NewKey(nil)

	defer first.stall()()
	silenced := time.Now()
	kwtest.Eventually(t, "a revoke is taken", func() bool { return node.Delete(key.Path).Status == http.StatusOK })
	node.AwaitReady()
	node.Verdict("REVOKED", key.Value, nil)
	if took := time.Since(silenced); took > backWithin {
		t.Errorf("that took %s", took)
	}
	awaitLog(node, "primary is now at another address")
	serve(t, url).Verdict("REVOKED", key.Value, nil)
}

func TestAStartWaitsForPostgreSQLAndSaysWhy(t *testing.T) {
	t.Parallel()
	c := newCluster(t).withStandby()
	c.postgres.Stop()
	c.standby.Stop()
	url := strings.Replace(c.url, c.postgres.Address, c.standby.Address, 1)
	// Only a node waits.
	if out, _ := exec.Command(c.binary, "recover", "--database-url", url).CombinedOutput(); !strings.Contains(
		string(out), "check that PostgreSQL is running") {
		t.Errorf("recover says: %s", out)
	}
	node, impatient := launch(c.binary, kwtest.New(t, flagsFor(url)...)), launch(c.binary, kwtest.New(t, flagsFor(url)...))
	awaitLog(node, "connection refused")
	node.Get("/healthz").Is(200)
	node.Get("/readyz").Refused(503, "PostgreSQL cannot be reached")
	node.Post("verify", M{"key": "any"}).Refused(503)
	awaitLog(impatient, "waiting")
	impatient.Stop()

	kwtest.Check(t, c.standby.Start())
	awaitLog(node, "but a standby")
	node.Get("/readyz").Refused(503, "no PostgreSQL host is the primary")
	kwtest.Check(t, c.standby.Promote())
	node.AwaitReady()
	works(node, node.NewKey(nil))

	// Waiting would not cure these.
	refusal(t, c.binary, serveArgs(t, c.standby.URL("absent")), `"absent" does not exist`)
	refusal(t, c.binary, serveArgs(t, strings.Replace(url, "keyward@", "nobody:a-password@", 1)), `"nobody" does not`)
	refusal(t, c.binary, serveArgs(t, strings.Replace(url, "disable", "require", 1)), "TLS")
}

func TestANodeThatFreezesIsNamedOnceInTheLog(t *testing.T) {
	t.Parallel()
	url := pgtest.Database(t)
	watcher, frozen := serve(t, url), serve(t, url)
	name := nameOf(frozen)
	defer suspend(frozen)()
	watcher.NewKey(nil)
	kwtest.Eventually(t, "it is struck off", func() bool {
		return !strings.Contains(remark(t, url, "nodes", pgcheck.Sound, nameOf(watcher)).Detail, name)
	})
	named := kwtest.Captures(`WARN .*stopped renewing.* node=(\S+)`, watcher.Log.String())
	if _, port, _ := strings.Cut(frozen.URL, "127.0.0.1"); len(named) != 1 || named[0] != name ||
		!strings.HasSuffix(name, port) {
		t.Errorf("the log names %q, and the node is %s at %s", named, name, frozen.URL)
	}
}

func nameOf(node *kwtest.Server) string {
	awaitLog(node, "joined the cluster")
	return kwtest.Captures(`joined the cluster" node=(\S+)`, node.Log.String())[0]
}
