package store_test

import (
	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/store"
)

func webhooksLeaveNothing(f *fixture) {
	ctx := f.t.Context()
	rows := func() (counts [5]int) {
		tables := []string{"webhook_feeds", "webhook_messages", "webhook_attempts", "notices", "notice_marks"}
		for i, table := range tables {
			f.ok(f.main.QueryRowContext(ctx, "SELECT count(*) FROM "+table).Scan(&counts[i]))
		}
		return counts
	}
	doomed, kept := &access.Webhook{ID: "wh_1", Sealed: []byte{1}}, &access.Webhook{ID: "wh_2", Sealed: []byte{2}}
	f.ok(f.Write(ctx, func(tx *store.Tx) error {
		f.ok(tx.SaveWebhook(ctx, doomed), tx.SaveWebhook(ctx, kept))
		for _, at := range []access.Time{now - 1, now} {
			f.ok(tx.AddNotice(ctx, store.ChangeRow{At: at}))
		}
		// The first has ended, and the last never ends, but its organization is gone.
		for subject, ends := range map[string]access.Time{"a": now - 1, "b": now, "c": access.Never} {
			f.ok(tx.SetNoticeMark(ctx, store.NoticeMark{Subject: subject, OrgID: "org_gone", Ends: ends}))
		}
		return nil
	}))
	fill := func(id string, messages, attempts int) {
		queued, log := make([]store.QueuedMessage, messages), make([]store.AttemptRow, attempts)
		for i := range queued {
			queued[i].EventID = audit.EventID(i + 1)
		}
		log[attempts-1].Type = "the newest"
		f.ok(f.Dispatch(ctx, id, func(d *store.Dispatch) error {
			f.ok(d.Put(ctx, queued))
			return d.Log(ctx, log)
		}))
	}
	fill(doomed.ID, 600, 300)
	fill(kept.ID, 1, 10_005)
	f.equal("the rows", rows(), [5]int{2, 601, 10_300, 2, 3})
	log := must(f.Attempts(ctx, store.AttemptFilter{WebhookID: kept.ID}, paging.Window{Limit: 1}))(f.t)
	f.equal("the head of a full log", log.Items[0].Type, "the newest")

	f.ok(f.Write(ctx, func(tx *store.Tx) error {
		f.ok(tx.DeleteWebhook(ctx, doomed))
		for more := true; more; {
			more = must(tx.SweepWebhooks(ctx))(f.t)
		}
		_, err := tx.SweepNotices(ctx, now, now)
		return err
	}))
	fill(doomed.ID, 1, 1) // as a node does whose answer comes late
	f.equal("the rows that are left", rows(), [5]int{1, 1, 10_000, 1, 1})
}
