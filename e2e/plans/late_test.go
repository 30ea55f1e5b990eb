package plans

import (
	"database/sql"
	"errors"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/kwtest"
	counting "github.com/keyward/keyward/internal/quota"
	"github.com/keyward/keyward/internal/store"
)

func TestCostsWhoseRowsAreLateWriteNothingAndHoldUpNoOther(t *testing.T) {
	flags := kwtest.Postgres(t)
	s := kwtest.InProcess(t, flags...)
	ctx, gate := t.Context(), s.Inside.Manage
	c := newCustomer(t, s, limits(quota("tokens", 100, "total")))
	id, _ := audit.ParseEventID(c.Verdict("VALID", c.NewKey(nil).Value, nil).Str("event_id"))
	for batch := range 2 {
		var items []M
		for i := range 600 {
			items = append(items, M{"event_id": (id + audit.EventID(1+600*batch+i)).String(), "cost": 1})
		}
		c.Post("verify/outcomes", M{"items": items}).Is(http.StatusOK)
	}

	// This is what a node leaves that has stored a cost and died.
	s.Clock.Advance(time.Second)
	kwtest.Check(t, gate.Store.Keep(ctx, func(b *store.Book) error {
		return b.AddSettlements(ctx, []audit.FinalCost{{ID: id, Cost: 40}}, access.At(s.Clock.Now()))
	}))
	c.awaitUsed("tokens", 40)

	db, err := sql.Open("pgx", flags[slices.Index(flags, "--database-url")+1])
	kwtest.Check(t, err)
	defer db.Close()
	readOnly, err := db.Begin()
	kwtest.Check(t, err)
	_, err = readOnly.Exec(`LOCK TABLE settlements IN EXCLUSIVE MODE`)
	kwtest.Check(t, err)
	settler := counting.Settler{Keeper: gate.Quotas, Trail: gate.Trail, Now: s.Clock.Now}
	kwtest.Check(t, errors.Join(settler.CatchUp(ctx), readOnly.Rollback()))
}
