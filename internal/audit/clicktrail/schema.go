package clicktrail

import (
	"context"
	_ "embed" // for the schema
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

//go:embed schema.sql
var schema string

// format is that of the tables. A release that older ones cannot share them with raises it.
const format = 1

var (
	creation = regexp.MustCompile(`(?s)CREATE TABLE (\w+) (\(.*?\)) ENGINE = ReplacingMergeTree\((\w+)\)(.*?);`)
	// modernisms are what a server before firstModern does without.
	modernisms = regexp.MustCompile(`LowCardinality\((\w+)\)| CODEC\(.*?\)|, fsync_\w+ = 1`)
)

const firstModern = 21

// Prepare makes the database and the tables that are missing. Every other method does so too, if need be.
func (w *Warehouse) Prepare(ctx context.Context) error {
	if w.prepared.Load() {
		return nil
	}
	found, err := w.survey(ctx)
	if codeOf(err) == unknownDatabase {
		if err = w.createDatabase(ctx); err == nil {
			found, err = w.survey(ctx)
		}
	}
	if err != nil {
		return err
	}
	for _, table := range creation.FindAllStringSubmatch(schema, -1) {
		if name := table[1]; !slices.Contains(found.tables, name) {
			if err := w.writer.exec(ctx, w.creating(found, name, table[2], table[3], table[4])); err != nil {
				return fmt.Errorf("make the table %s: %w", name, err)
			}
		}
	}
	if found.format == 0 {
		err = w.putMarks(ctx, marks{{kind: formatMark}: format})
	}
	w.prepared.Store(err == nil)
	return err
}

// contents is what a database has.
type contents struct {
	version string
	// tables are those of the schema.
	tables []string
	format int64
}

func (c contents) modern() bool {
	major, _, _ := strings.Cut(c.version, ".")
	n, _ := strconv.Atoi(major)
	return n >= firstModern
}

// survey only reads. It fails for a database that Keyward cannot use.
func (w *Warehouse) survey(ctx context.Context) (c contents, err error) {
	if err := w.writer.each(ctx, "SELECT version()", []any{&c.version}, func() {}); err != nil {
		return c, err
	}
	names := mapped(creation.FindAllStringSubmatch(schema, -1), func(table []string) string { return table[1] })
	var name string
	err = w.writer.each(ctx,
		"SELECT name FROM system.tables"+conditions{"database = currentDatabase()", textAmong("name", names)}.String(),
		[]any{&name}, func() { c.tables = append(c.tables, name) })
	if err != nil || len(c.tables) == 0 {
		return c, err
	}
	if !slices.Contains(c.tables, "marks") { // which is made first
		return c, fmt.Errorf("the database has a table %s that is not Keyward's; give Keyward a database of its own", name)
	}
	m, err := w.readMarks(ctx, w.writer, stretch{})
	if c.format = m[mark{kind: formatMark}]; c.format > format {
		return c, errors.New("the tables are from a newer Keyward; upgrade Keyward")
	}
	return c, err
}

func (w *Warehouse) onCluster() string {
	if w.cluster == "" {
		return ""
	}
	return " ON CLUSTER " + quote(w.cluster)
}

func (w *Warehouse) createDatabase(ctx context.Context) error {
	options := w.options
	options.Auth.Database = ""
	server, err := connect(options, 1, 10*time.Second)
	if err != nil {
		return err
	}
	err = server.exec(ctx, w.creatingDatabase())
	return errors.Join(err, server.close())
}

func (w *Warehouse) creatingDatabase() string {
	return "CREATE DATABASE IF NOT EXISTS `" + w.options.Auth.Database + "`" + w.onCluster()
}

func (w *Warehouse) creating(in contents, name, columns, version, rest string) string {
	if !in.modern() {
		columns, rest = modernisms.ReplaceAllString(columns, "$1"), modernisms.ReplaceAllString(rest, "")
	}
	database, kind := w.options.Auth.Database, "ReplacingMergeTree("
	if w.cluster != "" {
		// The path names no shard, so that every server of the cluster has the whole trail.
		kind = fmt.Sprintf("ReplicatedReplacingMergeTree('/clickhouse/keyward/%s/%s', '{replica}', ", database, name)
	}
	return fmt.Sprintf("CREATE TABLE IF NOT EXISTS `%s`.%s%s %s ENGINE = %s%s)%s",
		database, name, w.onCluster(), columns, kind, version, rest)
}
