// Package applying tests the configuration file, and the policy fields that its recipes need.
package applying

import (
	"fmt"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

type M = kwtest.M

func apply(c kwtest.Client, query, file string) *kwtest.Answer {
	c.T.Helper()
	return c.Post("config/apply?"+query, file)
}

// changes fails the test unless a file is applied with the given differences.
func changes(c kwtest.Client, query, file string, want ...string) *kwtest.Answer {
	c.T.Helper()
	answer := apply(c, query, file).Is(http.StatusOK)
	var got []string
	for _, d := range answer.List("changes") {
		got = append(got, d.Str("action")+" "+d.Str("kind")+" "+d.Str("name"))
	}
	if !slices.Equal(got, want) {
		c.T.Errorf("the changes are %q, want %q", got, want)
	}
	return answer
}

// everything is all that a file could change, with the record of that.
func everything(c kwtest.Client) string {
	c.T.Helper()
	text := c.Get("config").Is(http.StatusOK).Text + c.Get("audit/changes?unattributed=true").Is(http.StatusOK).Text
	for _, o := range c.All("organizations") {
		text += o.Str("updated_at") + c.In(o.Str("id")).Get("audit/changes").Is(http.StatusOK).Text
	}
	return text
}

func untouched(c kwtest.Client, by func()) {
	c.T.Helper()
	before := everything(c)
	if by(); everything(c) != before {
		c.T.Errorf("something was changed or recorded:\n%s\n%s", before, everything(c))
	}
}

const acme = `
scopes:
  - files:read
  - {name: files:write, description: Upload}
organizations:
  - slug: acme
    allowed_scopes: [files:read, files:write]
    rate_limit: {limit: 10, window_seconds: 60}
    policy: {key_prefix: acme, default_scopes: [files:read], default_lifetime_days: null}
    roles:
      - {name: uploader, scopes: [files:read, files:write]}
`

func TestAFileIsShownThenAppliedAndThenChangesNothing(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.InProcess(t, flags...)
		created := []string{"create scope files:read", "create scope files:write", "create organization acme", "create role uploader"}
		untouched(s.Client, func() { changes(s.Client, "dry_run=true", acme, created...).Has(M{"dry_run": true}) })
		changes(s.Client, "", acme, created...)

		key := s.In("acme").NewKey(M{"roles": []M{{"role": "uploader"}}})
		key.Has(t, M{"expires_at": nil})
		s.Verdict("VALID", key.Value, M{"scope": "files:write"})
		record := s.In("acme").All("audit/changes")
		record[1].Has(t, M{"action": "role.create", "actor": key.Str("created_by"), "after.name": "uploader"})
		record[2].Has(t, M{"action": "organization.create", "after.policy.key_prefix": "acme"})

		untouched(s.Client, func() {
			changes(s.Client, "", acme)
			changes(s.Client, "", strings.ReplaceAll(acme, "[files:read, files:write]", "[files:write, files:read]"))
			changes(s.Client, "", "organizations: [{slug: acme, roles: []}]\nscopes: []")
		})

		edited := strings.NewReplacer("scopes: [files:read, files:write]}", "scopes: [files:read]}", "limit: 10", "limit: 20").Replace(acme)
		changes(s.Client, "", edited, "update organization acme", "update role uploader").List("changes")[0].Has(t, M{"fields": []M{
			{"field": "rate_limit.limit", "before": 10, "after": 20},
		}})
		s.Verdict("INSUFFICIENT_SCOPE", key.Value, M{"scope": "files:write"})
	})
}

func TestEveryProblemIsListedWithItsLineAndNothingChanges(t *testing.T) {
	s := kwtest.InProcess(t)
	key := s.NewKey(nil).Value
	// A comment gives a part of the problem on its line.
	file := `scopes:
  - sound:read
  - name: not a name        # use letters
    kind: look              # must be read
  - name: files:write
    public: true            # only a scope of kind read
    human_only: yes         # true or false
  - sound:read              # on line 2 too
  - api_keys:read           # Keyward's own
  - description: Nameless   # needs one
organisations: []           # no field organisations
organizations:
  - slug: Not A Slug        # lower-case
    allowed_scopes:         # is blank
    oidc_org_id: “x”        # curly quote
    external_id: !env ID    # tag
    rate_limit: {limit: 0, window_seconds: 1} # between 1 and
    policy:
      managed_by: us        # must be one of
      key_prefix: a b       # up to 32
      max_lifetime_days: 1y # whole number
      expiry_requierd: true # no field expiry_requierd
      default_scopes:
        - sound:read
        - sound:raed        # did you mean "sound:read"
        - other:read        # no scope "other:read"
    roles:
      - name: admin         # built-in
      - name: Big           # lower-case
        scopes: [` + key + `] # no scope
  - slug: sound
    allowed_scopes: [sound:read]
    rate_limit: {limit: 5}  # needs all of
    roles:
      - {name: wide, scopes: [api:read]} # allowed_scopes
  - slug: sound             # on line 31 too
    name: ""                # must not be empty
`
	var answer *kwtest.Answer
	untouched(s.Client, func() {
		answer = apply(s.Client, "", file).Refused(http.StatusUnprocessableEntity, "nothing was changed")
	})
	problems := answer.List("problems")
	for i, line := range strings.Split(file, "\n") {
		_, want, faulty := strings.Cut(line, "# ")
		if !faulty {
			continue
		}
		if len(problems) == 0 || problems[0].Int("line") != i+1 || !strings.Contains(problems[0].Str("detail"), want) {
			t.Fatalf("line %d should have %q; the problems from there on are %v", i+1, want, problems)
		}
		problems = problems[1:]
	}
	if len(problems) > 0 || strings.Contains(answer.Text, key) {
		t.Errorf("the answer has too much: %s", answer.Text)
	}
}

func TestOnlyWhatIsNamedAndUnusedIsPruned(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.InProcess(t, flags...)
		apply(s.Client, "", acme+"  - {slug: spare, roles: [{name: old, scopes: [files:write]}]}").Is(http.StatusOK)
		key := s.In("acme").NewKey(M{"roles": []M{{"role": "uploader"}}, "scopes": []string{"files:write"}})
		const all = "prune=scopes,roles,organizations"
		const smaller = `
scopes: [api:read, api:write, files:read]
organizations: [default, {slug: acme, allowed_scopes: null, roles: []}]`

		untouched(s.Client, func() {
			changes(s.Client, all, "{}")
			changes(s.Client, "prune=roles", "organizations: [acme]")
			apply(s.Client, "prune=keys", smaller).Refused(http.StatusUnprocessableEntity, "prune")
			apply(s.Client, "dryrun=true", smaller).Refused(http.StatusUnprocessableEntity, "dryrun")
			apply(s.Client, "prune=roles", smaller).Refused(http.StatusUnprocessableEntity, "uploader is in use")
			apply(s.Client, "prune=scopes", smaller).Refused(http.StatusUnprocessableEntity, "1 key, 2 roles and 0 settings")
			apply(s.Client, all, "organizations: [acne]").Refused(http.StatusUnprocessableEntity, "acme would be deleted, but has 1 key")
		})

		s.In("acme").Patch(key.Path, M{"roles": []M{}, "scopes": []string{}}).Is(http.StatusOK)
		changes(s.Client, all, smaller,
			"update organization acme", "delete role uploader", "delete organization spare", "delete scope files:write")
		s.In("acme").Get("roles/uploader").Is(http.StatusNotFound)
		s.Get("organizations/spare").Is(http.StatusNotFound)
		untouched(s.Client, func() { changes(s.Client, all, smaller) })
	})
}

func TestAnExportChangesNothingHereAndRebuildsTheSameElsewhere(t *testing.T) {
	s := kwtest.InProcess(t)
	recipes, err := filepath.Glob(filepath.Join(kwtest.Root(), "examples", "*.yaml"))
	if kwtest.Check(t, err); len(recipes) != 5 {
		t.Fatalf("the recipes are %q", recipes)
	}
	for _, recipe := range recipes {
		apply(s.Client, "", kwtest.ReadFile(t, recipe)).Is(http.StatusOK)
	}
	for i, name := range []string{
		"null", "true", "007", " padded ", "“Quoted”", "a: b # c", "<<", "*star", "😀\u200b", "a\u2028b", "skimmed at 9", strings.Repeat("long  ", 30),
	} {
		s.Create("organizations", M{"slug": fmt.Sprint(i), "name": name, "external_id": name, "allowed_scopes": []string{}})
	}
	for _, format := range []string{"yaml", "json"} {
		file, other := s.Get("config?format="+format).Is(http.StatusOK).Text, kwtest.InProcess(t)
		untouched(s.Client, func() { changes(s.Client, "prune=scopes,roles,organizations", file) })
		apply(other.Client, "", file).Is(http.StatusOK)
		if copied := other.Get("config?format=" + format).Text; copied != file {
			t.Errorf("the copy is\n%s\nand the original\n%s", copied, file)
		}
	}

	// The API would refuse these now, and yet they stand.
	s.Patch("scopes/projects:read", M{"human_only": true}).Is(http.StatusOK)
	s.Patch("organizations/home", M{"allowed_scopes": []string{}}).Is(http.StatusOK)
	untouched(s.Client, func() { changes(s.Client, "", s.Get("config?format=yaml").Text) })
}

func TestAFileIsReadAsEditorsSaveIt(t *testing.T) {
	s := kwtest.InProcess(t)
	apply(s.Client, "", acme).Is(http.StatusOK)
	windows := strings.ReplaceAll(acme, "\n", "\r\n")
	for _, file := range []string{
		"\ufeff" + windows,
		"\xff\xfe" + strings.Join(strings.Split(windows, ""), "\x00") + "\x00",
		"x-policy: &usual {key_prefix: acme}\norganizations: [{slug: acme, policy: {<<: *usual}}]",
	} {
		changes(s.Client, "", file)
		changes(s.Client, "dry_run=true", strings.NewReplacer("x: acme", "x: acne", "x\x00:\x00 \x00a", "x\x00:\x00 \x00b").Replace(file), "update organization acme")
	}
	for file, cause := range map[string]string{
		"":                         "line 1: the file is empty",
		"scopes:\n\t- a":           "line 2",
		"scopes: []\nscopes: []":   "line 2: the name \"scopes\" is there twice",
		"scopes: []\n---\nb: 1":    "line 2: a second document",
		"\nscopes: *missing":       "line 2: unknown anchor",
		"scopes:\n- name: caf\xe9": "line 2: this is not UTF-8",
	} {
		apply(s.Client, "", file).Refused(http.StatusUnprocessableEntity, cause)
	}
}

func TestAFileIsBoundedInWorkAndInChanges(t *testing.T) {
	s := kwtest.InProcess(t)
	scopes := func(n int) string {
		var file strings.Builder
		for i := range n {
			fmt.Fprintf(&file, "- s%d:read\n", i)
		}
		return "scopes:\n" + file.String()
	}
	many := func(item string) string { return "[" + strings.Repeat(item+",", 200) + "]" }
	bomb := "x-s: &s " + many("api:read") + "\nx-r: &r {name: r, scopes: *s}\nx-o: &o {slug: o, roles: " + many("*r") + "}\norganizations: " + many("*o")
	untouched(s.Client, func() {
		apply(s.Client, "", scopes(501)).Refused(http.StatusRequestEntityTooLarge, "over 500 objects")
		ones := strings.Repeat("1,", 2<<20) + "1"
		for _, dense := range []string{"scopes: {" + ones + "}", "[" + ones + "]"} {
			apply(s.Client, "", dense).Refused(http.StatusUnprocessableEntity, "too large to read")
		}
		long := "[" + strings.Repeat("api:read,", 20_000) + "]"
		apply(s.Client, "", "organizations: [{slug: a, allowed_scopes: "+long+", policy: {default_scopes: "+long+"}}]").
			Refused(http.StatusUnprocessableEntity, "20000 entries")
		if answer := apply(s.Client, "", bomb).Is(http.StatusUnprocessableEntity); !strings.Contains(answer.Text, "repeat less") {
			t.Errorf("the answer is %.500s", answer.Text)
		}
	})
	apply(s.Client, "", scopes(500)).Is(http.StatusOK)
	changes(s.Client, "", scopes(501), "create scope s500:read")
}

func TestTheSameFileFromSeveralCallersIsAppliedOnce(t *testing.T) {
	s := kwtest.InProcess(t)
	var callers sync.WaitGroup
	for range 8 {
		callers.Go(func() {
			if answer, err := s.Try(http.MethodPost, "config/apply", acme); err != nil || answer.Status != http.StatusOK {
				t.Errorf("a caller got %v, %v", answer, err)
			}
		})
	}
	callers.Wait()
	if record := s.In("acme").All("audit/changes"); len(record) != 2 {
		t.Errorf("the record is %v", record)
	}
}
