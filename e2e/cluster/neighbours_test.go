package cluster

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/pgcheck"
	"github.com/keyward/keyward/internal/pgtest"
	"github.com/keyward/keyward/internal/secret"
)

func TestInADatabaseThatOthersShare(t *testing.T) {
	t.Parallel()
	server := pgtest.For(t)
	for name, test := range map[string]func(*testing.T, *database){
		"a publication of all tables stops nothing":              publicationStopsNothing,
		"a new schema on the search path hides nothing":          newSchemaHidesNothing,
		"an installation that cannot be told is not guessed":     installationIsNotGuessed,
		"a role that could not run it is refused with the cure":  unfitRoleIsRefused,
		"an administrator's migration leaves the owner able":     administratorLeavesOwnerAble,
		"the tables are closed to anyone":                        tablesAreClosed,
		"time limits stop neither a migration nor a start":       timeLimitsStopNothing,
		"a node knows whether it may go on beside a newer one":   nodeKnowsWhetherItMayGoOn,
		"the doctor changes nothing, and finds the clock astray": doctorChangesNothing,
	} {
		t.Run(name, func(t *testing.T) { test(t, newDatabase(t, server)) })
	}
}

// works shows that a node takes changes, gives verdicts and counts them.
func works(node *kwtest.Server, key kwtest.Key) {
	node.T.Helper()
	node.Verdict("VALID", key.Value, nil)
	other := node.NewKey(nil)
	node.Delete(other.Path).Is(200)
	node.Verdict("REVOKED", other.Value, nil)
	if usage := node.Get("usage?key_id=" + other.ID).Is(200); len(usage.List("items")) != 1 {
		node.T.Errorf("the usage is %s", usage.Text)
	}
}

func publicationStopsNothing(t *testing.T, d *database) {
	key := setUpByLastRelease(t, d.url)
	d.run(`CREATE PUBLICATION everything FOR ALL TABLES`)
	remark(t, d.url, "replication", pgcheck.Fault, "primary key")
	works(serve(t, d.url), key)

	keyless := d.list(`SELECT relname::text FROM pg_class c WHERE relnamespace = 'public'::regnamespace
		AND relkind IN ('r', 'p') AND NOT EXISTS (SELECT 1 FROM pg_index WHERE indrelid = c.oid AND indisprimary)`)
	if len(keyless) > 0 {
		t.Errorf("%v have no primary key, so PostgreSQL would not update them in a publication", keyless)
	}
}

func partitionOfDay(days int) string {
	return "requests_" + time.Now().UTC().AddDate(0, 0, days).Format("20060102")
}

func newSchemaHidesNothing(t *testing.T, d *database) {
	key, tomorrow := setUpByLastRelease(t, d.url), partitionOfDay(1)
	d.run(`CREATE SCHEMA AUTHORIZATION ` + d.name)
	works(serve(t, d.url), key)
	if strays := d.list(`SELECT tablename::text FROM pg_tables WHERE schemaname = '` + d.name + `'`); len(strays) > 0 {
		t.Errorf("%v were made in the new schema", strays)
	}
	if !slices.Contains(d.list(`SELECT tablename::text FROM pg_tables`), tomorrow) {
		t.Errorf("%s was not made ahead", tomorrow)
	}

	d.run(`CREATE TABLE ` + d.name + `.sessions (id int)`)
	refusedStart(t, d.url, "another table called sessions")
	works(serve(t, d.url+"&search_path=public"), key)
}

func installationIsNotGuessed(t *testing.T, d *database) {
	key := serve(t, d.url).NewKey(nil)
	d.run(`CREATE SCHEMA "Odd-name's" AUTHORIZATION ` + d.name)
	d.run(`ALTER ROLE ` + d.name + ` SET search_path = "Odd-name's"`)
	refusedStart(t, d.url, "public, which is not on the search path")

	second := serve(t, d.url+`&search_path="Odd-name's"`)
	works(second, second.NewKey(nil))
	d.run(`ALTER ROLE ` + d.name + ` SET search_path = "Odd-name's", public`)
	refusedStart(t, d.url, "installations in the schemas Odd-name's and public")
	works(serve(t, d.url+"&search_path=public"), key)
}

func unfitRoleIsRefused(t *testing.T, d *database) {
	d.run(`CREATE ROLE granted LOGIN; REVOKE CREATE ON SCHEMA public FROM PUBLIC`)
	url := d.as("granted")
	refusedStart(t, url, "may not create tables")
	key := setUpByLastRelease(t, d.url)
	refusedStart(t, url, "does not own")
	d.run(`GRANT ALL ON SCHEMA public TO granted; GRANT ALL ON ALL TABLES IN SCHEMA public TO granted`)
	d.apply(refusedStart(t, url, "does not own"))

	d.run(`REVOKE UPDATE ON api_keys FROM granted`)
	d.apply(refusedStart(t, url, "may not read and write the table api_keys"))
	d.run(`ALTER TABLE members ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY`)
	d.apply(refusedStart(t, url, "row security"))
	works(serve(t, url), key)
}

func administratorLeavesOwnerAble(t *testing.T, d *database) {
	key := setUpByLastRelease(t, d.url)
	serve(t, d.superURL).Stop()
	works(serve(t, d.url), key)
}

func tablesAreClosed(t *testing.T, d *database) {
	d.run(`CREATE ROLE anon; CREATE ROLE backup; CREATE ROLE intern`)
	owner := connect(t, d.url)
	owner.run(`ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO anon;
		ALTER DEFAULT PRIVILEGES GRANT ALL ON SEQUENCES TO anon;
		ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO backup, PUBLIC;
		CREATE TABLE another_programs (id int)`)
	key := setUpByLastRelease(t, d.url)
	remark(t, d.url, "exposure", pgcheck.Fault, "anon can write")
	owner.run(`GRANT INSERT ON service_keys TO intern`)

	node := serve(t, d.url)
	works(node, key)
	const tables = `SELECT relname::text FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind <> 'i' `
	open := d.list(tables + `AND relkind <> 'I' AND has_table_privilege('anon', oid, 'SELECT, INSERT, UPDATE, DELETE')`)
	if !slices.Equal(open, []string{"another_programs"}) {
		t.Errorf("anon may use %v", open)
	}
	if shut := d.list(tables + `AND relkind = 'r' AND NOT has_table_privilege('backup', oid, 'SELECT')`); len(shut) > 0 {
		t.Errorf("a backup would miss %v", shut)
	}
	if log := node.Log.String(); !strings.Contains(log, "role=intern") || strings.Contains(log, "role=backup") {
		t.Errorf("the log must name the role that can write, and no other: %s", log)
	}
	remark(t, d.url, "exposure", pgcheck.Warning, "backup can read")
	d.apply(remark(t, d.url, "exposure", pgcheck.Fault, "intern can write").Cure)
	d.apply(remark(t, d.url, "exposure", pgcheck.Warning, "backup can read").Cure)
	remark(t, d.url, "exposure", pgcheck.Sound, "no other role")
}

// Triggers and a lock make statements as slow as large tables would.
func timeLimitsStopNothing(t *testing.T, d *database) {
	source := kwtest.InProcess(t, "--master-key", masterKey)
	key := source.NewKey(nil)
	source.Stop()
	// The target has format 1, and no installation.
	setUpByLastRelease(t, d.url)
	d.run(`TRUNCATE organizations, api_keys, runs CASCADE; UPDATE instance SET master_check = NULL;
		CREATE FUNCTION slow_ddl() RETURNS event_trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(1.2); END';
		CREATE EVENT TRIGGER slow ON ddl_command_end WHEN TAG IN ('CREATE VIEW') EXECUTE FUNCTION slow_ddl();
		CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(1.2); RETURN NULL; END';
		CREATE TRIGGER slow AFTER INSERT ON signing_keys EXECUTE FUNCTION slow()`)
	for _, limit := range d.list(`SELECT name FROM pg_settings WHERE name IN
		('statement_timeout', 'lock_timeout', 'transaction_timeout', 'idle_in_transaction_session_timeout')`) {
		d.run(`ALTER ROLE ` + d.name + ` SET ` + limit + ` = '1s'`)
	}
	remark(t, d.url, "timeouts", pgcheck.Warning, "statement_timeout is 1s")
	if out, err := exec.Command(kwtest.CommandPath(t), "migrate", "--data", source.Data, "--to", d.url).
		CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}

	blocker := connect(t, d.superURL)
	blocker.run(`BEGIN; LOCK TABLE api_keys`)
	node := launch(kwtest.CommandPath(t), kwtest.New(t, flagsFor(d.url)...))
	kwtest.Eventually(t, "loading the keys has taken longer than the limits", func() bool {
		return len(d.list(`SELECT query FROM pg_stat_activity WHERE datname = current_database()
			AND wait_event = 'relation' AND query_start < now() - interval '1.2s'`)) > 0
	})
	blocker.run(`COMMIT`)
	node.AwaitReady()
	node.Verdict("VALID", key.Value, nil)
}

func nodeKnowsWhetherItMayGoOn(t *testing.T, d *database) {
	node := serve(t, d.url, "--stale-for", "1h")
	key := node.NewKey(nil)
	d.run(`INSERT INTO format_main (version_id, is_applied) VALUES (99, TRUE); ALTER TABLE api_keys ADD later int`)
	awaitLog(node, "a newer Keyward has migrated")
	works(node, key)
	works(serve(t, d.url), key)
	remark(t, d.url, "format", pgcheck.Warning, "may still serve")
	refusal(t, kwtest.CommandPath(t), []string{"recover", "--database-url", d.url}, "format 99", "upgrade Keyward")

	d.run(`UPDATE installation SET oldest_format = 99`)
	awaitLog(node, "answers 503 from now on")
	node.Post("verify", M{"key": key.Value}).Refused(503)
	node.Delete(key.Path).Refused(503)
	node.Get("/readyz").Refused(503)
	kwtest.Eventually(t, "no lease is left", func() bool { return len(d.list(`SELECT id FROM nodes WHERE live`)) == 0 })
	remark(t, d.url, "format", pgcheck.Fault, "shut this one out")
	refusal(t, kwtest.CommandPath(t), serveArgs(t, d.url), "upgrade Keyward")
}

func doctorChangesNothing(t *testing.T, d *database) {
	const tables = `SELECT relname::text FROM pg_class WHERE relnamespace = 'public'::regnamespace ORDER BY 1`
	remark(t, d.url, "installation", pgcheck.Sound, "none yet")
	if made := d.list(tables); len(made) > 0 {
		t.Errorf("it made %v", made)
	}
	setUpByLastRelease(t, d.url)
	before := d.list(tables)
	remark(t, d.url, "format", pgcheck.Warning, "the next start migrates")
	remark(t, d.url, "durability", pgcheck.Warning, "fsync is off")
	remark(t, d.as("nobody"), "connection", pgcheck.Fault, `"nobody" does not exist`)
	if after := d.list(tables); !slices.Equal(before, after) {
		t.Errorf("the tables were %v, and are %v", before, after)
	}

	serve(t, d.url)
	found := pgcheck.Examine(t.Context(), secret.Value(d.url), func() time.Time { return time.Now().Add(time.Hour) })
	for _, r := range found.Findings {
		if (r.Grade == pgcheck.Fault) != (r.Check == "clock") || (r.Grade == pgcheck.Sound) != (r.Cure == "") {
			t.Errorf("with only the clock astray, it finds %+v", r)
		}
	}
	if found.MasterCheck == nil {
		t.Error("it has nothing to check the master key by")
	}
}
