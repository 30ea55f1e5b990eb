package clicktrail

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"

	"github.com/keyward/keyward/internal/secret"
)

// chDB is the engine of a current ClickHouse, as a library in Node. It has no network protocol, so it shows that the
// statements give the right answers there, and nothing about the driver.
type chDB struct {
	mu  sync.Mutex
	ask *json.Encoder
	got *json.Decoder
}

func startChDB(t *testing.T, installed string) *chDB {
	cmd := exec.Command("node", "testdata/chdb.mjs", installed, t.TempDir())
	cmd.Stderr = os.Stderr
	in, err := cmd.StdinPipe()
	check(t, err)
	out, err := cmd.StdoutPipe()
	check(t, err)
	check(t, cmd.Start())
	t.Cleanup(func() { check(t, errors.Join(in.Close(), cmd.Wait())) })
	return &chDB{ask: json.NewEncoder(in), got: json.NewDecoder(out)}
}

func (c *chDB) open(t *testing.T) *Warehouse {
	e := inChDB{c, "test_" + strings.ToLower(secret.Random(8))}
	w := &Warehouse{reader: e, writer: e}
	w.options.Auth.Database = e.database
	check(t, inChDB{c, "default"}.exec(t.Context(), w.creatingDatabase()))
	return w
}

// inChDB is an engine.
type inChDB struct {
	*chDB
	database string
}

func (c inChDB) run(statement string) (string, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	var answer struct{ Rows, Error string }
	if err := c.ask.Encode(map[string]string{"database": c.database, "statement": statement}); err != nil {
		return "", err
	}
	if err := c.got.Decode(&answer); err != nil || answer.Error == "" {
		return answer.Rows, err
	}
	return "", fmt.Errorf("%s\nin %.2000s", answer.Error, statement)
}

func (c inChDB) close() error { return nil }

func (c inChDB) exec(_ context.Context, statement string) error {
	_, err := c.run(statement)
	return err
}

func (c inChDB) each(_ context.Context, query string, into []any, visit func()) error {
	text, err := c.run(query)
	if err != nil || text == "" {
		return err
	}
	var result struct {
		Meta []struct{ Name, Type string }
		Data [][]json.RawMessage
	}
	if err := json.Unmarshal([]byte(text), &result); err != nil {
		return err
	}
	for i, column := range result.Meta { // the driver converts nothing
		_, number := into[i].(*int64)
		if number && column.Type != "Int64" || !number && column.Type != "String" && column.Type != "LowCardinality(String)" {
			return fmt.Errorf("%s is a %s, and is read into a %T", column.Name, column.Type, into[i])
		}
	}
	for _, row := range result.Data {
		for i, value := range row {
			if err := json.Unmarshal(value, into[i]); err != nil {
				return err
			}
		}
		visit()
	}
	return nil
}

func (c inChDB) insert(ctx context.Context, table string, columns ...column) error {
	values, err := json.Marshal(mapped(columns, func(c column) any { return c.values }))
	if err != nil {
		return err
	}
	return c.exec(ctx, insertInto(table, columns)+" FORMAT JSONCompactColumns "+string(values))
}
