package cluster

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/pgtest"
)

// actAsOne shows that what is done on one node holds on the others.
func actAsOne(t *testing.T, c *cluster) {
	a, b, third := c.nodes[0], c.nodes[1], c.nodes[2]
	if shown := strings.Count(a.Out.String()+b.Out.String()+third.Out.String(), "Keyward is set up"); shown != 1 {
		t.Errorf("%d nodes set the store up", shown)
	}
	user := a.Create("users", M{"email": "dev@example.com", "roles": []M{{"role": "developer"}}}).Str("id")
	key := b.NewKey(M{"deliver_to": user})
	link, _ := url.Parse(key.Str("delivery.url"))
	session := third.SignInAs(user)

	values := make(chan string, 21)
	var reveals sync.WaitGroup
	for i := range cap(values) {
		on := session
		on.URL = c.nodes[i%3].URL
		reveals.Go(func() {
			if answer, err := on.Try(http.MethodPost, "deliveries/reveal", M{"token": link.Query().Get("token")}); err != nil {
				t.Error(err)
			} else if answer.Status != http.StatusNotFound {
				values <- answer.Str("value")
			}
		})
	}
	if reveals.Wait(); len(values) != 1 {
		t.Fatalf("%d reveals were not refused", len(values))
	}
	value := <-values
	b.Post("signing-keys/rotate", nil).Is(200)
	token := a.Post(key.Path+"/token", nil).Is(200).Str("token")
	for _, node := range c.nodes {
		node.Verdict("VALID", value, from("spread").With(M{"scope": "api:write"}))
		node.Verdict("VALID", token, from("spread"))
	}
	a.Patch("users/"+user, M{"roles": []M{{"role": "reader"}}}).Is(200)
	third.Verdict("INSUFFICIENT_SCOPE", value, from("spread").With(M{"scope": "api:write"}))
	b.Delete(key.Path).Is(200)
	for _, node := range c.nodes {
		node.Verdict("REVOKED", token, from("spread"))
	}

	elsewhere := session
	elsewhere.URL = a.URL
	elsewhere.Delete("sessions/current").Is(204)
	session.Get("sessions/current").Refused(401)

	awaitAudited(b, "spread", 10)
	for _, node := range c.nodes {
		counted := 0
		for _, item := range node.Get("usage?key_id=" + key.ID).Is(200).List("items") {
			counted += item.Int("count")
		}
		if counted != 10 {
			t.Errorf("the usage counts %d requests of 10", counted)
		}
	}
}

func TestNodesThatStartTogetherSetUpOnceAndActAsOne(t *testing.T) { actAsOne(t, startCluster(t)) }

func TestNodesActAsOneBehindPgBouncerInTransactionMode(t *testing.T) {
	c, address := newCluster(t), kwtest.FreeAddress(t)
	_, postgresPort, _ := net.SplitHostPort(c.postgres.Address)
	_, port, _ := net.SplitHostPort(address)
	// PgBouncer runs as another user than root, who must be able to read this.
	config := filepath.Join(os.TempDir(), "keyward-pgbouncer-"+port+".ini")
	settings := fmt.Sprintf("[databases]\n* = host=127.0.0.1 port=%s user=keyward\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = %s\n"+
		"unix_socket_dir =\nauth_type = any\npool_mode = transaction\nserver_round_robin = 1\n", postgresPort, port)
	if err := os.WriteFile(config, []byte(settings), 0o644); err != nil {
		t.Fatal(err)
	}
	defer os.Remove(config)
	bouncer, err := pgtest.Command("pgbouncer", config)
	if err == nil {
		err = bouncer.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = bouncer.Process.Kill(), bouncer.Wait() })
	kwtest.AwaitListener(t, address)
	actAsOne(t, c.start(address))
}

func TestBackgroundJobsOfSeveralNodesDoTheirWorkOnce(t *testing.T) {
	flags := kwtest.Postgres(t)
	nodes := []*kwtest.Server{kwtest.InProcess(t, flags...), kwtest.InProcess(t, flags...), kwtest.InProcess(t, flags...)}
	parent := nodes[0].NewKey(M{"roles": []M{{"role": "application"}}, "expires_at": nil})
	minted := kwtest.KeyOf(nodes[1].As(parent.Value).Create("api-keys/public", nil))
	for _, node := range nodes {
		node.Clock.Advance(91 * 24 * time.Hour)
	}
	var jobs sync.WaitGroup
	for _, node := range nodes {
		jobs.Go(func() {
			if err := node.Inside.Manage.Housekeep(context.Background()); err != nil {
				t.Error(err)
			}
		})
	}
	jobs.Wait()
	nodes[2].Get(minted.Path).Refused(404)
	if keys := nodes[2].All("signing-keys"); len(keys) != 2 {
		t.Errorf("there are %d signing keys, want the old one and one successor", len(keys))
	}
	if sweeps := strings.Count(nodes[2].Get("audit/changes?unattributed=true").Text, "api_key.sweep"); sweeps != 1 {
		t.Errorf("there were %d sweeps", sweeps)
	}
}

func TestARollingRestartFailsNoRequestAtABalancerThatFollowsReadyz(t *testing.T) {
	c := startCluster(t, "--drain-for", "2s")
	b := c.balance()
	for i, node := range c.nodes {
		node.Restart()
		b.awaitNode(i)
	}
	b.finish()
}

func TestANodeReloadsWhenTheDatabaseHasAnotherHistory(t *testing.T) {
	flags := kwtest.Postgres(t)
	s := kwtest.Binary(t, flags...)
	key := s.NewKey(nil)
	db, err := pgx.Connect(t.Context(), flags[1])
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close(t.Context())
	// As after a restore and one other write: the same version, and not the same entry.
	if _, err := db.Exec(t.Context(),
		`DELETE FROM api_keys; UPDATE change_log SET nonce = 7 WHERE version = (SELECT version FROM installation)`); err != nil {
		t.Fatal(err)
	}
	kwtest.Eventually(t, "the key is gone", func() bool { return s.Verify(key.Value, nil).Str("code") == "NOT_FOUND" })
}
