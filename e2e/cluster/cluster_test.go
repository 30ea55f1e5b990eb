package cluster

import (
	"bufio"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/pgtest"
)

type M = kwtest.M

// cluster is three processes, each of which reaches PostgreSQL over a link of its own.
type cluster struct {
	t        *testing.T
	postgres *pgtest.Server
	// standby is nil unless withStandby has made one.
	standby *pgtest.Server
	url     string
	binary  string
	flags   []string
	nodes   []*kwtest.Server
	links   []route
	// metrics are the nodes' addresses for them, in a soak.
	metrics []string
	// batches is true if the nodes take them, which the first release does not.
	batches bool
}

func newCluster(t *testing.T) *cluster {
	c := &cluster{t: t, postgres: pgtest.For(t), binary: kwtest.BinaryPath(t), batches: true}
	var err error
	if c.url, err = c.postgres.NewDatabase(); err != nil {
		t.Fatal(err)
	}
	return c
}

// start starts the nodes at the same moment, on a database that they reach at some addresses.
func (c *cluster) start(addresses ...string) *cluster {
	for range 3 {
		var r route
		var hosts []string
		for _, address := range addresses {
			l := newLink(c.t, address)
			r, hosts = append(r, l), append(hosts, l.address)
		}
		url := strings.Replace(c.url, c.postgres.Address, strings.Join(hosts, ","), 1)
		node := kwtest.New(c.t, slices.Concat(flagsFor(url), []string{"--base-url", "http://keys.example.com"}, c.flags)...)
		c.nodes, c.links = append(c.nodes, node), append(c.links, r)
		if *soak > 0 {
			metrics := kwtest.FreeAddress(c.t)
			node.Flags, c.metrics = append(node.Flags, "--metrics-listen", metrics), append(c.metrics, metrics)
		}
		c.launch(node)
	}
	c.awaitReady()
	return c
}

func startCluster(t *testing.T, flags ...string) *cluster {
	c := newCluster(t)
	c.flags = flags
	return c.start(c.postgres.Address)
}

func (c *cluster) launch(node *kwtest.Server) { launch(c.binary, node) }

func (c *cluster) awaitReady() {
	for _, node := range c.nodes {
		node.AwaitReady()
	}
}

// audited counts the requests in the trail by user agent.
func audited(node *kwtest.Server) map[string]int {
	counts := map[string]int{}
	for lines := bufio.NewScanner(strings.NewReader(node.Get("audit/requests?format=jsonl").Is(200).Text)); lines.Scan(); {
		var row M
		if err := json.Unmarshal(lines.Bytes(), &row); err != nil {
			node.T.Fatal(err)
		}
		counts[row.Str("user_agent")] += row.Int("count")
	}
	return counts
}

func awaitAudited(node *kwtest.Server, agent string, want int) {
	node.T.Helper()
	kwtest.Eventually(node.T, fmt.Sprintf("%d requests of %s are in the trail", want, agent), func() bool {
		return audited(node)[agent] >= want
	})
	if got := audited(node)[agent]; got != want {
		node.T.Errorf("%s was answered %d times, and has %d requests in the trail", agent, want, got)
	}
}

func from(agent string) M { return M{"request": M{"user_agent": agent}} }
