package webhook

import (
	"cmp"
	"context"
	"math/rand/v2"
	"net/http"
	"slices"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/retry"
	"github.com/keyward/keyward/internal/store"
)

// retryDays is how long a message is tried, and how long a webhook may go without a success.
const retryDays = 3

var backoff = retry.Backoff{First: 5 * time.Second, Longest: 4 * time.Hour}

// result is a message after its turn.
type result struct {
	store.QueuedMessage
	// attempt is nil if none was made. The message then stays as it is, unless it is void: its event is gone.
	attempt *store.AttemptRow
	void    bool
	url     string
}

// attempt reads the event and the webhook at the last moment, so that it obeys a purge or a rotation that has been
// answered.
func (c *courier) attempt(ctx context.Context, m store.QueuedMessage) result {
	r := result{QueuedMessage: m}
	var event *store.ChangeRow
	err := c.read(ctx, func(ctx context.Context) (err error) {
		event, err = c.Store.Event(ctx, m.EventID)
		return err
	})
	h, _ := c.enabled(c.id) // the round ends the courier
	if r.void = err == nil && event == nil; r.void || h == nil || ctx.Err() != nil {
		return r
	}
	var a answer
	if err == nil {
		a = c.send(ctx, h, messageOf(event))
	} else { // as a failure, so that a damaged event holds up no other
		c.Log.Error("an event could not be read for a webhook", "webhook", c.id, "error", err)
		a.MessageID, a.At, a.Error = messageID(m.EventID), c.now(), "Keyward could not read the event; its log says why"
	}
	if a.Error != "" && ctx.Err() != nil { // cut short by this node, which is no fault of the endpoint's
		return r
	}
	r.Attempts, r.FirstAt = m.Attempts+1, cmp.Or(m.FirstAt, a.At)
	if a.Attempt = r.Attempts; a.Error != "" {
		a.NextAt = nextAttempt(r.QueuedMessage, a.wait, c.now())
	}
	r.DueAt, r.attempt, r.url = a.NextAt, &a.AttemptRow, h.URL
	return r
}

// nextAttempt is 0 after the last one, which comes when the message's days are up.
func nextAttempt(m store.QueuedMessage, asked time.Duration, now access.Time) access.Time {
	last := m.FirstAt.AddDays(retryDays)
	if now >= last {
		return 0
	}
	wait := backoff.After(m.Attempts)
	wait -= rand.N(wait / 10) //nolint:gosec // only spreads out the messages that failed together
	return min(now.Add(max(wait, min(asked, backoff.Longest))), last)
}

// settle stores some results, which are in the order of their answers.
func (c *courier) settle(ctx context.Context, tx *store.Dispatch, results []result) error {
	var log []store.AttemptRow
	var ended []audit.EventID
	var postponed []store.QueuedMessage
	for _, r := range results {
		if r.attempt != nil {
			log = append(log, *r.attempt)
			c.tally(tx.Feed, r)
		}
		if r.attempt != nil && r.DueAt != 0 {
			postponed = append(postponed, r.QueuedMessage)
		} else if r.attempt != nil || r.void {
			ended = append(ended, r.EventID)
		}
	}
	if err := tx.Put(ctx, postponed); err != nil {
		return err
	}
	if err := tx.Remove(ctx, ended); err != nil {
		return err
	}
	// With nothing left to try there can be no success, and the time that passes must not count against the webhook.
	if len(ended) > 0 && tx.FailingSince != 0 && !failedTooLong(tx.Feed, c.now()) {
		if empty, err := tx.Empty(ctx); err != nil {
			return err
		} else if empty {
			tx.FailingSince = 0
		}
	}
	return tx.Log(ctx, log)
}

func (c *courier) tally(f *store.Feed, r result) {
	if r.attempt.Error == "" {
		c.Delivered.Add(1)
		f.FailingSince, f.LastSuccessAt = 0, max(f.LastSuccessAt, r.attempt.At)
		return
	}
	c.Failed.Add(1)
	f.FailingSince = cmp.Or(f.FailingSince, r.attempt.At)
	if r.DueAt == 0 {
		c.Abandoned.Add(1)
		f.Miss(r.EventID.Time())
	}
}

func failedTooLong(f *store.Feed, now access.Time) bool {
	return f.FailingSince != 0 && now >= f.FailingSince.AddDays(retryDays)
}

// reasonToDisable judges a webhook by a feed that has taken in some results. It is empty for one that may go on.
func reasonToDisable(h *access.Webhook, f *store.Feed, results []result, now access.Time) string {
	failed := func(r result) bool { return r.attempt != nil && r.attempt.Error != "" && r.url == h.URL }
	switch {
	case slices.ContainsFunc(results, func(r result) bool { return failed(r) && r.attempt.Status == http.StatusGone }):
		return Gone
	case slices.ContainsFunc(results, failed) && failedTooLong(f, now):
		return Failing
	}
	return ""
}
