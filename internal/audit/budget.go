package audit

import (
	"maps"
	"slices"
	"time"

	"github.com/keyward/keyward/internal/access"
)

// A refusal costs its sender nothing, so the room that refusals take on a node is rationed.
var (
	// keyRation is for each key.
	keyRation = ration{burst: 256 << 10, perSecond: 256}
	// keylessRation is for all that is refused with no working key: in each organization, and in none.
	keylessRation = ration{burst: 256 << 10, perSecond: 1 << 10}
)

// ration is how many bytes of rows may be written at once, and how many a second from then on.
type ration struct{ burst, perSecond int }

// earnedIn is how long it takes to earn some bytes.
func (r ration) earnedIn(bytes int) access.Time { return access.Time(bytes * 1000 / r.perSecond) }

// debts says when each of those who have spent lately will have the whole of a ration again.
type debts map[string]access.Time

// after is the debt that a row would bring. ok is false if the ration has no room for it.
func (d debts) after(r ration, name string, row *Row) (debt access.Time, ok bool) {
	most := row.At + r.earnedIn(r.burst)
	if d[name] > most+access.Time(time.Minute.Milliseconds()) { // the clock has been set back
		d[name] = most
	}
	debt = max(d[name], row.At) + r.earnedIn(row.Bytes())
	return debt, debt <= most
}

// budgets is what has been spent of the rations.
type budgets struct{ keys, keyless debts }

// spend pays for a refusal's row from every ration that it falls under, or from none if one has no room.
func (b *budgets) spend(row *Row) bool {
	if b.keys == nil {
		*b = budgets{debts{}, debts{}}
	}
	known, keyless := row.KeyID != "", !row.Code.Authenticated()
	keyDebt, keyHasRoom := b.keys.after(keyRation, row.KeyID, row)
	keylessDebt, keylessHasRoom := b.keyless.after(keylessRation, row.OrgID, row)
	if known && !keyHasRoom || keyless && !keylessHasRoom {
		return false
	}
	if known {
		b.keys[row.KeyID] = keyDebt
	}
	if keyless {
		b.keyless[row.OrgID] = keylessDebt
	}
	return true
}

// forgetPaid keeps memory in proportion to the refusals of late.
func (b *budgets) forgetPaid(now access.Time) {
	for _, d := range []debts{b.keys, b.keyless} {
		maps.DeleteFunc(d, func(_ string, debt access.Time) bool { return debt <= now })
	}
}

// KeylessCodes are those of requests that had no working key. Their rows are the first to be retired.
func KeylessCodes() []access.Code {
	return slices.DeleteFunc(slices.Clone(access.Codes), access.Code.Authenticated)
}

// KeylessCutoff is the time before which rows with KeylessCodes go, ahead of all others, when the trail
// is too large. The later ones are as many as a flood's ration puts in a twentieth of its size.
// None that goes is a folded row that can still grow.
func (r Retention) KeylessCutoff(now access.Time) access.Time {
	return max(now-max(keylessRation.earnedIn(int(r.Bytes/20)), 3*foldSpan), 0)
}
