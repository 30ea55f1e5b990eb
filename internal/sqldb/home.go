package sqldb

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
)

// Home is where in a PostgreSQL database an installation is, or would be made.
type Home struct {
	Schema string
	// Owner is the role that owns its tables, and Role the one that is connected.
	Owner, Role string
}

// Misconfiguration is something that the operator must put right in PostgreSQL.
type Misconfiguration struct{ What, Cure string }

func (m *Misconfiguration) Error() string { return m.What + "; " + m.Cure }

func misconfigured(what, cure string) error { return &Misconfiguration{what, cure} }

// Locate sets Home by the format table of a part that every installation has. Queries name no schema, since
// PgBouncer would not keep a search path for them, so the installation must be the only one on the path.
func (p *Postgres) Locate(ctx context.Context, c Conn, main Schema) error {
	var pathIsGiven bool
	err := c.One(ctx, `SELECT COALESCE(current_schema(), ''), current_user, source IN ('client', 'session')
		FROM pg_settings WHERE name = 'search_path'`, nil, &p.Home.Schema, &p.Home.Role, &pathIsGiven)
	if err != nil {
		return err
	}
	p.Home.Owner = p.Home.Role
	var onPath, oursElsewhere []string
	err = c.Each(ctx, `SELECT nspname, pg_get_userbyid(relowner), nspname = ANY (current_schemas(FALSE)),
		pg_has_role(relowner, 'USAGE') FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace
		WHERE relname = $1 AND relkind = 'r' ORDER BY nspname`, []any{main.formatTable()}, func(rows *sql.Rows) error {
		var schema, owner string
		var visible, ours bool
		err := rows.Scan(&schema, &owner, &visible, &ours)
		if visible {
			onPath = append(onPath, schema)
			p.Home.Schema, p.Home.Owner = schema, owner
		} else if ours {
			oursElsewhere = append(oursElsewhere, schema)
		}
		return err
	})
	switch {
	case err != nil || len(onPath) == 1:
		return err
	case len(onPath) > 1:
		return misconfigured(
			"there are Keyward installations in the schemas "+strings.Join(onPath, " and ")+", on one search path",
			"add search_path=SCHEMA to the database URL for the one that has your keys, or drop the other's tables")
	case len(oursElsewhere) > 0 && !pathIsGiven:
		return misconfigured(
			"there is a Keyward installation in the schema "+oursElsewhere[0]+", which is not on the search path",
			"add search_path="+oursElsewhere[0]+" to the database URL, or name an empty schema there to begin another")
	case p.Home.Schema == "":
		return misconfigured("no schema on the search path exists, or the role "+p.Home.Role+" may use none",
			"create the schema, or grant USAGE and CREATE on it")
	}
	return nil
}

// withOurs begins a query with the tables that $2 names in the schema $1, and their partitions. The schema
// may hold other programs' tables too.
const withOurs = `WITH named AS (SELECT c.oid FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
		WHERE nspname = $1 AND relname = ANY (string_to_array($2, ' '))),
	ours AS (SELECT * FROM pg_class WHERE oid IN (SELECT oid FROM named
		UNION SELECT inhrelid FROM pg_inherits WHERE inhparent IN (SELECT oid FROM named))) `

func (h Home) ours(tables []string) []any { return []any{h.Schema, strings.Join(tables, " ")} }

// CheckUsable refuses what would let a node start and fail later: it makes and drops tables every day.
func (h Home) CheckUsable(ctx context.Context, c Conn, tables []string) error {
	var mayCreate bool
	var foreign, withheld, hidden, filtered sql.NullString
	err := c.One(ctx, withOurs+`SELECT has_schema_privilege($1::text, 'CREATE'),
		min(relname::text) FILTER (WHERE NOT pg_has_role(relowner, 'USAGE')),
		min(relname::text) FILTER (WHERE NOT (has_table_privilege(oid, 'SELECT') AND has_table_privilege(oid, 'INSERT')
			AND has_table_privilege(oid, 'UPDATE') AND has_table_privilege(oid, 'DELETE'))),
		min(relname::text) FILTER (WHERE NOT relispartition AND NOT pg_table_is_visible(oid)),
		min(relname::text) FILTER (WHERE row_security_active(oid))
		FROM ours WHERE relkind <> 'S'`, h.ours(tables), &mayCreate, &foreign, &withheld, &hidden, &filtered)
	role := quote(h.Role)
	allowCreating := "GRANT CREATE ON SCHEMA " + quote(h.Schema) + " TO " + role + ";"
	switch {
	case err != nil:
		return err
	case foreign.Valid:
		return misconfigured(
			"the role "+h.Role+" does not own Keyward's tables, such as "+foreign.String+
				", so it could neither migrate them nor add each day's partitions",
			"connect as their owner, or run as an administrator: "+allowCreating+" "+
				h.forEach(tables, "ALTER TABLE %s OWNER TO "+role))
	case !mayCreate:
		return misconfigured("the role "+h.Role+" may not create tables in the schema "+h.Schema,
			"run as an administrator: "+allowCreating)
	case withheld.Valid:
		return misconfigured("the role "+h.Role+" may not read and write the table "+withheld.String,
			"run: "+h.forEach(tables, "GRANT ALL ON %s TO "+role))
	case hidden.Valid:
		return misconfigured("another table called "+hidden.String+" comes before Keyward's on the search path",
			"add search_path="+h.Schema+" to the database URL")
	case filtered.Valid:
		return misconfigured("row security may hide rows of the table "+filtered.String+" from Keyward",
			"run: "+h.forEach(tables, "ALTER TABLE %s NO FORCE ROW LEVEL SECURITY"))
	}
	return nil
}

// forEach is SQL for the operator, which runs a statement on some tables and their partitions.
func (h Home) forEach(tables []string, statement string) string {
	return fmt.Sprintf(`DO $$ DECLARE t regclass; BEGIN FOR t IN SELECT oid FROM pg_class `+
		`WHERE relnamespace = %s::regnamespace AND relkind IN ('r', 'p', 'v') AND relname ~ '^(%s)[_0-9]*$' `+
		`LOOP EXECUTE format(%s, t); END LOOP; END $$;`,
		literal(quote(h.Schema)), strings.Join(slices.Sorted(slices.Values(tables)), "|"), literal(statement))
}

func quote(name string) string { return pgx.Identifier{name}.Sanitize() }

func literal(text string) string {
	return "E'" + strings.NewReplacer(`\`, `\\`, `'`, `''`).Replace(text) + "'"
}
