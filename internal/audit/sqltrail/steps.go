package sqltrail

import (
	"context"
	"time"

	"github.com/keyward/keyward/internal/sqldb"
)

const (
	// turnPerWait is more than 1, since with many keys a row takes longer to roll up and retire than to commit.
	turnPerWait = 3
	// longestTurn is well within the time that a verdict waits for room in the trail's queue.
	longestTurn = 300 * time.Millisecond
)

// step is a short piece of writing.
type step func(sqldb.Transaction) error

func perform(tx sqldb.Transaction, steps []step) error {
	for _, step := range steps {
		if err := step(tx); err != nil {
			return err
		}
	}
	return nil
}

// inTurns calls next until there is no more to do, and lets requests be committed in between. A turn is one call, or
// a few times as long as it was waited for. So short commits are hardly held up, and long ones do not starve the
// work that they cause.
func (t *Tables) inTurns(ctx context.Context, next func(sqldb.Transaction) (more bool, err error)) (err error) {
	for more := true; more && err == nil; {
		asked := time.Now()
		err = t.db.Transact(ctx, func(tx sqldb.Transaction) (err error) {
			end := time.Now().Add(min(turnPerWait*time.Since(asked), longestTurn))
			for {
				if more, err = next(tx); err != nil || !more || time.Now().After(end) {
					return err
				}
			}
		})
	}
	return err
}

// performInTurns does some steps, with the trail's state locked, for as long as they are still wanted.
func (t *Tables) performInTurns(ctx context.Context, steps []step, wanted func(trailState) bool) error {
	if len(steps) == 0 {
		return nil
	}
	return t.inTurns(ctx, func(tx sqldb.Transaction) (bool, error) {
		state, err := t.lockState(ctx, tx, func(trailState) bool { return true })
		if err != nil || !wanted(state) {
			return false, err
		}
		err, steps = steps[0](tx), steps[1:]
		return len(steps) > 0, err
	})
}
