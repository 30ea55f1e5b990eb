package promises

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func help(t *testing.T, binary string, command []string) string {
	cmd := exec.Command(binary, append(slices.Clone(command), "--help")...)
	cmd.Env = kwtest.Environ()
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%q: %v: %s", command, err, out)
	}
	return string(out)
}

// promised is a flag with its short form and its default, or a variable. A placeholder's name is no promise.
const promised = `(?m)(^ +(?:-\w, )?--[^\s=]+(?:="[^"]*"|=\d+[a-z]* )?|\$KEYWARD_\w+)`

func TestEveryCommandKeepsItsFlagsAndTheirDefaults(t *testing.T) {
	t.Parallel()
	compared := 0
	for commands := [][]string{nil}; len(commands) > 0; commands = commands[1:] {
		command := commands[0]
		was, is := help(t, kwtest.LastReleasePath(t), command), help(t, kwtest.CommandPath(t), command)
		for _, item := range kwtest.Captures(promised, was) {
			if compared++; !slices.Contains(kwtest.Captures(promised, is), item) {
				t.Errorf("keyward %s has lost %s", strings.Join(command, " "), strings.TrimSpace(item))
			}
		}
		_, listed, _ := strings.Cut(was, "\nCommands:\n")
		for _, below := range kwtest.Captures(`(?m)^  (\S.*?)  `, listed) {
			commands = append(commands, strings.Fields(below))
		}
	}
	if t.Logf("%d flags and variables were compared", compared); compared < 300 {
		t.Error("that is too few: the help was misread")
	}
}
