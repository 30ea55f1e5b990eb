package e2e

import (
	"bytes"
	"context"
	"database/sql"
	"maps"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	_ "modernc.org/sqlite" // to write a store of a newer format

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/secret"
)

// refusesToStart fails the test unless a command ends with one line that names each cause.
func refusesToStart(t *testing.T, command, env L, causes ...string) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Env = append(kwtest.Environ(), env...)
	output, err := cmd.CombinedOutput()
	if err == nil || ctx.Err() != nil || bytes.Count(output, []byte("\n")) != 1 {
		t.Fatalf("the start ended with %v, want a failure in one line:\n%s", err, output)
	}
	for _, cause := range causes {
		if !bytes.Contains(output, []byte(cause)) {
			t.Errorf("the refusal does not name %q: %s", cause, output)
		}
	}
}

func serve(t *testing.T, data string, flags ...string) L {
	return append(L{kwtest.BinaryPath(t), "serve", "--listen", kwtest.FreeAddress(t), "--data", data}, flags...)
}

func TestAStartIsRefusedInOneLine(t *testing.T) {
	s := kwtest.Binary(t)
	key := s.NewKey(nil)

	t.Run("for a busy port, without using up the first start", func(t *testing.T) {
		data, address := t.TempDir(), strings.TrimPrefix(s.URL, "http://")
		refusesToStart(t, serve(t, data, "--listen", address), nil, address, "--listen")
		if files := filesIn(t, data); len(files) > 0 {
			t.Errorf("it left %d files", len(files))
		}
	})
	t.Run("for a folder that another process is using", func(t *testing.T) {
		refusesToStart(t, serve(t, s.Data), nil, s.Data, "another")
		s.For(t).Verdict("VALID", key.Value, nil)
	})
	t.Run("for an unwritable folder", func(t *testing.T) {
		// Permissions would not stop root.
		data := t.TempDir()
		readOnly := L{kwtest.Tool(t, "unshare"), "-rm", "sh", "-c", `mount -t tmpfs -o ro tmpfs "$0" && exec "$@"`, data}
		refusesToStart(t, append(readOnly, serve(t, data)...), nil, data, "cannot write")
		refusesToStart(t, serve(t, filepath.Join(s.Data, "master.key")), nil, "cannot write")
	})
	t.Run("for a bad setting", func(t *testing.T) {
		for cause, env := range map[string]L{
			"32 characters":         {"KEYWARD_ROOT_KEY=" + strings.Repeat("x", 31)},
			"KEYWARD_ROOT_KEY_FILE": {"KEYWARD_ROOT_KEY_FILE=" + filepath.Join(t.TempDir(), "absent")},
			"32 bytes":              {"KEYWARD_MASTER_KEY=c2hvcnQ="},
			"--master-key":          {"KEYWARD_DATABASE_URL=postgres://" + kwtest.FreeAddress(t) + "/keyward"},
			"--audit-mode":          {"KEYWARD_AUDIT_MODE=never"},
			"--base-url":            {"KEYWARD_BASE_URL=keys.example.com"},
			"--trusted-proxies":     {"KEYWARD_TRUSTED_PROXIES=everyone"},
		} {
			refusesToStart(t, serve(t, t.TempDir()), env, cause)
		}
	})

	s.Stop()
	write := func(name string, change func([]byte) []byte) func(*testing.T, string) {
		return func(t *testing.T, data string) {
			check(t, os.WriteFile(filepath.Join(data, name), change(filesIn(t, data)[name]), 0o600))
		}
	}
	garbage := func(old []byte) []byte { return bytes.Repeat([]byte("?"), len(old)) }
	newer := func(name, table string) func(*testing.T, string) {
		return func(t *testing.T, data string) {
			db, err := sql.Open("sqlite", filepath.Join(data, name))
			check(t, err)
			_, err = db.Exec("INSERT INTO " + table + " (version_id, is_applied) VALUES (9999, true)")
			check(t, err)
			check(t, db.Close())
		}
	}
	for _, c := range []struct {
		name, cause string
		spoil       func(t *testing.T, data string)
	}{
		{"a store that is not a database", "damaged", write("keyward.db", garbage)},
		{"a store that is cut short", "damaged", write("keyward.db", func(old []byte) []byte { return old[:len(old)/2] })},
		{"a store that is emptied", "damaged", write("keyward.db", func([]byte) []byte { return nil })},
		{"a damaged audit trail", "damaged", write("audit.db", garbage)},
		{"a store of a newer format", "newer", newer("keyward.db", "format_main")},
		{"an audit trail of a newer format", "newer", newer("audit.db", "format_trail")},
		{"a damaged master key", "damaged", write("master.key", garbage)},
		{"a wrong master key", "master key", write("master.key", func([]byte) []byte { return []byte(secret.NewMasterKey().Reveal()) })},
		{"a missing master key", "master key is missing", func(t *testing.T, data string) { check(t, os.Remove(filepath.Join(data, "master.key"))) }},
	} {
		t.Run("for "+c.name+", which is left untouched", func(t *testing.T) {
			data := t.TempDir()
			check(t, os.CopyFS(data, os.DirFS(s.Data)))
			c.spoil(t, data)
			before := filesIn(t, data)
			refusesToStart(t, serve(t, data), nil, c.cause)
			if !maps.EqualFunc(before, filesIn(t, data), bytes.Equal) {
				t.Error("the folder has changed")
			}
		})
	}
}

func TestSecretsFromTheEnvironmentCountWhileSetAndAreNeverStored(t *testing.T) {
	s := kwtest.New(t)
	start := func(env ...string) {
		s.Stop()
		cmd := exec.Command(kwtest.BinaryPath(t), append(L{"serve"}, s.Flags...)...)
		cmd.Env = append(L{"KEYWARD_ROOT_KEY=", "TZ=Pacific/Auckland"}, env...)
		s.Launch(cmd)
		s.AwaitReady()
	}
	file := func(text string) string {
		path := filepath.Join(t.TempDir(), "secret")
		check(t, os.WriteFile(path, []byte(text+"\n"), 0o600))
		return path
	}
	masterKey, nextRootKey := secret.NewMasterKey().Reveal(), strings.Repeat("n", 32)

	start("KEYWARD_ROOT_KEY_FILE="+file(kwtest.RootKey), "KEYWARD_MASTER_KEY_FILE="+file(masterKey))
	same(t, "stored service keys", column(s.All("service-keys"), "name"))
	key := s.NewKey(M{"expires_at": "2099-01-31T09:00:00+09:00"})

	start("KEYWARD_ROOT_KEY="+nextRootKey, "KEYWARD_MASTER_KEY="+masterKey)
	s.Get(key.Path).Refused(http.StatusUnauthorized)
	s.As(nextRootKey).Get(key.Path).Has(M{"expires_at": "2099-01-31T00:00:00Z"})
	s.Stop()

	places := filesIn(t, s.Data)
	places["the output"] = []byte(s.Out.String() + s.Log.String())
	for place, data := range places {
		for _, value := range (L{masterKey, kwtest.RootKey, nextRootKey}) {
			if bytes.Contains(data, []byte(value)) {
				t.Errorf("%s is in %s", value, place)
			}
		}
	}
	refusesToStart(t, serve(t, s.Data, "--master-key", secret.NewMasterKey().Reveal()), nil, "master key")
}
