package cluster

import (
	"net/http"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func unready(node *kwtest.Server) func() bool {
	return func() bool { return node.Get("/readyz").Status == http.StatusServiceUnavailable }
}

func TestANodeThatIsCutOffAnswers503AndNeverInvalid(t *testing.T) {
	c := startCluster(t)
	lonely := c.nodes[2]
	key := c.nodes[0].NewKey(nil)
	mend := c.links[2].cut()
	lonely.Post("api-keys", M{"name": "Lost"}).Refused(503)

	c.nodes[0].Delete(key.Path).Is(200)
	lonely.Post("verify", M{"key": key.Value}).Refused(503)
	lonely.Get("/readyz").Refused(503)
	lonely.Get("/healthz").Is(200)
	mend()
	lonely.AwaitReady()
	lonely.Verdict("REVOKED", key.Value, nil)
}

func TestACommitWhoseAnswerWasLostIsRetriedWithoutDoublingRows(t *testing.T) {
	c := startCluster(t)
	node := c.nodes[0]
	key := node.NewKey(nil)
	c.links[0][0].loseCommit.Store(true)
	node.Verdict("VALID", key.Value, from("once"))
	kwtest.Eventually(t, "the commit is retried", func() bool {
		return strings.Contains(node.Log.String(), "being written again")
	})
	awaitAudited(node, "once", 1)
}

func TestWithStaleForANodeGoesOnAndDeliversEachSpooledRowOnce(t *testing.T) {
	c := startCluster(t, "--stale-for", "1h", "--audit-mode", "sync")
	lonely := c.nodes[2]
	key := c.nodes[0].NewKey(nil)
	mend := c.links[2].cut()
	c.nodes[0].Delete(key.Path).Is(200)
	for range 20 {
		lonely.Verdict("VALID", key.Value, from("spooled")) // the stated price of --stale-for
	}
	lonely.Post("api-keys", M{"name": "Lost"}).Refused(503)
	c.nodes[0].Verdict("REVOKED", key.Value, nil)
	c.nodes[0].Get("usage").Is(200) // the spooled rows will arrive behind what has been counted

	lonely.Kill()
	mend()
	lonely.Flags = append(lonely.Flags, "--stale-for", "1s")
	lonely.Start()
	lonely.Verdict("REVOKED", key.Value, nil)
	awaitAudited(c.nodes[0], "spooled", 20)
	valid := 0
	for _, item := range c.nodes[1].Get("usage").List("items") {
		if item.Str("code") == "VALID" {
			valid += item.Int("count")
		}
	}
	if valid != 20 {
		t.Errorf("the usage counts %d of 20 spooled requests", valid)
	}

	defer c.links[2].cut()()
	kwtest.Eventually(t, "--stale-for has passed", unready(lonely))
	lonely.Post("verify", M{"key": key.Value}).Refused(503)
}
