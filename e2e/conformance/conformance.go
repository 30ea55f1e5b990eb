// Package conformance holds an application that Keyward guards to the suite in sdk/conformance, whose README says
// what the application must do. It drives the application over HTTP, so one runner serves every language.
package conformance

import (
	"encoding/json"
	"maps"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

type object = kwtest.M

// patience is how long to wait for what should take a moment, on a machine that may be busy.
const patience = time.Minute

// world is one Keyward, with a customer on a plan and a stranger.
type world struct {
	keyward  *kwtest.Server
	suite    suite
	customer object
	stranger kwtest.Key
	// relay and app are nil for the gateway.
	relay *relay
	app   *app
}

// door is where one framework, or the gateway, takes requests. It is made anew for each test.
type door struct {
	*world
	t       *testing.T
	address string
}

// Run starts Keyward and an application, and holds each of the application's frameworks to the whole suite.
func Run(t *testing.T, application *exec.Cmd) {
	w := newWorld(t)
	w.relay = startRelay(t, w.keyward.URL)
	w.app = startApp(t, application,
		"KEYWARD_URL=http://"+refusingAddress(t)+",http://"+w.relay.address,
		"KEYWARD_KEY="+w.keyward.Create("service-keys", object{"name": "API", "kind": "verify"}).Str("value"),
		"CONFORMANCE_ROUTES="+suiteFile("routes.json"))
	for _, name := range slices.Sorted(maps.Keys(w.app.addresses)) {
		t.Run(name, func(t *testing.T) {
			d := door{w, t, w.app.addresses[name]}
			d.run("cases", func(d door) { d.runCases(func(testCase) bool { return true }) })
			d.run("revoke", door.revokeUnderLoad)
			d.run("neighbours", door.neighbours)
			d.run("bad_days", door.badDays)
			d.run("odd_answers", door.oddAnswers)
		})
	}
	t.Run("restart", w.restart)
	t.Run("older_server", w.olderServer)
	t.Run("exit", w.exit)
	if strings.Contains(w.app.log.String(), "kw_") {
		t.Error("a key is in the application's log")
	}
}

func newWorld(t *testing.T, flags ...string) *world {
	w := &world{keyward: kwtest.Binary(t, flags...)}
	readSuite(t, "cases.json", &w.suite)
	for _, scope := range w.suite.Scopes {
		w.keyward.Create("scopes", scope)
	}
	w.keyward.Create("plans", w.suite.Plan)
	w.customer = w.keyward.Create("organizations", w.suite.Organization)
	w.stranger = w.keyward.NewKey(w.suite.Key)
	return w
}

func suiteFile(name string) string { return filepath.Join(kwtest.Root(), "sdk", "conformance", name) }

func readSuite(t *testing.T, name string, into any) {
	decoder := json.NewDecoder(strings.NewReader(kwtest.ReadFile(t, suiteFile(name))))
	decoder.DisallowUnknownFields()
	kwtest.Check(t, decoder.Decode(into))
}

func (d door) run(name string, test func(door)) {
	d.t.Run(name, func(t *testing.T) { test(door{d.world, t, d.address}) })
}

func (w *world) doors(t *testing.T) (doors []door) {
	for _, name := range slices.Sorted(maps.Keys(w.app.addresses)) {
		doors = append(doors, door{w, t, w.app.addresses[name]})
	}
	return doors
}

// operator acts in the customer's organization.
func (d door) operator() kwtest.Client { return d.keyward.For(d.t).In(d.customer.Str("id")) }

func (d door) newKey(fields object) kwtest.Key { return d.operator().NewKey(d.suite.Key.With(fields)) }

// app is the process under test.
type app struct {
	cmd       *exec.Cmd
	log       kwtest.Buffer
	exited    chan struct{}
	addresses map[string]string
}

func startApp(t *testing.T, cmd *exec.Cmd, env ...string) *app {
	a, out := &app{cmd: cmd, exited: make(chan struct{})}, new(kwtest.Buffer)
	cmd.Env = slices.Concat(kwtest.Environ(), cmd.Env, env)
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = out, &a.log, time.Second
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	kwtest.Check(t, cmd.Start())
	go func() {
		_ = cmd.Wait()
		close(a.exited)
	}()
	t.Cleanup(func() {
		if !a.hasExited() {
			_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) // its workers too
		}
		if <-a.exited; t.Failed() {
			t.Logf("the application's log:\n%.20000s", a.log.String())
		}
	})
	kwtest.Eventually(t, "the application names its addresses", func() bool {
		if a.hasExited() {
			t.Fatalf("the application ended with %s", cmd.ProcessState)
		}
		for line := range strings.Lines(out.String()) {
			if json.Unmarshal([]byte(line), &a.addresses) == nil && len(a.addresses) > 0 {
				return true
			}
		}
		return false
	})
	for name, url := range a.addresses {
		a.addresses[name] = strings.TrimPrefix(url, "http://")
	}
	return a
}

func (a *app) hasExited() bool {
	select {
	case <-a.exited:
		return true
	default:
		return false
	}
}
