package ops

import (
	"compress/gzip"
	"io"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/pgtest"
	"github.com/keyward/keyward/internal/secret"
)

// issuer keeps tokens valid on a server at another port.
var issuer = []string{"--base-url", "https://keys.example.com"}

func unzipped(t *testing.T, archive string) string {
	t.Helper()
	r, err := gzip.NewReader(strings.NewReader(archive))
	kwtest.Check(t, err)
	content, err := io.ReadAll(r)
	kwtest.Check(t, err)
	return string(content)
}

func zipped(t *testing.T, content string) string {
	t.Helper()
	var archive strings.Builder
	w := gzip.NewWriter(&archive)
	_, err := io.WriteString(w, content)
	kwtest.Check(t, err)
	kwtest.Check(t, w.Close())
	return archive.String()
}

// load creates, verifies and revokes keys, and notes what each one's verdict must be from then on.
type load struct {
	mu       sync.Mutex
	verdicts map[string]string
}

func (l *load) answered() map[string]string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return maps.Clone(l.verdicts)
}

func startLoad(t *testing.T, s *kwtest.Server) (l *load, stop func()) {
	l = &load{verdicts: map[string]string{}}
	var stopped atomic.Bool
	var workers sync.WaitGroup
	try := func(method, path string, body any) M {
		answer, err := s.Try(method, path, body)
		if err != nil || answer.Status >= 300 {
			t.Errorf("%s %s under load: %v, %v", method, path, answer, err)
			stopped.Store(true)
			return nil
		}
		return answer.M
	}
	for _, verdict := range []string{"VALID", "VALID", "REVOKED"} {
		workers.Go(func() {
			for !stopped.Load() {
				key := kwtest.KeyOf(try(http.MethodPost, "api-keys", M{"name": "Load", "recoverable": true}))
				try(http.MethodPost, "verify", M{"key": key.Value})
				if verdict == "REVOKED" {
					try(http.MethodDelete, key.Path, nil)
				}
				l.mu.Lock()
				l.verdicts[key.Value] = verdict
				l.mu.Unlock()
			}
		})
	}
	stop = func() {
		stopped.Store(true)
		workers.Wait()
	}
	t.Cleanup(stop)
	return l, stop
}

func TestABackupUnderLoadRestoresAllThatWasAnsweredBeforeIt(t *testing.T) {
	s := kwtest.Binary(t, append(issuer, "--audit-mode", "sync")...)
	secrets := seal(s)
	event := s.Verdict("VALID", secrets.key.Value, nil).Str("event_id")
	l, stop := startLoad(t, s)
	kwtest.Eventually(t, "the load is under way", func() bool { return len(l.answered()) >= 60 })

	folder := t.TempDir()
	file, before := filepath.Join(folder, "keyward.tar.gz"), l.answered()
	shell{t: t}.keyward("backup", file, "--data", s.Data).exits(0, "master key")
	if stop(); len(l.answered()) == len(before) {
		t.Error("nothing was answered during the backup")
	}
	if kwtest.IsPrivate(t, file); len(tree(t, folder)) != 2 {
		t.Error("the backup left more than its file:", slices.Collect(maps.Keys(tree(t, folder))))
	}
	master := kwtest.ReadFile(t, s.Data, "master.key")
	if content := unzipped(t, kwtest.ReadFile(t, file)); strings.Contains(content, strings.TrimSpace(master)) || strings.Contains(content, secrets.key.Value) {
		t.Error("the backup holds the master key, or a key in the clear")
	}

	restored := kwtest.New(t, issuer...)
	shell{t: t, stdin: master}.keyward("restore", file, "--data", restored.Data).exits(0, "revoked since")
	for path := range tree(t, restored.Data) {
		kwtest.IsPrivate(t, path)
	}
	restored.Start()
	for value, verdict := range before {
		restored.Verdict(verdict, value, nil)
	}
	secrets.worksOn(restored)
	if !slices.ContainsFunc(restored.All("audit/requests?key_id="+secrets.key.ID), func(row M) bool { return row.Str("id") == event }) {
		t.Error("the audit trail was not restored")
	}
	if rows := recorded(restored, "instance.restore"); len(rows) != 1 || rows[0].Str("after.backed_up_at") == "" {
		t.Error("the restore was recorded as", rows)
	}
}

func TestARefusalOverwritesNothingAndLeavesNothing(t *testing.T) {
	s, folder := kwtest.Binary(t), t.TempDir()
	key := s.NewKey(M{"name": "A name to damage"})
	s.Kill() // so that the key is in SQLite's log alone
	master := kwtest.ReadFile(t, s.Data, "master.key")
	shell{t: t, dir: folder}.keyward("backup", "good", "--data", s.Data).exits(0)
	good := kwtest.ReadFile(t, folder, "good")
	edited := func(from, to string) string { return zipped(t, strings.Replace(unzipped(t, good), from, to, 1)) }
	flipped := func(at int) string { return good[:at] + string([]byte{^good[at]}) + good[at+1:] }
	for name, content := range map[string]string{
		"empty": "", "text": "not a backup at all", "cut": good[:len(good)/2], "last-byte-cut": good[:len(good)-1],
		"flipped": flipped(len(good) / 2), "flipped-sum": flipped(len(good) - 6), "edited": edited("A name to", "B name to"),
		"newer": edited(`"format": 1`, `"format": 2`), "other/notes.txt": "mine",
	} {
		write(t, filepath.Join(folder, name), content)
	}
	kwtest.Check(t, os.Mkdir(filepath.Join(folder, "volume"), 0o700))
	before, data := tree(t, folder), tree(t, s.Data)

	const postgres = "--database-url=postgres://127.0.0.1:1/keyward"
	for _, c := range []struct{ args, stdin, cause string }{
		{"restore empty", master, "damaged"},
		{"restore text", master, "not a Keyward backup"},
		{"restore cut", master, "damaged"},
		{"restore last-byte-cut --data volume", master, "damaged"},
		{"restore flipped --data deep/down/data", master, "damaged"},
		{"restore flipped-sum", master, "damaged"},
		{"restore edited", master, "keyward.db fails its checksum"},
		{"restore newer", master, "upgrade Keyward"},
		{"restore absent", master, "no such file"},
		{"restore good", secret.NewMasterKey().Reveal(), "not the one that this backup needs"},
		{"restore good --data volume", secret.NewMasterKey().Reveal(), "not the one"},
		{"restore good", "hunter2", "not a master key"},
		{"restore good --data other", master, "already holds notes.txt"},
		{"restore good --data " + s.Data, master, "already holds"},
		{"restore good " + postgres, master, "pg_restore"},
		{"backup good --data " + s.Data, "", "already exists"},
		{"backup absent/new --data " + s.Data, "", "cannot write"},
		{"backup new --data volume", "", "no Keyward data"},
		{"backup new " + postgres, "", "pg_dump"},
	} {
		shell{t: t, dir: folder, stdin: c.stdin}.keyward(strings.Fields(c.args)...).exits(1, c.cause)
		if !maps.Equal(tree(t, folder), before) || !maps.Equal(tree(t, s.Data), data) {
			t.Fatalf("keyward %s changed the files", c.args)
		}
	}
	shell{t: t, dir: folder}.keyward("restore", "good").exits(2, "master key")

	restored := kwtest.New(t, "--master-key", master)
	kwtest.Check(t, os.MkdirAll(filepath.Join(restored.Data, "lost+found"), 0o700))
	shell{t: t, dir: folder, env: []string{"KEYWARD_MASTER_KEY_FILE=" + filepath.Join(s.Data, "master.key")}}.
		keyward("restore", "good", "--no-key-file", "--data", restored.Data).exits(0)
	if _, written := tree(t, restored.Data)[filepath.Join(restored.Data, "master.key")]; written {
		t.Error("--no-key-file left the master key in the folder")
	}
	restored.Start()
	restored.Verdict("VALID", key.Value, nil)
}

func TestTheManualFindsTheRevocationsThatARestoreUndid(t *testing.T) {
	s, restored, folder := kwtest.Binary(t), kwtest.New(t), t.TempDir()
	key := s.NewKey(nil)
	shell{t: t, dir: folder}.keyward("backup", "file", "--data", s.Data).exits(0)
	s.Delete(key.Path)
	said := shell{t: t, dir: folder, stdin: kwtest.ReadFile(t, s.Data, "master.key")}.keyward("restore", "file", "--data", restored.Data).exits(0).err
	restored.Start()
	restored.Verdict("VALID", key.Value, nil)

	_, began, _ := strings.Cut(said, "as it was at ")
	began, _, _ = strings.Cut(began, ".")
	operator := shell{t: t, dir: folder, env: []string{"KEYWARD_KEY=" + kwtest.RootKey, "OLD=" + s.URL, "KEYWARD_URL=" + restored.URL, "BEGAN=" + began}}
	operator.script(block(t, "docs/backup.md", "$BEGAN")).exits(0)
	restored.Verdict("REVOKED", key.Value, nil)
}

func TestTheManualsRecipeForPostgreSQLRestoresEverything(t *testing.T) {
	flags := append(kwtest.Postgres(t), issuer...)
	s := kwtest.Binary(t, flags...)
	secrets := seal(s)
	event := s.Verdict("VALID", secrets.key.Value, nil).Str("event_id")
	trail := "audit/requests?key_id=" + secrets.key.ID
	kwtest.Eventually(t, "the request is in the trail", func() bool { return strings.Contains(s.Get(trail).Text, event) })

	dump, err := pgtest.Command("pg_dump")
	kwtest.Check(t, err)
	empty := pgtest.Database(t)
	shell{t: t, dir: t.TempDir(), env: []string{
		"PATH=" + filepath.Dir(dump.Path) + ":" + os.Getenv("PATH"), "KEYWARD_DATABASE_URL=" + flags[1], "EMPTY_DATABASE_URL=" + empty,
	}}.script(block(t, "docs/backup.md", "pg_dump")).exits(0)

	flags[1] = empty
	restored := kwtest.Binary(t, flags...)
	secrets.worksOn(restored)
	if !strings.Contains(restored.Get(trail).Text, event) {
		t.Error("the audit trail was not restored")
	}
}
