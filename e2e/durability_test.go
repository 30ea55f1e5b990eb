package e2e

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

// ledger is what clients on many goroutines were told.
type ledger struct {
	mu      sync.Mutex
	entries map[string]string
}

func (l *ledger) note(about, what string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.entries[about] = what
}

func (l *ledger) size() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.entries)
}

// interrupt has clients repeat a step until it fails, and ends the server once the ledger has enough entries.
func interrupt(t *testing.T, clients, enough int, end func(), step func(*ledger) bool) map[string]string {
	t.Helper()
	told := &ledger{entries: map[string]string{}}
	var running sync.WaitGroup
	for range clients {
		running.Go(func() {
			for going := true; going; {
				going = step(told)
			}
		})
	}
	kwtest.Eventually(t, "the server is busy", func() bool { return told.size() >= enough || t.Failed() })
	end()
	running.Wait()
	return told.entries
}

// answered is false when there was no answer, and fails the test when it was the wrong one.
func answered(t *testing.T, status int, answer *kwtest.Answer, err error) bool {
	if err == nil && answer.Status != status {
		t.Errorf("answered %d, want %d: %s", answer.Status, status, answer.Text)
	}
	return err == nil && answer.Status == status
}

func TestEveryAnsweredChangeSurvivesSIGKILL(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.Binary(t, flags...)
		promised := map[string]string{}
		for range 2 {
			maps.Copy(promised, interrupt(t, 8, 40, s.Kill, func(told *ledger) bool {
				created, err := s.Try(http.MethodPost, "api-keys", M{"name": "Test key"})
				if !answered(t, http.StatusCreated, created, err) {
					return false
				}
				key := kwtest.KeyOf(created.M)
				if told.note(key.Value, "VALID"); told.size()%3 == 0 {
					return true
				}
				told.note(key.Value, "VALID or REVOKED")
				revoked, err := s.Try(http.MethodDelete, key.Path, nil)
				if !answered(t, http.StatusOK, revoked, err) {
					return false
				}
				told.note(key.Value, "REVOKED")
				return true
			}))
			s.Start()
		}
		for value, want := range promised {
			if got := s.Verify(value, nil).Str("code"); !strings.Contains(want, got) {
				t.Errorf("a key is %s, want %s", got, want)
			}
		}

		// A change and its row are committed together, answered or not.
		stored, recorded := M{}, M{}
		for _, key := range s.All("api-keys?limit=1000") {
			stored[key.Str("id")] = key.Str("status")
		}
		for _, change := range s.All("audit/changes?limit=1000") {
			if id := change.Str("object_id"); strings.HasPrefix(id, "key_") && recorded[id] == nil {
				recorded[id] = change.Str("after.status")
			}
		}
		M{"statuses": recorded}.Has(t, M{"statuses": stored})
	})
}

func TestEveryAnsweredVerdictHasOneRow(t *testing.T) {
	for _, c := range []struct {
		name, mode string
		end        func(*kwtest.Server)
		// The first has more verdicts than one page of a download.
		verdicts int
	}{
		{"after SIGTERM", "batch", (*kwtest.Server).Stop, 1100},
		{"after SIGKILL in sync mode", "sync", (*kwtest.Server).Kill, 300},
	} {
		t.Run(c.name, func(t *testing.T) {
			kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
				s := kwtest.Binary(t, append(flags, "--audit-mode", c.mode)...)
				key := s.NewKey(nil)
				const clients = 64
				verdicts := interrupt(t, clients, c.verdicts, func() { c.end(s) }, func(told *ledger) bool {
					verdict, err := s.Try(http.MethodPost, "verify", M{"key": key.Value, "scope": "api:read"})
					if !answered(t, http.StatusOK, verdict, err) {
						return false
					}
					told.note(verdict.Str("event_id"), verdict.Str("code"))
					return true
				})
				s.Start()
				rows := readCSV(t, s.Get("audit/requests?format=csv"))
				// Only a kill may leave rows for requests that were under way.
				if extra := len(rows) - len(verdicts); extra < 0 || extra > clients || extra > 0 && c.mode == "batch" {
					t.Errorf("%d rows for %d verdicts", len(rows), len(verdicts))
				}
				haveRows(t, rows, verdicts)
				same(t, "changes", column(s.All("audit/changes?key_id="+key.ID), "action"), "api_key.create")
			})
		})
	}
}

func haveRows(t *testing.T, rows []M, verdicts map[string]string) {
	t.Helper()
	codes := map[string]string{}
	for _, row := range rows {
		codes[row.Str("id")] += row.Str("code")
	}
	for event, code := range verdicts {
		if codes[event] != code {
			t.Fatalf("the rows of %s say %q, and its verdict said %s", event, codes[event], code)
		}
	}
}

// onSmallDisk starts the binary with its data on a file system of its own, and returns where the test can reach that.
func onSmallDisk(t *testing.T, s *kwtest.Server) string {
	t.Helper()
	check(t, os.Mkdir(s.Data, 0o700))
	script := L{"-rm", "sh", "-c", `mount -t tmpfs -o size=16m tmpfs "$0" && exec "$@"`, s.Data, kwtest.BinaryPath(t), "serve"}
	s.Launch(exec.Command(kwtest.Tool(t, "unshare"), append(script, s.Flags...)...))
	s.AwaitReady()
	return fmt.Sprintf("/proc/%d/root%s", s.Process.Process.Pid, s.Data)
}

func TestAFullDiskGives503UntilThereIsRoom(t *testing.T) {
	for _, mode := range (L{"batch", "sync"}) {
		t.Run(mode, func(t *testing.T) {
			s := kwtest.New(t, "--audit-mode", mode)
			ballast := filepath.Join(onSmallDisk(t, s), "ballast")
			key := s.NewKey(nil)
			verdicts := map[string]string{}
			ask := func() int {
				answer := s.Post("verify", M{"key": key.Value})
				if answer.Status == http.StatusOK {
					verdicts[answer.Has(M{"code": "VALID"}).Str("event_id")] = "VALID"
				} else {
					answer.Refused(http.StatusServiceUnavailable, "disk")
				}
				return answer.Status
			}
			ask()

			if err := os.WriteFile(ballast, make([]byte, 16<<20), 0o600); !errors.Is(err, syscall.ENOSPC) {
				t.Fatal("the disk did not fill up: ", err)
			}
			kwtest.Eventually(t, "verdicts are refused", func() bool { return ask() == http.StatusServiceUnavailable })
			s.Get("/readyz").Refused(http.StatusServiceUnavailable)
			s.Get("/healthz").Is(http.StatusOK)
			s.Post("api-keys", M{"name": "Lost"}).Refused(http.StatusServiceUnavailable, "disk")
			s.Delete(key.Path).Refused(http.StatusServiceUnavailable, "disk")
			s.As(key.Value).Get("api-keys/self").Refused(http.StatusServiceUnavailable)

			check(t, os.Remove(ballast))
			s.AwaitReady()
			s.Verdict("VALID", key.Value, nil)
			same(t, "keys", column(s.All("api-keys"), "id"), key.ID)
			s.Delete(key.Path).Is(http.StatusOK)
			s.Verdict("REVOKED", key.Value, nil)
			haveRows(t, s.All("audit/requests?limit=1000"), verdicts)
		})
	}
}

// filesIn reads a flat folder.
func filesIn(t *testing.T, dir string) map[string][]byte {
	t.Helper()
	entries, err := os.ReadDir(dir)
	check(t, err)
	files := map[string][]byte{}
	for _, entry := range entries {
		files[entry.Name()], err = os.ReadFile(filepath.Join(dir, entry.Name()))
		check(t, err)
	}
	return files
}

func TestNoValueIsInTheDataFolderOrTheLog(t *testing.T) {
	s := kwtest.Binary(t)
	o := newTenant(t, s)
	o.setPolicy(M{"allow_recoverable": true})
	c := o.caller(M{"name": "Findable name", "roles": grants("admin"), "recoverable": true})
	rotated := o.NewKey(nil)
	values := L{
		kwtest.RootKey, c.key.Value, rotated.Value, o.Post(rotated.Path+"/rotate", M{"grace_seconds": 60}).Str("value"),
		c.Create("api-keys/public", M{}).Str("value"), c.Create("api-keys/links", aLink).Str("value"), tokenOf(c.Client, nil),
		o.Post(c.key.Path+"/token", nil).Str("token"), o.Create("service-keys", M{"name": "API", "kind": "verify"}).Str("value"),
	}
	o.setPolicy(M{"key_format": "base_url"})
	values = append(values, o.NewKey(nil).Value)
	o.Get(c.key.Path + "?with_value=true").Is(http.StatusOK)
	for _, value := range values {
		for _, key := range (L{value, c.key.Value}) {
			o.Verify(key, M{"scope": value, "resource": value, "organization": value, "request": M{
				"method": value, "url": "/" + value + "?API_KEY=" + value + "&next=" + value, "ip": value, "user_agent": value, "origin": value, "id": value,
			}})
		}
		o.As(value).With("User-Agent", value).With("X-Request-Id", value).Get("api-keys/" + value[strings.LastIndex(value, "/")+1:] + "?q=" + value)
		o.With("X-Request-Id", value).Post("api-keys", M{"name": "Test key"}).Is(http.StatusCreated)
		introspect(o.Client, value)
	}
	o.Post("api-keys", M{"name": c.key.Value})
	o.Post("api-keys", M{"name": "Test key", "metadata": M{"key": c.key.Value}})

	search := func() {
		places := filesIn(t, s.Data)
		places["the log"], places["the output"] = []byte(s.Log.String()), []byte(s.Out.String())
		if !bytes.Contains(append(places["keyward.db"], places["keyward.db-wal"]...), []byte("Findable name")) {
			t.Fatal("the search cannot see what is stored")
		}
		for place, data := range places {
			for i, value := range values {
				for _, form := range (L{secretPart(value), hex.EncodeToString([]byte(value)), base64.RawStdEncoding.EncodeToString([]byte(value))}) {
					if bytes.Contains(data, []byte(form)) {
						t.Errorf("value %d, %.60s, is in %s", i, value, place)
					}
				}
			}
		}
	}
	o.Get("audit/requests").Is(http.StatusOK)
	search()
	s.Stop()
	search()
}
