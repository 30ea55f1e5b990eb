package webhooks

import (
	"maps"
	"net/http"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/kwtest"
)

const manual = "docs/webhooks.md"

func TestTheManualListsEveryTypeOfEvent(t *testing.T) {
	_, table, _ := strings.Cut(kwtest.ReadFile(t, kwtest.Root(), "docs/reference/events.md"), "| Kind | Verbs |\n|---|---|\n")
	table, _, _ = strings.Cut(table, "\n\n")
	listed := map[string]bool{}
	for row := range strings.Lines(table) {
		cells := strings.Split(row, "|")
		for _, kind := range kwtest.Captures("`(\\w+)`", cells[1]) {
			for _, verb := range kwtest.Captures("`(\\w+)`", cells[2]) {
				listed[kind+"."+verb] = true
			}
		}
	}
	same(t, "the table", slices.Sorted(maps.Keys(listed)), slices.Sorted(slices.Values(access.EventTypes()))...)
}

func TestTheManualsCommandsWork(t *testing.T) {
	t.Parallel()
	s, receiver := kwtest.InProcess(t), kwtest.NewReceiver(t)
	onLoopback := strings.NewReplacer("https://billing.example.com/keyward", receiver.URL)
	for _, commands := range kwtest.Blocks(t, manual, "sh") {
		if strings.Contains(commands, "replay") {
			s.Patch("webhooks/"+s.All("webhooks")[0].Str("id"), M{"enabled": false}).Is(http.StatusOK)
			s.Delete(s.NewKey(nil).Path).Is(http.StatusOK)
		}
		script := `keyward() { "$0" "$@"; }` + "\n" + onLoopback.Replace(commands)
		shell := exec.Command("bash", "-ec", script, kwtest.CommandPath(t))
		shell.Env = append(kwtest.Environ(), "KEYWARD_URL="+s.URL, "KEYWARD_KEY="+s.Key)
		if out, err := shell.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v: %s", commands, err, out)
		}
	}
	receiver.Await("api_key.revoke", 1)
	s.Post("config/apply", onLoopback.Replace(kwtest.Blocks(t, manual, "yaml")[0])).Is(http.StatusOK)
	s.All("webhooks")[0].Has(t, M{"description": "Billing"})
}
