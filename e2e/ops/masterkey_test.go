package ops

import (
	"maps"
	"net/http"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/secret"
)

func TestRotationReplacesAGeneratedMasterKey(t *testing.T) {
	s, operator := kwtest.Binary(t), shell{t: t, dir: t.TempDir()}
	secrets, old := seal(s), kwtest.ReadFile(t, s.Data, "master.key")
	s.NewKey(nil)
	operator.keyward("backup", "earlier", "--data", s.Data).exits(0)
	operator.keyward("master-key", "rotate", "--data", s.Data).exits(1, "in use")
	s.Stop()
	operator.keyward("master-key", "rotate", "--data", s.Data).exits(0, "1 signing key and 1 recoverable key")
	for path := range tree(t, s.Data) {
		kwtest.IsPrivate(t, path)
	}
	operator.keyward("serve", "--listen", "127.0.0.1:0", "--data", s.Data, "--master-key", old).exits(1, "master key is not the one")
	s.Start()
	secrets.worksOn(s)
	if rows := recorded(s, "instance.rotate_master_key"); len(rows) != 1 || rows[0].Int("after.recoverable_keys") != 1 {
		t.Error("the rotation was recorded as", rows)
	}

	kept, _ := filepath.Glob(filepath.Join(s.Data, "master.key.*"))
	if len(kept) != 1 {
		t.Fatal("beside master.key are", kept)
	}
	operator.stdin = kwtest.ReadFile(t, kept[0])
	operator.keyward("restore", "earlier").exits(0)
}

func TestARotationThatCrashedLeavesTheStoreItsKey(t *testing.T) {
	s, operator := kwtest.Binary(t), shell{t: t}
	secrets := seal(s)
	keyFile := filepath.Join(s.Data, "master.key")
	for moment, left := range map[string]func(old, current string) (key, staged string){
		"while staging the key":      func(_, current string) (string, string) { return current, "" },
		"before the commit":          func(_, current string) (string, string) { return current, secret.NewMasterKey().Reveal() },
		"after the commit":           func(old, current string) (string, string) { return old, current },
		"while replacing master.key": func(_, current string) (string, string) { return "", current },
	} {
		t.Log(moment)
		crash := func() {
			old := kwtest.ReadFile(t, keyFile)
			operator.keyward("master-key", "rotate", "--data", s.Data).exits(0)
			key, staged := left(old, kwtest.ReadFile(t, keyFile))
			write(t, keyFile, key)
			write(t, keyFile+".new", staged)
		}
		s.Stop()
		crash()
		if moment == "after the commit" { // a rotation finishes the last one too
			operator.keyward("master-key", "rotate", "--data", s.Data).exits(0)
			crash()
		}
		s.Start()
		secrets.worksOn(s)
	}
}

func TestRotationReplacesAConfiguredMasterKey(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		old, next, where := secret.NewMasterKey().Reveal(), secret.NewMasterKey().Reveal(), ""
		s, running := kwtest.New(t, flags...), "in use"
		if where = "--data=" + s.Data; len(flags) > 0 {
			where, running = "--database-url="+flags[1], "a node is running"
		}
		s.Flags = append(s.Flags, "--master-key", old)
		s.Start()
		secrets := seal(s)
		s.Post("signing-keys/rotate", nil).Is(http.StatusOK)
		rotate := func(from, to string) result {
			env := []string{"KEYWARD_MASTER_KEY=" + from}
			if to != "" {
				env = append(env, "KEYWARD_NEW_MASTER_KEY_FILE="+write(t, filepath.Join(t.TempDir(), "key"), to+"\n"))
			}
			return shell{t: t, dir: t.TempDir(), env: env}.keyward("master-key", "rotate", where)
		}
		rotate(old, next).exits(1, running)
		s.Stop()
		rotate(old, "").exits(1, "KEYWARD_NEW_MASTER_KEY")
		rotate(old, "short").exits(1, "32 bytes")
		rotate(old, old).exits(1, "already uses the new")
		rotate(secret.NewMasterKey().Reveal(), next).exits(1, "not the one")

		s.Start()
		if len(flags) == 0 {
			s.Kill()
		} else { // which leaves its lease behind, as a crash does
			kwtest.Check(t, s.Process.Process.Signal(syscall.SIGSTOP))
		}
		rotate(old, next).exits(0, "2 signing keys and 1 recoverable key")
		if len(flags) > 0 {
			// It comes back with the old key, and must seal nothing.
			kwtest.Check(t, s.Process.Process.Signal(syscall.SIGCONT))
			s.AwaitReady()
			s.Post("api-keys", M{"name": "Late", "recoverable": true}).Refused(http.StatusServiceUnavailable, "has been rotated")
			s.Post("signing-keys/rotate", nil).Refused(http.StatusServiceUnavailable, "has been rotated")
			s.Stop()
		}
		rotate(old, next).exits(1, "already uses the new")
		s.Flags[len(s.Flags)-1] = next
		s.Start()
		secrets.worksOn(s)
		for content := range maps.Values(tree(t, filepath.Dir(s.Data))) {
			if strings.Contains(content, next) || strings.Contains(content, old) {
				t.Error("a configured master key was written to the data folder")
			}
		}
	})
}
