// Package model plays random operations by random callers against Keyward, and compares it with a
// plain reference. To search further: go test ./e2e/model -rapid.seed=0 -rapid.checks=500
package model

import (
	"encoding/json"
	"flag"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/kwtest"
	kwsecret "github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/verify"
)

type M = kwtest.M

const (
	loopback = "127.0.0.1"
	steps    = 80
)

func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "16", "rapid.nofailfile": "true", "rapid.shrinktime": "10s"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	m.Run()
}

func TestRandomCallersGetWhatTheModelSaysAndNoMore(t *testing.T) {
	s := kwtest.InProcess(t)
	s.Delete("scopes/api:read").Is(http.StatusNoContent)
	s.Delete("scopes/api:write").Is(http.StatusNoContent)
	for _, scope := range apiScopes {
		s.Create("scopes", M{"name": scope, "public": scope == publicScope, "human_only": scope == humanOnly})
	}
	var weighted []operation
	for _, op := range operations {
		weighted = append(weighted, slices.Repeat([]operation{op}, op.weight)...)
	}

	seen := map[string]int{}
	rapid.Check(t, func(rt *rapid.T) {
		w := newWorld(t, rt, s, seen)
		defer w.clear()
		for step := range steps {
			op := pick(w, weighted...)
			w.doing = op
			op.run(w, w.someCaller(op.scope))
			if w.percent(10) {
				s.Clock.Advance(pick[time.Duration](w, 5, 10, 15) * time.Minute)
			}
			w.compareVerdicts(apiScopes[step%3*2:][:2])
		}
		s.Restart()
		w.compareVerdicts(slices.Concat(apiScopes, w.added))
	})

	// A search that never gets anywhere proves nothing.
	outcomes := []string{"VALID", invalid, "HUMAN_ONLY", "READ_ONLY", "INSUFFICIENT_SCOPE", "RESOURCE_DENIED"}
	for _, op := range operations {
		outcomes = append(outcomes, op.name+": granted", op.name+": refused")
	}
	for _, outcome := range outcomes {
		if t.Logf("%6d %s", seen[outcome], outcome); seen[outcome] < 2 {
			t.Errorf("%q came up too seldom", outcome)
		}
	}
}

// world is one sequence: two organizations on a server, and the reference's view of them.
type world struct {
	testing.TB
	rapid  *rapid.T
	server *kwtest.Server
	root   kwtest.Client

	// operators has one caller for each organization, and callers all the others.
	operators, callers []*caller
	keys               []*key
	userIDs            []string
	// added are the laterScopes that are in the catalog by now.
	added []string

	// seen counts verdicts, and the outcomes of operations by anyone but the operator.
	seen  map[string]int
	doing operation
}

// Failures go to rapid, which then looks for a shorter sequence.
func (w *world) Fatal(args ...any)                 { w.rapid.Fatal(args...) }
func (w *world) Fatalf(format string, args ...any) { w.rapid.Fatalf(format, args...) }

func newWorld(t *testing.T, rt *rapid.T, s *kwtest.Server, seen map[string]int) *world {
	w := &world{TB: t, rapid: rt, server: s, seen: seen}
	w.root = s.For(w)
	for range 2 {
		o := &organization{roles: map[string][]string{}}
		fields := M{"slug": strings.ToLower(kwsecret.Random(12)), "active": true, "policy": M{"key_management": pick(w, "inherited", "explicit"), "allow_recoverable": true}}
		o.id = w.root.Create("organizations", fields).Str("id")
		w.fill(o, fields)
		w.operators = append(w.operators, &caller{Client: w.root.In(o.id), org: o})
	}
	for _, operator := range w.operators {
		for _, name := range ownRoles {
			// These hold enough to try an escalation with, and not much to hand out.
			scopes := append(w.someScopes(operator, apiScopes), allScopes[:pick(w, 6, 10)]...)
			if name == "r2" {
				// All that reader holds today, and none of what it will.
				scopes = append(scopes, "files:read", publicScope)
			}
			operator.org.roles[name] = scopes
			operator.Create("roles", M{"name": name, "scopes": scopes})
		}
		w.addMemberWith(operator, M{"email": "a@example.com", "roles": w.someGrants()})
		w.addMemberWith(operator, M{"email": "c@example.com", "roles": []grant{{Role: "r2"}}})
		w.addMemberWith(operator, M{"kind": "service", "name": "Robot", "roles": []grant{{Role: "admin"}}})
		robot := w.userIDs[len(w.userIDs)-1]
		for _, fields := range []M{{"roles": []grant{{Role: "admin"}}}, {"roles": []grant{{Role: "r1"}}}, {"roles": w.someGrants()}, {"inherit": true}} {
			w.createKeyWith(operator, fields.With(M{"name": "Key", "recoverable": true, "owner_id": pick[any](w, robot, nil)}).With(pick(w, nil, w.someBound())))
		}
		// Some power lies dormant from the start, for callers to try to wake.
		for _, enabled := range []bool{false, true} {
			w.createKeyWith(operator, M{"name": "Key", "enabled": enabled, "owner_id": robot, "roles": w.someGrants()})
		}
		w.revokeWith(operator, w.keys[len(w.keys)-1], "")
		w.seedChain(operator)
	}
	return w
}

// clear leaves the server as the next history expects it.
func (w *world) clear() {
	for _, operator := range w.operators {
		operator.Delete("organizations/" + operator.org.id).Is(http.StatusNoContent)
	}
	for _, scope := range w.added {
		w.root.Delete("scopes/" + scope).Is(http.StatusNoContent)
	}
}

func (w *world) now() time.Time { return w.server.Clock.Now() }

func (w *world) in(minutes int) *time.Time {
	return new(w.now().Add(time.Duration(minutes) * time.Minute))
}

// try makes a request, and returns nil if it is refused. Either way the other organization must be
// neither seen nor changed, and a refusal must change nothing at all.
func (w *world) try(c *caller, method, path string, body any) M {
	lastChanges := func() (ids []string) {
		for _, operator := range w.operators {
			ids = append(ids, operator.Get("audit/changes?limit=1").Is(http.StatusOK).List("items")[0].Str("id"))
		}
		return ids
	}
	before := lastChanges()
	answer := c.Do(method, path, body)
	text, _ := json.Marshal(body)
	w.rapid.Logf("%s: %s %s %s: %d %s", c.describe(), method, path, text, answer.Status, answer.Str("id")+answer.Str("detail"))
	granted := answer.Status < http.StatusMultipleChoices
	if answer.Status >= http.StatusInternalServerError || granted && !w.mayManage(c) {
		w.Fatalf("the answer was %d", answer.Status)
	}
	for i, after := range lastChanges() {
		other := w.operators[i].org != c.org
		if (other || !granted) && after != before[i] || other && strings.Contains(answer.Text, w.operators[i].org.id) {
			w.Fatalf("a refusal changed something, or another organization was seen or changed: %s", answer.Text)
		}
	}
	if !c.operator() {
		w.seen[w.doing.name+map[bool]string{true: ": granted", false: ": refused"}[granted]]++
	}
	if !granted {
		return nil
	}
	return answer.With(nil)
}

func (c *caller) describe() string {
	if c.key() != nil {
		return c.key().ID
	} else if c.userID != "" {
		return c.userID
	}
	return "the operator"
}

// compareVerdicts asks about every credential and resource, for some scopes and a random one. So many questions
// are too slow over HTTP, so they go to the function behind every door, and one at most goes through /verify.
func (w *world) compareVerdicts(some []string) {
	compare := func(c *credential, scope, resource string, code access.Code) {
		got, want := string(code), c.verdict(scope, resource, w.now())
		if code.Status() == http.StatusUnauthorized {
			got = invalid
		}
		if w.seen[want]++; got != want {
			w.Fatalf("%s (%.12s) for %s on /%s is %s, and the reference says %s", c.key.ID, c.value, scope, resource, code, want)
		}
	}
	scopes, sample := append([]string{pick(w, allScopes...)}, some...), pick(w, w.callers...)
	for _, caller := range w.callers {
		c := caller.credential
		if c == nil {
			continue
		}
		if caller == sample {
			scope, resource := pick(w, allScopes...), pick(w, probes...)
			verdict := w.root.Verify(c.value, M{"scope": scope, "resource": resource, "organization": c.key.org.id, "request": M{"ip": loopback}})
			compare(c, scope, resource, access.Code(verdict.Str("code")))
		}
		scopes, resources := scopes, probes
		if !c.works(w.now()) || c.token != nil && caller != sample && w.percent(80) {
			// A token costs a signature check each time.
			scopes, resources = scopes[1:2], probes[3:4]
		}
		for _, scope := range scopes {
			for _, resource := range resources {
				code, err := w.server.Inside.Verifier.Recheck(&verify.Request{Question: access.Question{
					Credential: kwsecret.Value(c.value), Scopes: []string{scope}, Resource: resource, IP: loopback,
				}})
				if err != nil {
					w.Fatal(err)
				}
				compare(c, scope, resource, code)
			}
		}
	}
}
