package promises

import (
	"os/exec"
	"slices"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

// series lists the metrics of a cluster's node, with their types and labels.
func series(t *testing.T, binary string) []string {
	address := kwtest.FreeAddress(t)
	s := kwtest.New(t, append(kwtest.Postgres(t), "--metrics-listen", address)...)
	s.Launch(exec.Command(binary, append([]string{"serve"}, s.Flags...)...))
	s.AwaitReady()
	text := kwtest.Client{T: t, URL: "http://" + address}.Get("/metrics").Is(200).Text
	return kwtest.Captures(`(?m)^(# TYPE keyward_.*|keyward_\S+)`, text)
}

func TestEveryMetricRemains(t *testing.T) {
	t.Parallel()
	was, is := series(t, kwtest.LastReleasePath(t)), series(t, kwtest.CommandPath(t))
	if len(was) == 0 {
		t.Fatal("the last release has no metrics")
	}
	for _, name := range was {
		if !slices.Contains(is, name) {
			t.Error("this is gone:", name)
		}
	}
}
