package mailqueue

import "context"

// sweepBatch keeps each deletion short, since on SQLite a change waits for it.
const sweepBatch = 200

// Sweep removes the mails that will never be sent, and what is left of those that were. It needs no Sender.
func (q *Outbox) Sweep(ctx context.Context) error {
	for {
		mails, unsent, err := q.Store.SweepMail(ctx, q.now(), sweepBatch)
		if err != nil {
			return err
		}
		if unsent > 0 {
			q.counts[Dropped].Add(int64(unsent))
			q.Log.Warn("mail was dropped unsent, since it has expired or is not wanted any more", "mails", unsent)
		}
		allowances, err := q.Store.SweepAllowances(ctx, q.now(), sweepBatch)
		if err != nil || max(mails, allowances) < sweepBatch {
			return err
		}
	}
}
