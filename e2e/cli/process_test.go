package cli

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/pgtest"
)

type M = kwtest.M

// process is a run of the command line.
type process struct {
	*exec.Cmd
	out, log kwtest.Buffer
}

// start runs a command as a client's caller.
func start(c kwtest.Client, args ...string) *process {
	c.T.Helper()
	p := &process{Cmd: exec.CommandContext(c.T.Context(), kwtest.BinaryPath(c.T), args...)}
	p.Env, p.Stdout, p.Stderr = append(kwtest.Environ(), "KEYWARD_URL="+c.URL, "KEYWARD_KEY="+c.Key), &p.out, &p.log
	if err := p.Start(); err != nil {
		c.T.Fatal(err)
	}
	return p
}

// ends waits for an exit code and a text on standard error, and returns standard output.
func (p *process) ends(t *testing.T, code int, said string) string {
	t.Helper()
	if _ = p.Wait(); p.ProcessState.ExitCode() != code || !strings.Contains(p.log.String(), said) {
		t.Fatalf("%q ended with %s, and said: %s", p.Args[1:], p.ProcessState, p.log.String())
	}
	return strings.TrimSpace(p.out.String())
}

func TestFollowingPrintsEachRowOnceAndOutlastsARestart(t *testing.T) {
	s := kwtest.Binary(t)
	key, auditor := s.NewKey(nil), s.NewKey(M{"scopes": []string{"keyward.audit:read"}})
	request := func(path string) { s.Verdict("VALID", key.Value, M{"request": M{"url": path}}) }
	for _, path := range []string{"/too-old", "/1", "/2"} {
		request(path)
	}
	p := start(s.Client, "audit", "--follow", "--json", "--limit", "2", "--key-id", key.ID)
	table := start(s.As(auditor.Value), "audit", "-f")
	shown := func(path string) {
		kwtest.Eventually(t, path+" is printed", func() bool {
			return strings.Contains(p.out.String(), path) && strings.Contains(table.out.String(), path)
		})
	}
	shown("/2")
	request("/3")
	shown("/3")
	s.Stop()
	kwtest.Eventually(t, "the server is missed", func() bool { return strings.Contains(p.log.String(), "trying again") })
	s.Start()
	request("/4")
	shown("/4")

	_, _ = p.Process.Signal(os.Interrupt), table.Process.Signal(os.Interrupt)
	var paths []string
	for line := range strings.Lines(p.ends(t, 0, "")) {
		var row M
		if err := json.Unmarshal([]byte(line), &row); err != nil {
			t.Fatal(err)
		}
		paths = append(paths, row.Str("endpoint"))
	}
	if !slices.Equal(paths, []string{"/1", "/2", "/3", "/4"}) {
		t.Errorf("it printed %q", paths)
	}
	if text := table.ends(t, 0, ""); strings.Count(text, "ENDPOINT") != 1 || strings.Contains(text, "/audit/requests") {
		t.Errorf("the table repeats its header, or shows its own calls:\n%s", text)
	}
}

func TestAnImportShowsProgressAndCanBeInterruptedAndRunAgain(t *testing.T) {
	const count = 10_000
	s := kwtest.Binary(t)
	var rows []byte
	for n := range count {
		rows = fmt.Appendf(rows, `{"name": "Key %d", "key": "old_%020d", "scopes": "api:read"}`+"\n", n, n)
	}
	file := kwtest.WriteFile(t, t.TempDir(), "keys.jsonl", string(rows))
	p := start(s.Client, "keys", "import", file)
	kwtest.Eventually(t, "a batch is in", func() bool { return strings.Contains(p.log.String(), "1000 of 10000 keys are in") })
	_ = p.Process.Signal(os.Interrupt)
	p.ends(t, 1, "run it again")

	var again M
	if err := json.Unmarshal([]byte(start(s.Client, "keys", "import", file, "--json").ends(t, 0, "")), &again); err != nil {
		t.Fatal(err)
	}
	if again.Int("imported") == 0 || again.Int("imported")+again.Int("skipped") != count {
		t.Errorf("the second run counted %v", again)
	}
	if keys := s.All("api-keys?limit=1000"); len(keys) != count {
		t.Errorf("there are %d keys", len(keys))
	}
}

func TestWhoeverHoldsTheDataRecoversAccessAndThatIsAudited(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.Binary(t, flags...)
		s.Create("super-admins", M{"email": "root@example.com", "password": "a password that is forgotten"})
		command := []string{"recover", "--data", s.Data}
		if flags != nil {
			command = append([]string{"recover"}, flags[:2]...) // with no master key, and the server running
		} else {
			start(s.As(""), command...).ends(t, 1, "stop it, run keyward recover again")
			s.Stop()
		}
		root := s.As(start(s.As(""), command...).ends(t, 0, "shown this once"))
		link, err := url.Parse(start(s.As(""), append(command, "--setup-link", "--base-url", s.URL)...).ends(t, 0, "works once"))
		if err != nil || link.Scheme+"://"+link.Host != s.URL {
			t.Fatalf("the link is %v, %v", link, err)
		}
		if flags == nil {
			s.Start()
		}
		kwtest.Eventually(t, "the new root key works", func() bool { return root.Get("service-keys").Status == http.StatusOK })
		const password = "a new and remembered password"
		s.As("").Create("sessions", M{"token": link.Query().Get("token"), "email": "root@example.com", "password": password})
		s.As("").Create("sessions", M{"email": "root@example.com", "password": password})

		recoveries := slices.DeleteFunc(root.All("audit/changes?unattributed=true"), func(row M) bool { return row.Str("action") != "instance.recover" })
		if len(recoveries) != 2 {
			t.Fatalf("the recoveries on record are %v", recoveries)
		}
		host, _ := os.Hostname()
		recoveries[0].Has(t, M{"actor": "system", "after.setup_link": true, "after.host": host})
		recoveries[1].Has(t, M{"after.setup_link": false})
	})
}

func TestAPasswordComesFromStandardInput(t *testing.T) {
	s := kwtest.Binary(t)
	for _, step := range []struct{ password, command string }{
		{"the first long password", "users create --email dev@example.com"}, {"the second long password", "users update dev@example.com"},
	} {
		cmd := exec.Command(kwtest.BinaryPath(t), strings.Fields(step.command+" --password-stdin")...)
		cmd.Env, cmd.Stdin = append(kwtest.Environ(), "KEYWARD_URL="+s.URL, "KEYWARD_KEY="+s.Key), strings.NewReader("\ufeff"+step.password+"\r\n")
		if said, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v: %s", step.command, err, said)
		}
		s.As("").Create("sessions", M{"email": "dev@example.com", "password": step.password})
	}
}

func TestRecoveringInTheWrongPlaceMakesNoKey(t *testing.T) {
	nobody, folder := kwtest.Client{T: t}, filepath.Join(t.TempDir(), "typo")
	start(nobody, "recover", "--data", folder).ends(t, 1, "no Keyward data")
	if _, err := os.Stat(folder); err == nil {
		t.Error("the folder was created")
	}
	start(nobody, "recover", "--database-url", pgtest.Database(t)).ends(t, 1, "never started")
}
