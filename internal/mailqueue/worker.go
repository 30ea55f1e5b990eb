package mailqueue

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/keyward/keyward/internal/mail"
	"github.com/keyward/keyward/internal/retry"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

const (
	// atOnce is how many mails all nodes together send at a time. Exchange Online allows three connections.
	atOnce = 2
	// lease is how long a mail stays with a node that has died. A live one renews it.
	lease = 30 * time.Second
	// poll is how often an idle node looks for mail that has come due, or that another node has left.
	poll = time.Second
	// longestRest is how long a node leaves alone a server that takes no mail, unless new mail comes.
	longestRest = 30 * time.Second

	// Somebody may be waiting to hear of the first attempt, so a silent server is given less time in that one.
	firstGreeting, laterGreeting = 12 * time.Second, time.Minute
	// stopGrace is how long a node that is stopping goes on with a mail that it has begun to hand over.
	stopGrace = 10 * time.Second
)

var backoff = retry.Backoff{First: 5 * time.Second, Longest: 15 * time.Minute}

// Run sends mail until the context ends.
func (q *Outbox) Run(ctx context.Context) {
	var workers sync.WaitGroup
	for range atOnce {
		workers.Go(func() { (&worker{Outbox: q}).run(ctx) })
	}
	workers.Wait()
}

// A worker has one connection at most, which it keeps for as long as there is mail.
type worker struct {
	*Outbox
	connection *mail.Connection
	// rest is 0 unless the last attempt found that the server takes no mail.
	rest time.Duration
}

func (w *worker) run(ctx context.Context) {
	for storeFailed := false; ctx.Err() == nil; {
		err := w.drain(ctx)
		w.hangUp()
		if err != nil && !storeFailed && ctx.Err() == nil {
			w.Log.Error("could not read the mail queue", "error", err)
		}
		storeFailed = err != nil
		select {
		case <-ctx.Done():
		case <-w.wake:
		case <-time.After(max(poll, w.rest)):
		}
	}
}

// drain sends mail until none is due, or the server cannot be reached.
func (w *worker) drain(ctx context.Context) error {
	for {
		id, err := w.Store.NextMail(ctx, w.lastOrg.Load().(string), w.now(), atOnce)
		if err != nil || id == "" {
			return err
		}
		row, err := w.Store.TakeMail(ctx, id, w.now(), atOnce, lease)
		if err != nil {
			return err
		}
		if row == nil {
			continue
		}
		w.lastOrg.Store(row.OrgID)
		w.attempt(ctx, row)
		if w.rest > 0 {
			return nil
		}
	}
}

// attempt tries a mail that has been taken, and stores its fate.
func (w *worker) attempt(ctx context.Context, row *store.MailRow) {
	finishing, finish := retry.WithGrace(ctx, stopGrace)
	defer finish()
	go func() {
		for retry.Sleep(finishing, lease/3) {
			_ = w.Store.HoldMail(finishing, row, lease) // the lease outlasts one failure
		}
	}()

	err := w.send(ctx, finishing, row)
	fate := fateOf(err)
	w.counts[fate].Add(1)
	again := fate == Postponed || fate == Unanswered && Fate(row.Outcome) != Unanswered
	if err != nil && fate != Dropped {
		// A server that refuses a message may quote its link.
		w.Log.Error("a mail was not sent", "kind", row.Kind, "organization", row.OrgID, "attempt", row.Attempts,
			"will_retry", again, "error", secret.Redact(err.Error()))
	}
	// A mail whose fate is not stored would be sent again.
	for w.settle(finishing, row, fate, again) != nil {
		if !retry.Sleep(finishing, poll) {
			return
		}
	}
}

func (w *worker) settle(ctx context.Context, row *store.MailRow, fate Fate, again bool) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), stopGrace)
	defer cancel()
	if again {
		return w.Store.PostponeMail(ctx, row, string(fate), w.now().Add(backoff.After(row.Attempts)))
	}
	return w.Store.FinishMail(ctx, row, string(fate), w.now().Add(2*patience))
}

var errUnwanted = errors.New("the mail is not wanted any more")

func fateOf(err error) Fate {
	switch {
	case err == nil:
		return Sent
	case errors.Is(err, errUnwanted):
		return Dropped
	case errors.Is(err, mail.ErrRefused):
		return Refused
	case errors.Is(err, mail.ErrUnanswered):
		return Unanswered
	}
	return Postponed
}

// send gives up connecting when running ends, and handing over when finishing does.
func (w *worker) send(running, finishing context.Context, row *store.MailRow) error {
	message, err := w.open(row)
	if err != nil {
		return err
	}
	reused := w.connection != nil
	if !reused {
		if err := w.connect(running, row); err != nil {
			return err
		}
	}
	// Connecting may have taken a while.
	if wanted, err := w.Store.MailWanted(finishing, row.ID, w.now()); err != nil {
		return err
	} else if !wanted {
		return errUnwanted
	}
	if err = w.connection.Send(finishing, row.ID, message); err != nil {
		w.hangUp()
	}
	if reused && fateOf(err) == Postponed { // servers limit the mails of one connection
		return w.send(running, finishing, row)
	}
	if errors.Is(err, mail.ErrNotNow) { // as from a server that allows so many mails a minute
		w.rest = longestRest
	}
	return err
}

func (w *worker) connect(ctx context.Context, row *store.MailRow) (err error) {
	greeting := laterGreeting
	if row.Attempts == 1 {
		greeting = firstGreeting
	}
	ctx, cancel := context.WithTimeout(ctx, greeting)
	defer cancel()
	if w.connection, err = w.Sender.Connect(ctx); err == nil {
		w.rest = 0
		w.connections.Add(1)
		w.failing.Store(false)
		return nil
	}
	w.rest = min(max(2*w.rest, poll), longestRest)
	if w.connections.Load() == 0 {
		w.outages.Add(1)
		w.failing.Store(true)
	}
	return err
}

func (w *worker) hangUp() {
	if w.connection != nil {
		w.connection.Close()
		w.connection = nil
		w.connections.Add(-1)
	}
}
