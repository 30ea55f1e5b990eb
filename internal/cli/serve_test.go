package cli

import (
	"flag"
	"regexp"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/secret"
)

var update = flag.Bool("update", false, "write the manual's table of flags afresh")

var flagName = regexp.MustCompile(`--[a-z-]+`)

func TestTheManualsFlagsAreUpToDate(t *testing.T) {
	rows := [][]string{{"Flag", "Default", "Meaning"}}
	for _, f := range kong.Must(new(serveCommand), kong.NoDefaultHelp()).Model.Flags {
		name, usual := "`--"+f.Name+"`", ""
		if _, is := f.Target.Interface().(secret.Value); is {
			name += " (secret)"
		}
		if f.Default != "" {
			usual = "`" + f.Default + "`"
		}
		meaning := flagName.ReplaceAllString(f.Help, "`$0`")
		if f.Enum != "" {
			meaning += " Give `" + strings.Join(f.EnumSlice(), "` or `") + "`."
		}
		if !f.Hidden {
			rows = append(rows, []string{name, usual, meaning})
		}
	}
	kwtest.GeneratedTable(t, *update, "reference/flags.md", "flags", rows)
}
