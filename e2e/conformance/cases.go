package conformance

import (
	"encoding/json"
	"fmt"
	"net/http"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/secret"
)

// suite is cases.json. Its README explains the fields.
type suite struct {
	Scopes                  []object
	Plan, Organization, Key object
	Cases                   []testCase
}

type testCase struct {
	Name    string
	Key     object
	Revoked bool
	Steps   json.RawMessage
}

type step struct {
	Send, From string
	With       []string

	Status  int
	OneOf   []int `json:"one_of"`
	Code    string
	Headers map[string]*string
	Body    object
	Empty   bool
	Rows    []object
	Used    map[string]int
}

func (d door) runCases(wanted func(testCase) bool) {
	for _, c := range d.suite.Cases {
		if wanted(c) {
			d.run(c.Name, func(d door) { d.runCase(c) })
		}
	}
}

func (d door) runCase(c testCase) {
	key := d.newKey(c.Key)
	if c.Revoked {
		d.operator().Delete(key.Path).Is(http.StatusOK)
	}
	decoder := json.NewDecoder(strings.NewReader(strings.NewReplacer(
		"$key_id", key.ID, "$key", key.Value, "$organization_id", d.customer.Str("id"), "$stranger", d.stranger.Value,
	).Replace(string(c.Steps))))
	decoder.DisallowUnknownFields()
	var steps []step
	kwtest.Check(d.t, decoder.Decode(&steps))
	for _, s := range steps {
		if s.With == nil {
			s.With = []string{"Authorization: Bearer " + key.Value}
		}
		id := secret.NewID("case")
		if s.Rows != nil {
			s.With = append(s.With, "X-Request-Id: "+id)
		}
		a := d.send(s.From, s.Send, s.With...)
		if fault := s.faultIn(a); fault != "" {
			d.t.Fatalf("%s %q: %s, in %s", s.Send, s.With, fault, a)
		}
		if s.Rows != nil {
			d.awaitRows("request_id="+id, s.Rows...)
		}
		if len(s.Rows) > 0 && s.Status != http.StatusInternalServerError && a.header.Get("X-Request-Id") != id {
			d.t.Fatalf("%s: the request's id is not in %s", s.Send, a)
		}
		for name, used := range s.Used {
			d.awaitUsed(key, name, used)
		}
	}
}

func (s step) faultIn(a answer) string {
	switch {
	case a.status == 0 || a.status != s.Status && !slices.Contains(s.OneOf, a.status):
		return fmt.Sprint("want the status ", append(s.OneOf, s.Status))
	case s.Empty && a.text != "":
		return "want no body"
	case (s.Code != "" || s.OneOf != nil && a.status >= http.StatusBadRequest) && a.header.Get("X-Handler") != "":
		return "the handler ran"
	case s.Code != "" && !isProblem(a, s.Code):
		return "want a problem with the code " + s.Code
	}
	for name, pattern := range s.Headers {
		got := strings.Join(a.header.Values(name), ", ")
		if pattern == nil && a.header.Values(name) != nil {
			return "want no " + name
		}
		if pattern != nil && !regexp.MustCompile("^(?:"+*pattern+")$").MatchString(got) {
			return fmt.Sprintf("want %s to match %s", name, *pattern)
		}
	}
	return difference(a.body, s.Body)
}

func isProblem(a answer, code string) bool {
	return strings.HasPrefix(a.header.Get("Content-Type"), "application/problem+json") && a.body.Str("code") == code &&
		a.body.Int("status") == a.status && a.body.Str("title") != "" && a.body.Str("detail") != ""
}

func difference(got, want object) string {
	for field, value := range want {
		if !reflect.DeepEqual(got[field], value) {
			return fmt.Sprintf("%s is %v, want %v", field, got[field], value)
		}
	}
	return ""
}

// await waits until a check, which reads what is reported in the background, finds no fault.
func (d door) await(check func() (fault string)) {
	d.t.Helper()
	// After one failure, the rest are not each waited for in full.
	wait := patience
	if d.keyward.T.Failed() {
		wait = time.Second
	}
	for deadline := time.Now().Add(wait); ; time.Sleep(10 * time.Millisecond) {
		fault := check()
		if fault == "" {
			return
		}
		if time.Now().After(deadline) {
			d.t.Fatal(fault)
		}
	}
}

func (d door) awaitRows(filter string, want ...object) {
	d.t.Helper()
	d.await(func() string {
		rows := d.operator().All("audit/requests?" + filter)
		if len(rows) != len(want) {
			return fmt.Sprintf("want %d audit rows, got %v", len(want), rows)
		}
		for i := range want {
			if fault := difference(rows[i], want[i]); fault != "" {
				return fmt.Sprintf("%s, in the audit row %v", fault, rows[i])
			}
		}
		return ""
	})
}

func (d door) awaitUsed(key kwtest.Key, name string, used int) {
	d.t.Helper()
	d.await(func() string {
		limits := d.operator().Get("limits?key_id=" + key.ID).Is(http.StatusOK).List("items")
		if slices.ContainsFunc(limits, func(l object) bool { return l.Str("name") == name && l.Int("used") == used }) {
			return ""
		}
		return fmt.Sprintf("want %d used of %s, in %v", used, name, limits)
	})
}
