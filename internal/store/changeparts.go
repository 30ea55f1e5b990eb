package store

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"encoding/hex"
	"errors"
	"fmt"
	"hash/crc32"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/keyward/keyward/internal/sqldb"
)

// A change to a large object stores only what is new. Each large field is cut into pieces, and a piece
// is kept once for its object, under its digest. So is the list of a field's pieces. No change depends
// on another, so reading one costs its own size, however long the history is.

const (
	// largeChange is the most that before and after may weigh together, and be stored as they are.
	largeChange = 8 << 10
	largeField  = 512
	// A piece has about 4 kB.
	leastPiece, usualPiece, mostPiece = 1 << 10, 3 << 10, 16 << 10
	digestLength                      = 32
	// note begins the JSON string that stands for a large field, and its digest follows. It is stored.
	// A node of format 1 that comes back after it was struck off shows it as it is.
	note = `"(a large value that only a newer Keyward can show) `
)

var errPartMissing = errors.New("a part of a change is missing from the record of changes")

// keepApart stores the large fields of a large change, and leaves notes in their place. It returns
// how much those stand for.
func (tx *Tx) keepApart(ctx context.Context, c *ChangeRow) (bytes int, err error) {
	if len(c.Before)+len(c.After) <= largeChange {
		return 0, nil
	}
	if live, err := tx.format1IsLive(ctx); err != nil || live {
		return 0, err
	}
	for _, side := range []*string{&c.Before, &c.After} {
		*side, err = replaceFields(*side, func(value string) (string, error) {
			// What only looks like a note goes too, so that every note that is left is one.
			if len(value) <= largeField && !strings.HasPrefix(value, note) {
				return value, nil
			}
			bytes += len(value)
			digest := partDigest("field", value)
			return note + digest + `"`, tx.keepField(ctx, c, digest, value)
		})
		if err != nil {
			return 0, err
		}
	}
	return bytes, nil
}

// format1IsLive reports whether a node is serving that can show only changes that are stored whole.
func (tx *Tx) format1IsLive(ctx context.Context) (live bool, err error) {
	if !tx.OpenToFormat1() {
		return false, nil
	}
	err = tx.conn.One(ctx, `SELECT EXISTS (SELECT 1 FROM nodes WHERE live AND `+ofFormat1+`)`, nil, &live)
	return live, err
}

func (tx *Tx) keepField(ctx context.Context, c *ChangeRow, digest, value string) error {
	if known, err := tx.parts(ctx, c, "''", []string{digest}); err != nil || len(known) > 0 {
		return err
	}
	parts := map[string]string{}
	var list []string
	for piece := range pieces(value) {
		list = append(list, partDigest("piece", piece))
		parts[list[len(list)-1]] = piece
	}
	parts[digest] = strings.Join(list, "")
	known, err := tx.parts(ctx, c, "''", list)
	if err != nil {
		return err
	}
	for digest := range known {
		delete(parts, digest)
	}
	for _, part := range parts {
		tx.recorded += int64(len(part))
	}
	return sqldb.InsertAll(ctx, tx.own, "change_parts (kind, object_id, digest, part)", "DO NOTHING",
		slices.Collect(maps.Keys(parts)), func(digest *string, values []any) []any {
			return append(values, string(c.kind()), c.ObjectID, *digest, []byte(parts[*digest]))
		})
}

// wholeFields are the fields that have been put together for a page, by digest.
type wholeFields map[string]string

// makeWhole undoes keepApart.
func (r Reader) makeWhole(ctx context.Context, c *ChangeRow, known wholeFields) (err error) {
	for _, side := range []*string{&c.Before, &c.After} {
		*side, err = replaceFields(*side, func(value string) (_ string, err error) {
			digest, isNote := strings.CutPrefix(strings.TrimSuffix(value, `"`), note)
			if !isNote {
				return value, nil
			}
			if known[digest] == "" {
				known[digest], err = r.readField(ctx, c, digest)
			}
			return known[digest], err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (r Reader) readField(ctx context.Context, c *ChangeRow, digest string) (string, error) {
	parts, err := r.parts(ctx, c, "part", []string{digest})
	if err != nil {
		return "", err
	}
	var list []string
	for rest := parts[digest]; len(rest) >= digestLength; rest = rest[digestLength:] {
		list = append(list, rest[:digestLength])
	}
	if parts, err = r.parts(ctx, c, "part", list); err != nil {
		return "", err
	}
	for i, piece := range list {
		list[i] = parts[piece]
	}
	value := strings.Join(list, "")
	if partDigest("field", value) != digest {
		return "", fmt.Errorf("change %d: %w", c.ID, errPartMissing)
	}
	return value, nil
}

// parts reads a column of those of some parts that the changed object has.
func (r Reader) parts(ctx context.Context, c *ChangeRow, column string, digests []string) (map[string]string, error) {
	found := map[string]string{}
	for chunk := range slices.Chunk(digests, idsPerQuery) {
		f := sqldb.In("digest", chunk).And("kind = ? AND object_id = ?", c.kind(), c.ObjectID)
		query := "SELECT digest, " + column + " FROM change_parts" + f.String()
		err := r.conn.Each(ctx, query, f.Args, func(rows *sql.Rows) error {
			var digest, value string
			err := rows.Scan(&digest, &value)
			found[digest] = value
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return found, nil
}

func partDigest(role, text string) string {
	sum := sha256.Sum256([]byte(role + text))
	return hex.EncodeToString(sum[:digestLength/2])
}

// pieces cuts a text after some of its commas. What stands before a comma decides, and not where it
// stands, so an item that is put into a list leaves the other pieces as they were.
func pieces(text string) iter.Seq[string] {
	return func(yield func(string) bool) {
		start, end := 0, 0
		for item := range strings.SplitAfterSeq(text, ",") {
			end += len(item)
			chosen := int(crc32.ChecksumIEEE([]byte(item))%usualPiece) < len(item)
			if size := end - start; size >= mostPiece || size >= leastPiece && chosen {
				if !yield(text[start:end]) {
					return
				}
				start = end
			}
		}
		if start < len(text) {
			yield(text[start:])
		}
	}
}

// replaceFields passes the value of each field of a JSON object through fn, and keeps every other byte.
// Any other JSON stays as it is.
func replaceFields(object string, fn func(value string) (string, error)) (string, error) {
	// This runs under the write lock, and encoding/json takes several times as long to skip a large value.
	parsed := gjson.Parse(object)
	if !parsed.IsObject() {
		return object, nil
	}
	var out strings.Builder
	copied := 0
	for _, field := range parsed.ForEach {
		value, err := fn(field.Raw)
		if err != nil {
			return "", err
		}
		out.WriteString(object[copied:field.Index])
		out.WriteString(value)
		copied = field.Index + len(field.Raw)
	}
	out.WriteString(object[copied:])
	return out.String(), nil
}
