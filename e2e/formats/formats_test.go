// Package formats opens what each released format of the store left behind. The files under testdata
// are never written again: a new format gets a new folder, from -write.
package formats

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/pgtest"
)

type M = kwtest.M

// The files of a format's folder. The SQLite store is kept as a backup, which is a stored format too.
const (
	sqliteFile   = "sqlite.tar.gz"
	postgresFile = "postgres.sql"
)

// masterKey seals nothing but this test data.
const masterKey = "dGhlIG1hc3RlciBrZXkgb2YgdGhlIHRlc3QgZGF0YSE="

// record is what a store answered, in order, just after it was saved.
type record struct {
	Time  time.Time
	Calls []call
}

type call struct {
	Method, Path string
	// Key and Cookie stand in for the operator's key.
	Key, Cookie string `json:",omitempty"`
	Body        M      `json:",omitempty"`
	Status      int
	Answer      M
}

func (c call) make(s *kwtest.Server) *kwtest.Answer {
	client := s.Client
	if c.Key != "" {
		client = client.As(c.Key)
	} else if c.Cookie != "" {
		client = client.As("").With("Cookie", c.Cookie)
	}
	if c.Body == nil {
		return client.Do(c.Method, c.Path, nil)
	}
	return client.Do(c.Method, c.Path, c.Body)
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func run(t *testing.T, program string, args ...string) []byte {
	t.Helper()
	cmd := exec.Command(program, args...)
	cmd.Env, cmd.Stderr = append(kwtest.Environ(), "KEYWARD_MASTER_KEY="+masterKey), t.Output()
	out, err := cmd.Output()
	check(t, err)
	return out
}

func newServer(t *testing.T, flags ...string) *kwtest.Server {
	s := kwtest.New(t, append(flags, "--master-key", masterKey, "--base-url", "https://keyward.example", "--drain-for", "0s")...)
	s.Clock = kwtest.NewClock()
	return s
}

func TestEveryReleasedFormatOpensWhole(t *testing.T) {
	folders, err := filepath.Glob("testdata/*")
	if err != nil || len(folders) == 0 {
		t.Fatal("there is no test data", err)
	}
	for _, folder := range folders {
		t.Run(filepath.Base(folder)+"/SQLite", func(t *testing.T) {
			s := newServer(t)
			run(t, kwtest.CommandPath(t), "restore", filepath.Join(folder, sqliteFile), "--data", s.Data, "--no-key-file")
			replay(t, s, filepath.Join(folder, "sqlite.json"))
		})
		t.Run(filepath.Base(folder)+"/PostgreSQL", func(t *testing.T) {
			url := pgtest.Database(t)
			run(t, kwtest.Tool(t, "psql"), "--no-psqlrc", "--set=ON_ERROR_STOP=1", "--file="+filepath.Join(folder, postgresFile), url)
			replay(t, newServer(t, "--database-url", url), filepath.Join(folder, "postgres.json"))
		})
		t.Run(filepath.Base(folder)+"/spool", func(t *testing.T) {
			data := t.TempDir()
			check(t, os.CopyFS(data, os.DirFS(filepath.Join(folder, "spool"))))
			spool, err := audit.OpenSpool(t.Context(), data)
			check(t, err)
			defer spool.Close()
			if _, batch, err := spool.Oldest(t.Context()); err != nil || !reflect.DeepEqual(batch, spooled) {
				t.Errorf("the spool holds %+v, %v", batch, err)
			}
		})
	}
}

var spooled = audit.Spooled{
	Requests: []audit.Row{{
		ID: 1, At: 2, KeyID: "key", OrgID: "organization", OwnerID: "owner", CreatedBy: "creator", IP: "ip", UserAgent: "agent", Method: "GET",
		Endpoint: "/", RequestID: "request", Scope: "scope", Resource: "resource", Code: "VALID", Via: audit.ViaURL, Count: 3,
	}},
	Outcomes: []audit.Outcome{{ID: 1, Status: 418}},
}

func replay(t *testing.T, s *kwtest.Server, file string) {
	var r record
	text, err := os.ReadFile(file)
	check(t, err)
	check(t, json.Unmarshal(text, &r))
	s.Clock.Advance(r.Time.Sub(s.Clock.Now()))
	s.Start()
	if !slices.ContainsFunc(s.All("api-keys"), func(k M) bool { return k.Str("recipient_id") != "" }) {
		t.Error("the key that was delivered does not name its recipient")
	}
	for _, c := range r.Calls {
		if got := c.make(s).Is(c.Status); !holds(map[string]any(got.M), map[string]any(c.Answer)) {
			t.Errorf("%s %s %v was\n%v\nand is\n%v", c.Method, c.Path, c.Body, c.Answer, got.M)
		}
	}
	s.Verdict("VALID", s.NewKey(nil).Value, nil)
}

// holds reports whether JSON has all that it had. Objects may have gained fields.
func holds(got, had any) bool {
	switch had := had.(type) {
	case map[string]any:
		object, ok := got.(map[string]any)
		for name, value := range had {
			field, present := object[name]
			ok = ok && present && holds(field, value)
		}
		return ok
	case []any:
		list, ok := got.([]any)
		for i, item := range had {
			ok = ok && len(list) == len(had) && holds(list[i], item)
		}
		return ok && len(list) == len(had)
	}
	return got == had
}
