package e2e

import (
	"encoding/json"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

// paste runs commands as a user's shell would, and returns the JSON objects that they print.
func paste(t *testing.T, commands string, env ...string) (answers []M) {
	t.Helper()
	kwtest.Tool(t, "curl")
	cmd := exec.Command(kwtest.Tool(t, "bash"), "-euo", "pipefail", "-c", commands)
	cmd.Dir, cmd.Env = t.TempDir(), append(append(kwtest.Environ(), "no_proxy=127.0.0.1"), env...)
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v:\n%s\n%s", err, commands, output)
	}
	for line := range strings.Lines(string(output)) {
		answers = append(answers, nil)
		if json.Unmarshal([]byte(line), &answers[len(answers)-1]) != nil {
			t.Fatalf("the commands printed %q", line)
		}
	}
	return answers
}

// printedCommands are the indented lines of a first start's output.
func printedCommands(t *testing.T, s *kwtest.Server) string {
	kwtest.Eventually(t, "the first start has printed its commands", func() bool { return strings.Contains(s.Out.String(), "/docs") })
	return strings.Join(kwtest.Captures(`(?m)^  (.*)$`, s.Out.String()), "\n")
}

func TestTheREADMEsFirstScreenWorksInAnEmptyFolder(t *testing.T) {
	readme, err := os.ReadFile(filepath.Join(kwtest.Root(), "README.md"))
	check(t, err)
	blocks := kwtest.Captures("(?s)```sh\n(.*?)```", string(readme))
	first, _, _ := strings.Cut(blocks[0], "#")
	arguments, ok := strings.CutPrefix(first, "go run ./cmd/keyward ")
	if !ok {
		t.Fatal("the README begins with", blocks[0])
	}
	s, folder := kwtest.New(t), t.TempDir()
	start := func() {
		cmd := exec.Command(kwtest.BinaryPath(t), strings.Fields(arguments)...)
		cmd.Dir, cmd.Env = folder, L{"KEYWARD_ROOT_KEY=", "KEYWARD_LISTEN=" + strings.TrimPrefix(s.URL, "http://")}
		s.Launch(cmd)
		s.AwaitReady()
	}
	start()
	printed := printedCommands(t, s)

	answers := paste(t, strings.Join(kwtest.Captures(`(?m)^(export .*\n)`, printed), "")+blocks[1])
	same(t, "the README's comments", kwtest.Captures(`# ([A-Z_]+)\n`, blocks[1]), "VALID", "INSUFFICIENT_SCOPE", "WRONG_ORGANIZATION", "REVOKED")
	same(t, "the answers", column(answers, "code"), "VALID", "INSUFFICIENT_SCOPE", "WRONG_ORGANIZATION", "", "REVOKED", "")
	same(t, "the trail", column(answers[5].List("items"), "id"), column([]M{answers[4], answers[2], answers[1], answers[0]}, "event_id")...)
	same(t, "the printed commands' answers", column(paste(t, printed), "code"), "VALID")

	s.Stop()
	first, rootKey := s.Out.String(), kwtest.Captures(`KEYWARD_KEY=(\S+)`, printed)[0]
	start()
	s.As(rootKey).Get("api-keys").Is(http.StatusOK)
	data := filepath.Join(folder, "keyward-data")
	for name, content := range filesIn(t, data) {
		kwtest.IsPrivate(t, filepath.Join(data, name))
		if strings.Contains(string(content)+s.Log.String(), secretPart(rootKey)) {
			t.Errorf("the root key is in %s or the log", name)
		}
	}
	kwtest.IsPrivate(t, data)
	s.Stop()
	same(t, "the output after a second start", L{s.Out.String()}, first)
}

func TestThePrintedCommandsWorkWithAConfiguredRootKey(t *testing.T) {
	s := kwtest.InProcess(t)
	same(t, "the answers", column(paste(t, printedCommands(t, s), "KEYWARD_ROOT_KEY="+kwtest.RootKey), "code"), "VALID")
}
