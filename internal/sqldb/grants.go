package sqldb

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"
)

// openRoles stand for anyone: every role, and those under which Supabase serves a schema over HTTP. Its
// default privileges give them each new table, and whoever can add a row can make a root key.
var openRoles = []string{everyone, "anon", "authenticated", "service_role"}

const everyone = "PUBLIC"

// Exposure is another role's access to Keyward's tables.
type Exposure struct {
	Role   string
	Writes bool
	// Cure is the SQL that ends it.
	Cure string
	// tables are those to which the role has access.
	tables string
}

// Open reports whether the role stands for anyone. A start takes such a role's access away.
func (e Exposure) Open() bool { return slices.Contains(openRoles, e.Role) }

func (e Exposure) grantee() string {
	if e.Role == everyone {
		return everyone
	}
	return quote(e.Role)
}

// Exposures lists the roles that have been granted anything on some tables, and are not their owner.
func (h Home) Exposures(ctx context.Context, c Conn, tables []string) (found []Exposure, err error) {
	err = c.Each(ctx, withOurs+`SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE pg_get_userbyid(grantee) END AS role,
		bool_or(privilege_type IN ('INSERT', 'UPDATE', 'DELETE', 'TRUNCATE', 'TRIGGER')),
		string_agg(DISTINCT oid::regclass::text, ', ')
		FROM ours, aclexplode(relacl) WHERE grantee <> relowner AND pg_get_userbyid(grantee) <> current_user
		GROUP BY role ORDER BY role`, h.ours(tables), func(rows *sql.Rows) error {
		var e Exposure
		err := rows.Scan(&e.Role, &e.Writes, &e.tables)
		e.Cure = h.forEach(tables, "REVOKE ALL ON %s FROM "+e.grantee()+" CASCADE")
		found = append(found, e)
		return err
	})
	return found, err
}

// CloseToAnyone takes some tables away from the roles that stand for anyone. It waits for no reader or writer.
func (tx Transaction) CloseToAnyone(ctx context.Context, tables []string) error {
	// Two transactions cannot change one table's grants at once.
	if err := tx.Exec(ctx, `SELECT pg_advisory_xact_lock($1)`, PartitionLock); err != nil {
		return err
	}
	return tx.closeToAnyone(ctx, tables)
}

func (tx Transaction) closeToAnyone(ctx context.Context, tables []string) error {
	exposures, err := tx.home.Exposures(ctx, tx.Conn, tables)
	for _, e := range exposures {
		if err == nil && e.Open() {
			err = tx.Exec(ctx, "REVOKE ALL ON "+e.tables+" FROM "+e.grantee()+" CASCADE")
		}
	}
	return err
}

// Adopt must follow the creation of PostgreSQL tables. It closes them to anyone, and gives them the owner of
// the others, so that they stay usable when the role that made them is an administrator's or a passing one.
func (tx Transaction) Adopt(ctx context.Context, tables ...string) error {
	if err := tx.closeToAnyone(ctx, tables); err != nil || tx.home.Owner == tx.home.Role {
		return err
	}
	var mayGive bool
	err := tx.One(ctx, `SELECT has_schema_privilege($1::name, $2::text, 'CREATE') AND pg_has_role($1::name,
		CASE WHEN current_setting('server_version_num')::int < 160000 THEN 'MEMBER' ELSE 'SET' END)
		OR current_setting('is_superuser') = 'on'`, []any{tx.home.Owner, tx.home.Schema}, &mayGive)
	if err != nil || !mayGive {
		return err
	}
	var statements strings.Builder
	for _, table := range tables {
		fmt.Fprintf(&statements, "ALTER TABLE IF EXISTS %s OWNER TO %s;", quote(table), quote(tx.home.Owner))
	}
	return tx.Exec(ctx, statements.String())
}
