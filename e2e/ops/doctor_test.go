package ops

import (
	"encoding/json"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/secret"
)

type findings struct {
	t        *testing.T
	OK       bool
	Findings []struct{ Check, Status, Detail, Cure string }
}

// doctor also holds the command to its exit code, and to a cure for all that is wrong.
func doctor(t *testing.T, flags []string, more ...string) findings {
	t.Helper()
	r := shell{t: t, dir: t.TempDir()}.keyward(slices.Concat([]string{"doctor", "--json"}, flags, more)...)
	f := findings{t: t}
	if err := json.Unmarshal([]byte(r.out), &f); err != nil {
		t.Fatal(err, r.err)
	}
	faulty := false
	for _, d := range f.Findings {
		faulty = faulty || d.Status == "fault"
		if (d.Cure != "") != (d.Status == "fault" || d.Status == "warning") {
			t.Errorf("the cure does not fit the status: %+v", d)
		}
	}
	if f.OK == faulty || f.OK != (r.exit == 0) || strings.Contains(r.out+r.err, "hunter2") {
		t.Errorf("exit code %d:\n%s%s", r.exit, r.out, r.err)
	}
	return f
}

func (f findings) has(check, status, words string) findings {
	f.t.Helper()
	for _, d := range f.Findings {
		if d.Check == check && d.Status == status && strings.Contains(d.Detail+d.Cure, words) {
			return f
		}
	}
	f.t.Errorf("there is no %s of %s that says %q in %+v", status, check, words, f.Findings)
	return f
}

func (f findings) healthy() findings {
	f.t.Helper()
	if !f.OK {
		f.t.Errorf("there are faults: %+v", f.Findings)
	}
	return f
}

func TestTheDoctorChangesNothingInAFolder(t *testing.T) {
	t.Parallel()
	s := kwtest.New(t)
	doctor(t, s.Flags).healthy().has("database", "warning", "no Keyward data")
	if _, err := os.Stat(s.Data); err == nil {
		t.Error("it made the folder")
	}
	examine := func() {
		t.Helper()
		doctor(t, s.Flags).healthy().has("database", "ok", "integrity").has("master_key", "ok", "master.key").
			has("disk", "ok", "audit trail takes")
	}
	for _, end := range []func(){s.Kill, s.Stop} {
		s.Start()
		s.Verdict("VALID", s.NewKey(nil).Value, nil)
		examine()
		end()
		before := tree(t, s.Data)
		if examine(); !maps.Equal(before, tree(t, s.Data)) {
			t.Error("it changed the folder")
		}
	}
	text := shell{t: t, env: []string{"KEYWARD_DATA=" + s.Data, "KEYWARD_AUDIT_RETENTION=soon"}}.keyward("doctor")
	if text.exits(1, "found 1 fault"); !strings.Contains(text.out, "cure: ") {
		t.Error(text.out)
	}
}

func TestTheDoctorFindsWhatIsWrongWithAFolder(t *testing.T) {
	t.Parallel()
	s := kwtest.InProcess(t)
	busyHour(s)
	s.Verdict("NOT_FOUND", "from-an-hour-ahead", nil)
	s.Stop()
	doctor(t, s.Flags, "--disk-size=10MB", "--master-key", secret.NewMasterKey().Reveal(), "--tls-cert=absent").
		has("clock", "fault", "NTP").has("disk", "fault", "--audit-max-size").
		has("master_key", "fault", "the right one").has("tls", "fault", "--tls-key")

	keyFile := filepath.Join(s.Data, "master.key")
	kwtest.Check(t, os.Chmod(keyFile, 0o644))
	write(t, filepath.Join(s.Data, "moved-to-postgresql.txt"), "")
	doctor(t, s.Flags).has("master_key", "warning", "chmod").has("database", "fault", "--database-url")
	kwtest.Check(t, os.Remove(keyFile))
	doctor(t, s.Flags).has("master_key", "fault", "missing")
	write(t, filepath.Join(s.Data, "keyward.db"), strings.Repeat("not a database ", 1000))
	doctor(t, s.Flags).has("database", "fault", "backup")
}

func TestTheDoctorExaminesPostgreSQL(t *testing.T) {
	t.Parallel()
	flags := kwtest.Postgres(t)
	for range 2 {
		doctor(t, flags).healthy().has("database.installation", "ok", "none yet")
	}
	busyHour(kwtest.InProcess(t, flags...))
	doctor(t, flags).healthy().has("disk", "warning", "--disk-size").has("master_key", "ok", "").has("clock", "ok", "")
	doctor(t, flags, "--disk-size=1MB", "--master-key", secret.NewMasterKey().Reveal()).
		has("disk", "fault", "0 days").has("master_key", "fault", "the right one")
	doctor(t, flags, "--database-url", "postgres://keyward:hunter2@"+kwtest.FreeAddress(t)+"/keyward").
		has("database.connection", "fault", "--database-url")
}

// startRedis returns the address of a Redis that ends with the test.
func startRedis(t *testing.T, settings ...string) string {
	address := kwtest.FreeAddress(t)
	host, port, _ := net.SplitHostPort(address)
	settings = append(settings, "--bind", host, "--port", port, "--save", "", "--dir", t.TempDir())
	redis := exec.Command(kwtest.Tool(t, "redis-server"), settings...)
	kwtest.Check(t, redis.Start())
	t.Cleanup(func() { _, _ = redis.Process.Kill(), redis.Wait() })
	kwtest.AwaitListener(t, address)
	return address
}

func TestTheDoctorTriesEachNeighbour(t *testing.T) {
	t.Parallel()
	untouched := http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("the API got a request") })
	api, private := httptest.NewServer(untouched), httptest.NewTLSServer(untouched)
	defer api.Close()
	defer private.Close()
	redis := startRedis(t, "--requirepass", "right", "--maxmemory", "100mb", "--maxmemory-policy", "allkeys-lru")
	relay, nobody := kwtest.NewMailServer(t), kwtest.FreeAddress(t)
	rules := func(upstreams ...string) string {
		text := "tenancy: single\nroutes:\n  - {match: /, public: true}\n"
		for i, upstream := range upstreams {
			text += "  - {match: /" + strings.Repeat("x", i+1) + ", public: true, upstream: '" + upstream + "'}\n"
		}
		return kwtest.RoutesFile(t, text)
	}

	doctor(t, relay.Flags, "--redis-url=redis://:right@"+redis, "--upstream", api.URL, "--routes", rules()).healthy().
		has("mail", "ok", "").has("redis", "ok", "").has("redis", "warning", "noeviction").has("upstream", "ok", api.URL)
	if relay.Unread() > 0 {
		t.Error("it sent mail")
	}
	doctor(t, relay.Flags, "--smtp-url=smtp://keyward:hunter2@"+nobody, "--redis-url=redis://:hunter2@"+redis,
		"--oidc-issuer=http://"+nobody, "--oidc-client-id=keyward", "--oidc-client-secret=hunter2",
		"--upstream", api.URL, "--routes", rules("http://"+nobody, private.URL)).
		has("mail", "fault", "--smtp-url").has("redis", "fault", "password").has("openid", "fault", "").
		has("upstream", "ok", api.URL).has("upstream", "fault", nobody).has("upstream", "fault", "SSL_CERT_FILE")

	host, port, _ := net.SplitHostPort(nobody)
	doctor(t, nil, "--redis-url=redis://"+startRedis(t, "--replicaof", host, port), "--upstream", api.URL).
		has("redis", "fault", "primary").has("upstream", "fault", "--routes")
}
