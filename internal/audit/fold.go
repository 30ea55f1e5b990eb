package audit

import (
	"github.com/keyward/keyward/internal/access"
)

// foldAfter is how many refusals a second, for one key or for all unknown keys together, get a row each.
const foldAfter = 100

// folds keeps a flood of refusals from filling the disk. It remembers the current second only.
type folds struct {
	second  access.Time
	refused map[string]int
	rows    map[foldKey]*Row
}

type foldKey struct {
	keyID string
	code  access.Code
}

// find returns the row that a refusal is counted in, or nil if it gets its own.
func (f *folds) find(row *Row) *Row {
	if row.Code == access.Valid {
		return nil
	}
	// A request timed just before the turn of the second may arrive just after it.
	if second := row.At / 1000; second != f.second && second != f.second-1 || f.refused == nil {
		*f = folds{second: second, refused: map[string]int{}, rows: map[foldKey]*Row{}}
	}
	f.refused[row.KeyID]++
	if f.refused[row.KeyID] <= foldAfter {
		return nil
	}
	key := foldKey{row.KeyID, row.Code}
	if f.rows[key] == nil {
		f.rows[key] = new(Row)
	}
	return f.rows[key]
}

// addFolded counts a refusal in a folded row, which has the details of the first that it counts.
func (t *Trail) addFolded(b *batch, fold, row *Row) {
	if fold.ID == 0 {
		*fold = *row
		fold.ID, fold.Count = t.nextID(row), 0
	}
	fold.Count++
	row.ID = fold.ID
	b.putFolded(*fold)
}
