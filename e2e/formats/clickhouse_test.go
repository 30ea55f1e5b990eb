package formats

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/clicktest"
	"github.com/keyward/keyward/internal/kwtest"
)

// A format's folder "clickhouse" has a SQLite store, and the trail that went with it as statements, one to a line.
const (
	clickHouseFolder = "clickhouse"
	clickHouseFile   = "trail.sql"
)

func askClickHouse(t *testing.T, url, query string) (text string) {
	kwtest.Check(t, clicktest.Exec(url, query, &text))
	return text
}

// awaitCounted waits out the minute for which ClickHouse's own clock keeps an hour open after its last request.
func awaitCounted(t *testing.T, url string) {
	const uncounted = `SELECT toString(count()) FROM (SELECT time FROM marks GROUP BY time
		HAVING maxIf(value, kind = 'open') > maxIf(value, kind = 'counted'))`
	for deadline := time.Now().Add(3 * time.Minute); askClickHouse(t, url, uncounted) != "0"; time.Sleep(time.Second) {
		if time.Now().After(deadline) {
			t.Fatal("usage was never counted")
		}
	}
}

// dumpClickHouse gives each column as a list of texts, which old and new servers alike read back.
func dumpClickHouse(t *testing.T, url string) (dump []byte) {
	names := func(from string) []string {
		return strings.Fields(askClickHouse(t, url, "SELECT arrayStringConcat(groupArray(name), ' ') FROM "+from))
	}
	for _, table := range names("system.tables WHERE database = currentDatabase()") {
		dump = fmt.Appendln(dump, strings.Join(strings.Fields(askClickHouse(t, url, "SHOW CREATE TABLE "+table)), " "))
		columns := names("system.columns WHERE database = currentDatabase() AND table = '" + table + "'")
		var lists []string
		for _, column := range columns {
			lists = append(lists, fmt.Sprintf("concat(toString(groupArray(toString(%s))), ' AS %[1]s')", column))
		}
		rows := askClickHouse(t, url, "SELECT arrayStringConcat(["+strings.Join(lists, ", ")+"], ', ') FROM "+table)
		if !strings.HasPrefix(rows, "[]") {
			dump = fmt.Appendf(dump, "INSERT INTO %s (%s) SELECT %[2]s FROM system.one ARRAY JOIN %s\n",
				table, strings.Join(columns, ", "), rows)
		} else if *write != "" {
			t.Errorf("ClickHouse: nothing is stored in %s; have fill make something", table)
		}
	}
	return dump
}

func restoreClickHouse(t *testing.T, folder string) (url string) {
	server := clicktest.For(t)
	kwtest.Check(t, clicktest.Exec(server.URL("default"), "CREATE DATABASE keyward"))
	url = server.URL("keyward")
	for statement := range strings.Lines(kwtest.ReadFile(t, filepath.Join(folder, clickHouseFile))) {
		kwtest.Check(t, clicktest.Exec(url, statement))
	}
	return url
}
