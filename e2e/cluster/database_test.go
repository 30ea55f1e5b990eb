package cluster

import (
	"context"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/pgcheck"
	"github.com/keyward/keyward/internal/pgtest"
	"github.com/keyward/keyward/internal/secret"
)

var masterKey = secret.NewMasterKey().Reveal()

// session is an operator's own connection.
type session struct {
	t    *testing.T
	conn *pgx.Conn
}

func connect(t *testing.T, url string) session {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	kwtest.Check(t, err)
	t.Cleanup(func() { _ = conn.Close(context.Background()) })
	return session{t, conn}
}

func (s session) run(statements string) {
	s.t.Helper()
	_, err := s.conn.Exec(s.t.Context(), statements)
	kwtest.Check(s.t, err)
}

// list returns the one column of a query.
func (s session) list(query string) []string {
	s.t.Helper()
	rows, err := s.conn.Query(s.t.Context(), query)
	kwtest.Check(s.t, err)
	list, err := pgx.CollectRows(rows, pgx.RowTo[string])
	kwtest.Check(s.t, err)
	return list
}

// database is set up as the manual says: it has an owner, who is no superuser and has its name.
type database struct {
	// session is a superuser's.
	session
	name, url, superURL string
}

func newDatabase(t *testing.T, server *pgtest.Server) *database {
	d := &database{name: "app_" + strings.ToLower(secret.Random(6))}
	admin := connect(t, server.URL("postgres"))
	admin.run("CREATE ROLE " + d.name + " LOGIN")
	admin.run("CREATE DATABASE " + d.name + " OWNER " + d.name)
	d.superURL = server.URL(d.name)
	d.session, d.url = connect(t, d.superURL), d.as(d.name)
	return d
}

func (d *database) as(role string) string {
	return strings.Replace(d.superURL, "keyward@", role+"@", 1)
}

func flagsFor(url string) []string {
	return []string{"--database-url", url, "--master-key", masterKey, "--drain-for", "0s"}
}

// launch runs a binary as a node, and does not wait for it.
func launch(binary string, node *kwtest.Server) *kwtest.Server {
	node.Launch(exec.Command(binary, append([]string{"serve"}, node.Flags...)...))
	return node
}

// serve starts a node without the race detector, which would take most of the time.
func serve(t *testing.T, url string, flags ...string) *kwtest.Server {
	t.Helper()
	node := launch(kwtest.CommandPath(t), kwtest.New(t, append(flagsFor(url), flags...)...))
	node.AwaitReady()
	return node
}

// setUpByLastRelease leaves a store of format 1, and returns a key of it.
func setUpByLastRelease(t *testing.T, url string) kwtest.Key {
	t.Helper()
	old := launch(kwtest.LastReleasePath(t), kwtest.New(t, flagsFor(url)...))
	old.AwaitReady()
	defer old.Stop()
	key := old.NewKey(nil)
	old.Verdict("VALID", key.Value, nil)
	return key
}

// refusal runs a command that must fail in one line which names some causes, and returns the line.
func refusal(t *testing.T, binary string, args []string, causes ...string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, binary, args...)
	cmd.Env = kwtest.Environ()
	out, err := cmd.CombinedOutput()
	line := strings.TrimSpace(string(out))
	lacks := func(cause string) bool { return !strings.Contains(line, cause) }
	if err == nil || ctx.Err() != nil || strings.Contains(line, "\n") || slices.ContainsFunc(causes, lacks) {
		t.Fatalf("%s ended with %v, want a failure that names %q: %s", args[0], err, causes, line)
	}
	return line
}

func serveArgs(t *testing.T, url string) []string {
	return append([]string{"serve", "--listen", kwtest.FreeAddress(t), "--data", t.TempDir()}, flagsFor(url)...)
}

// refusedStart is a start that must be refused, for a reason that the doctor finds too.
func refusedStart(t *testing.T, url, cause string) (cure string) {
	t.Helper()
	cure = remark(t, url, "installation", pgcheck.Fault, cause).Cure
	refusal(t, kwtest.CommandPath(t), serveArgs(t, url), cause, cure)
	return cure
}

// remark is what the doctor must find.
func remark(t *testing.T, url, check string, grade pgcheck.Grade, detail string) pgcheck.Remark {
	t.Helper()
	findings := pgcheck.Examine(t.Context(), secret.Value(url), time.Now).Findings
	for _, r := range findings {
		if r.Check == check && r.Grade == grade && strings.Contains(r.Detail, detail) {
			return r
		}
	}
	t.Fatalf("%s is not %s for %q: %+v", check, grade, detail, findings)
	return pgcheck.Remark{}
}

// apply runs the SQL of a cure.
func (s session) apply(cure string) {
	s.t.Helper()
	_, statements, _ := strings.Cut(cure, ": ")
	s.run(statements)
}

func awaitLog(node *kwtest.Server, text string) {
	node.T.Helper()
	kwtest.Eventually(node.T, "the log says "+text, func() bool { return strings.Contains(node.Log.String(), text) })
}
