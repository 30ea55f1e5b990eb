// Package cli tests the command line, by transcripts in testdata, against the real server.
package cli

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestTheTranscriptsHold(t *testing.T) { runTranscripts(t, "testdata", kwtest.PathWithCommand(t)) }

func TestTheLastReleasesCommandPassesItsTranscriptsAgainstThisServer(t *testing.T) {
	const transcripts = "e2e/cli/testdata"
	release := kwtest.LastReleaseFiles(t, transcripts)
	files, err := filepath.Glob(filepath.Join(release, transcripts, "*"))
	kwtest.Check(t, err)
	// The words of the server's errors are no promise. Exit codes and standard output are still checked.
	wording := regexp.MustCompile(`(?m)^(cmp )?stderr .*\n`)
	for _, file := range files {
		kwtest.Check(t, os.WriteFile(file, []byte(wording.ReplaceAllString(kwtest.ReadFile(t, file), "")), 0o600))
	}
	kwtest.Check(t, os.Symlink(kwtest.LastReleasePath(t), filepath.Join(release, "keyward")))
	runTranscripts(t, filepath.Join(release, transcripts), release+string(os.PathListSeparator)+os.Getenv("PATH"))
}

// runTranscripts runs those in a folder, each against a server of its own, with the keyward that is on a PATH.
func runTranscripts(t *testing.T, dir, path string) {
	testscript.Run(t, testscript.Params{
		Dir: dir,
		Setup: func(env *testscript.Env) error {
			s := kwtest.Binary(env.T().(testing.TB))
			env.Setenv("PATH", path)
			env.Setenv("KEYWARD_URL", s.URL)
			env.Setenv("KEYWARD_KEY", s.Key)
			env.Setenv("NOBODY", "http://"+kwtest.FreeAddress(s.T))
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"keyward": func(ts *testscript.TestScript, _ bool, args []string) {
				exits(ts, 0, append([]string{"keyward"}, args...))
			},
			// exit CODE COMMAND… runs a command that must end with that code.
			"exit": func(ts *testscript.TestScript, _ bool, args []string) {
				code, err := strconv.Atoi(args[0])
				ts.Check(err)
				exits(ts, code, args[1:])
			},
			// keep NAME FILE PATTERN sets a variable to the first match in a file, which may be stdout or stderr.
			"keep": func(ts *testscript.TestScript, _ bool, args []string) {
				match := regexp.MustCompile(args[2]).FindString(ts.ReadFile(args[1]))
				if match == "" {
					ts.Fatalf("nothing in %s matches %s", args[1], args[2])
				}
				ts.Setenv(args[0], match)
			},
		},
	})
}

func exits(ts *testscript.TestScript, want int, command []string) {
	got := 0
	err := ts.Exec(command[0], command[1:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got, err = exit.ExitCode(), nil
	}
	if ts.Check(err); got != want {
		ts.Fatalf("the exit code is %d, want %d", got, want)
	}
}
