// Package mailqueue is the one way out for mail.
//
// A mail is added in the change that causes it, so the two are committed together or not at all. It is
// counted against allowances by recipient and by organization. Any node may then take it, under a lease.
// Organizations take turns, and all nodes together send two mails at a time. A mail that fails is tried
// again until it expires, or is not wanted any more because its link, its key or its recipient is gone.
package mailqueue

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/mail"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// The reasons for which Add turns a letter away. Nothing has then been stored, and the change can go on.
var (
	ErrThrottled = errors.New("the recipient or the organization has had too much mail")
	ErrFull      = errors.New("too much of the organization's mail is waiting")
)

// Letter is a message, with what the queue must know of it.
type Letter struct {
	mail.Message
	Kind store.MailKind
	// OrgID is whose allowance it counts against. It is empty for a super admin's sign-in link.
	OrgID string
	// KeyID is the key that it is about, if any.
	KeyID string
	// Link is the digest of the token in the message's URL, if that is a one-time link.
	Link      secret.Digest
	ExpiresAt access.Time
	// Repeat marks a sign-in link for someone who has one that still works.
	Repeat bool
}

// Parts is what an Outbox stands on.
type Parts struct {
	Store  *store.Store
	Sender *mail.Sender
	Master secret.MasterKey
	Limits HourlyLimits
	Now    func() time.Time
	Log    *slog.Logger
}

// Outbox is one node's use of the queue in the store.
type Outbox struct {
	Parts
	wake   chan struct{}
	counts map[Fate]*atomic.Int64
	// lastOrg is the id of the organization that this node served last.
	lastOrg atomic.Value
	// connections is how many are open. outages counts the times that none was, and none could be made.
	connections, outages atomic.Int64
	failing              atomic.Bool
}

// New returns a queue that takes letters. Run sends them.
func New(parts Parts) *Outbox {
	q := &Outbox{Parts: parts, wake: make(chan struct{}, atOnce), counts: map[Fate]*atomic.Int64{}}
	for _, fate := range Fates {
		q.counts[fate] = new(atomic.Int64)
	}
	q.lastOrg.Store("")
	return q
}

func (q *Outbox) now() access.Time { return access.At(q.Now()) }

// Add stores a letter, and returns its id. Once the transaction is committed, call Wake or Await.
func (q *Outbox) Add(ctx context.Context, tx *store.Tx, l Letter) (id string, err error) {
	row := &store.MailRow{
		ID: secret.NewID("mail"), OrgID: l.OrgID, Kind: l.Kind, Lane: int(lanes[l.Kind]), KeyID: l.KeyID,
		Recipient: l.To, Link: l.Link, ExpiresAt: l.ExpiresAt,
	}
	row.DueAt, err = q.admit(ctx, tx, l)
	if TurnedAway(err) {
		q.counts[Throttled].Add(1)
	}
	if err != nil {
		return "", err
	}
	if l.Link != (secret.Digest{}) {
		row.Sealed, l.URL = q.Master.Seal(row.ID, []byte(l.URL)), ""
	}
	message, err := json.Marshal(l.Message)
	if err != nil {
		return "", err
	}
	row.Message = string(message)
	return row.ID, tx.AddMail(ctx, row)
}

// TurnedAway reports whether an error is ErrThrottled or ErrFull.
func TurnedAway(err error) bool { return errors.Is(err, ErrThrottled) || errors.Is(err, ErrFull) }

// open undoes what Add did to a message.
func (q *Outbox) open(row *store.MailRow) (m mail.Message, err error) {
	if err := json.Unmarshal([]byte(row.Message), &m); err != nil || len(row.Sealed) == 0 {
		return m, err
	}
	link, err := q.Master.Open(row.ID, row.Sealed)
	m.URL = string(link)
	return m, err
}

// Wake makes this node look at the queue now.
func (q *Outbox) Wake() {
	select {
	case q.wake <- struct{}{}:
	default:
	}
}
