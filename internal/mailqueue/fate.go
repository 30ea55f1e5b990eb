package mailqueue

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/keyward/keyward/internal/mail"
	"github.com/keyward/keyward/internal/retry"
)

// Fate is what became of a mail, or of one attempt to send it. It is stored.
type Fate string

// The fates.
const (
	Sent Fate = "sent"
	// Postponed is an attempt that failed, and is followed by another.
	Postponed Fate = "postponed"
	// Unanswered is an attempt in which the server was given the whole mail, and did not say if it took it.
	Unanswered Fate = "unanswered"
	Refused    Fate = "refused"
	Throttled  Fate = "throttled"
	// Dropped is a mail that expired, or was not wanted any more.
	Dropped Fate = "dropped"
)

// Fates lists them all.
var Fates = []Fate{Sent, Postponed, Unanswered, Refused, Throttled, Dropped}

// patience is how long somebody waits to hear how their mail went. It is longer than firstGreeting.
const patience = 15 * time.Second

// Count is how often this node has seen a fate.
func (q *Outbox) Count(o Fate) int64 { return q.counts[o].Load() }

// Failing reports whether this node's last attempt to connect to the mail server failed.
func (q *Outbox) Failing() bool { return q.failing.Load() }

// Await reports how the first attempt at a mail ends, on whichever node.
func (q *Outbox) Await(ctx context.Context, id string) mail.Receipt {
	outages := q.outages.Load()
	q.Wake()
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for pause := 5 * time.Millisecond; retry.Sleep(ctx, pause); pause = min(pause*3/2, 500*time.Millisecond) {
		stored, err := q.Store.MailOutcome(ctx, id)
		switch fate := Fate(stored); {
		case fate == Sent:
			return mail.Receipt{Email: mail.Sent}
		case fate == Refused:
			return mail.Failure(mail.Refused)
		case fate == Dropped || errors.Is(err, sql.ErrNoRows):
			return mail.Failure(mail.Withdrawn)
		case fate == Unanswered:
			return mail.Receipt{Email: mail.Queued}
		case fate == Postponed || q.outages.Load() != outages:
			return mail.Failure(mail.Unavailable)
		}
	}
	return mail.Receipt{Email: mail.Queued}
}
