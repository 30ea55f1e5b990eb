package audit

import (
	"github.com/keyward/keyward/internal/access"
)

const (
	// foldAfter is the most refusals a second, for one key or for all unknown keys together, that get a row each.
	foldAfter = 100
	// foldSpan is how many milliseconds a folded row counts for, when there was no working key. Otherwise
	// it is a second, since the row's time is the key's last use. Both divide an hour, so usage is exact.
	foldSpan = 10_000
	// foldedText is what a folded row keeps of each text, when the ration has no room for it whole.
	foldedText = 100
)

// folds keeps a flood of refusals from filling the disk.
type folds struct {
	budgets budgets
	// second is the one that refused counts, and rows are those of the span that it lies in.
	second  access.Time
	refused map[string]int
	rows    map[foldKey]*Row
}

type foldKey struct {
	keyID string
	code  access.Code
	start access.Time
}

// find returns the row that a request is counted in, or nil if it gets its own. A new one has the
// request's details, and neither an id nor a count.
func (f *folds) find(row *Row) *Row {
	if row.Code == access.Valid {
		return nil
	}
	f.turnTo(row.At)
	f.refused[row.KeyID]++
	if f.refused[row.KeyID] <= foldAfter && f.budgets.spend(row) {
		return nil
	}
	key := foldKey{row.KeyID, row.Code, row.At - row.At%foldSpan}
	if row.Code.Authenticated() {
		key.start = row.At - row.At%1000
	}
	if f.rows[key] == nil {
		fold := new(*row)
		fold.ID, fold.Count = 0, 0
		if !f.budgets.spend(fold) {
			fold.shorten()
		}
		f.rows[key] = fold
	}
	return f.rows[key]
}

func (f *folds) turnTo(now access.Time) {
	// A request timed just before the turn of the second may arrive just after it.
	second := now / 1000
	if f.refused != nil && (second == f.second || second == f.second-1) {
		return
	}
	if f.refused == nil || now/foldSpan != f.second*1000/foldSpan {
		f.rows = map[foldKey]*Row{}
		f.budgets.forgetPaid(now)
	}
	f.second, f.refused = second, map[string]int{}
}

func (r *Row) shorten() {
	for _, text := range []*string{&r.Endpoint, &r.UserAgent, &r.Scope, &r.Resource} {
		*text = storable(*text, foldedText)
	}
}

// addFolded counts a refusal in a folded row.
func (t *Trail) addFolded(b *batch, fold, row *Row) {
	if fold.ID == 0 {
		fold.ID = t.nextID(row)
	}
	fold.Count++
	row.ID = fold.ID
	b.putFolded(*fold)
}
