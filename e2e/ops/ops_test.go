// Package ops tests what an operator does around the server: backups, the master key, scanning and packages.
package ops

import (
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

type M = kwtest.M

func write(t *testing.T, path, content string) string {
	t.Helper()
	kwtest.Check(t, os.MkdirAll(filepath.Dir(path), 0o700))
	kwtest.Check(t, os.WriteFile(path, []byte(content), 0o700))
	return path
}

// tree maps all that is under a folder to its content.
func tree(t *testing.T, root string) map[string]string {
	t.Helper()
	all := map[string]string{}
	kwtest.Check(t, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if all[path] = ""; err == nil && !entry.IsDir() {
			all[path] = kwtest.ReadFile(t, path)
		}
		return err
	}))
	return all
}

// shell is where and how a program is run. It has no standard input unless one is given.
type shell struct {
	t          *testing.T
	dir, stdin string
	env        []string
}

type result struct {
	t        *testing.T
	exit     int
	out, err string
}

func (s shell) run(program string, args ...string) result {
	s.t.Helper()
	var out, errs strings.Builder
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = s.dir, append(kwtest.Environ(), s.env...), &out, &errs
	if s.stdin != "" {
		cmd.Stdin = strings.NewReader(s.stdin)
	}
	if err := cmd.Run(); cmd.ProcessState == nil {
		s.t.Fatal(err)
	}
	return result{s.t, cmd.ProcessState.ExitCode(), out.String(), errs.String()}
}

func (s shell) keyward(args ...string) result {
	s.t.Helper()
	return s.run(kwtest.CommandPath(s.t), args...)
}

// script runs commands with the binary under test as keyward.
func (s shell) script(commands string) result {
	s.t.Helper()
	return s.run(kwtest.Tool(s.t, "bash"), "-euo", "pipefail", "-c", withKeyward(s.t)+commands)
}

// withKeyward is a line of shell that puts the binary under test on the path.
func withKeyward(t *testing.T) string { return "PATH='" + kwtest.PathWithCommand(t) + "'\n" }

// exits fails the test unless the program ended with a code, having said each of some things on standard error.
func (r result) exits(code int, said ...string) result {
	r.t.Helper()
	if r.exit != code {
		r.t.Fatalf("the exit code is %d, want %d:\n%s%s", r.exit, code, r.out, r.err)
	}
	for _, text := range said {
		if !strings.Contains(r.err, text) {
			r.t.Fatalf("it did not say %q:\n%s", text, r.err)
		}
	}
	return r
}

// block is the first block of commands on a page that holds some text.
func block(t *testing.T, page, holding string) string {
	t.Helper()
	return kwtest.Block(t, page, "sh", holding)
}

// sealed is one of each thing that depends on the master key.
type sealed struct {
	key   kwtest.Key
	token string
}

func tokenFor(s *kwtest.Server, key kwtest.Key) string {
	return s.As(key.Value).Post("api-keys/self/token", nil).Is(http.StatusOK).Str("token")
}

func seal(s *kwtest.Server) sealed {
	s.Patch("organizations/default", M{"policy": M{"allow_recoverable": true}}).Is(http.StatusOK)
	key := s.NewKey(M{"recoverable": true, "scopes": []string{"api:read"}})
	return sealed{key, tokenFor(s, key)}
}

func (want sealed) worksOn(s *kwtest.Server) {
	s.T.Helper()
	s.Get(want.key.Path + "?with_value=true").Is(http.StatusOK).Has(M{"value": want.key.Value})
	for _, credential := range []string{want.key.Value, want.token, tokenFor(s, want.key)} {
		s.Verdict("VALID", credential, nil)
	}
}

// recorded returns the instance's changes with an action.
func recorded(s *kwtest.Server, action string) (rows []M) {
	for _, row := range s.In("").All("audit/changes?unattributed=true") {
		if row.Str("action") == action {
			rows = append(rows, row)
		}
	}
	return rows
}
