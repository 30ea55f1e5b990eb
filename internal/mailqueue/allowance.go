package mailqueue

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// HourlyLimits is how many mails an hour may go in each lane of an organization. As many may go at once.
type HourlyLimits struct{ PerRecipient, PerOrganization int }

// A lane is the mails that share allowances and room. No lane, and no organization, can use up another's.
// Lanes are stored, and the lowest goes first.
type lane int

const (
	signInLane lane = iota
	leakLane
	linkLane
	reminderLane
)

var lanes = map[store.MailKind]lane{
	store.SignInMail: signInLane, store.LeakMail: leakLane, store.ReminderMail: reminderLane,
	store.DeliveryMail: linkLane, store.InvitationMail: linkLane, store.WebhookMail: reminderLane,
}

const (
	// hoursOfRoom is how many hours of an organization's allowance may wait in a lane.
	hoursOfRoom = 2
	// sendersPerMailbox is how many organizations it takes to use up what one mailbox gets in links.
	sendersPerMailbox = 5
	// signInsPerMailbox is more than can be asked for one address, so asking cannot use it up.
	signInsPerMailbox = 30
	// longestDelay is how long a mail that nobody waits for is held back before it is dropped instead.
	longestDelay = 24 * time.Hour
)

// allowance is a bucket that holds an hour's mails, and refills evenly.
type allowance struct {
	name    string
	perHour int
}

func (a allowance) id() secret.Digest { return secret.Value(a.name).Digest() }

// spend takes one mail from an allowance that is whole at some time. It returns when that mail may go,
// and when the allowance is then whole.
func (a allowance) spend(wholeAt, now access.Time) (due, whole access.Time) {
	whole = max(wholeAt, now).Add(time.Hour / time.Duration(a.perHour))
	return max(now, whole.Add(-time.Hour)), whole
}

func (limits HourlyLimits) allowances(l Letter) []allowance {
	lane, to := lanes[l.Kind], mailbox(l.To)
	// Anyone can ask for repeated sign-in links, so those must not use up the first ones.
	organization := allowance{fmt.Sprintln(lane, l.OrgID, l.Repeat), limits.PerOrganization}
	recipient := allowance{fmt.Sprintln(lane, l.OrgID, "to", to), limits.PerRecipient}
	switch lane {
	case signInLane:
		recipient.perHour = signInsPerMailbox
	case linkLane:
		return []allowance{organization, recipient, {fmt.Sprintln("to", to), sendersPerMailbox * limits.PerRecipient}}
	case leakLane, reminderLane:
	}
	return []allowance{organization, recipient}
}

// mailbox is an address without the tag and the dots that large providers ignore.
func mailbox(address string) string {
	at := max(strings.LastIndex(address, "@"), 0)
	name, _, _ := strings.Cut(address[:at], "+")
	return strings.ReplaceAll(name, ".", "") + address[at:]
}

// admit counts a letter against all of its allowances or none, and says when it may go. A link goes now or
// never, since somebody is waiting for it.
func (q *Outbox) admit(ctx context.Context, tx *store.Tx, l Letter) (due access.Time, err error) {
	lane, now := lanes[l.Kind], q.now()
	waiting, err := tx.MailInLane(ctx, l.OrgID, int(lane))
	if err != nil {
		return 0, err
	}
	if waiting >= hoursOfRoom*q.Limits.PerOrganization {
		return 0, ErrFull
	}
	spent := map[secret.Digest]access.Time{}
	for _, a := range q.Limits.allowances(l) {
		wholeAt, err := tx.Allowance(ctx, a.id())
		if err != nil {
			return 0, err
		}
		from, whole := a.spend(wholeAt, now)
		due, spent[a.id()] = max(due, from), whole
	}
	latest := now
	if lane == leakLane || lane == reminderLane {
		latest = now.Add(longestDelay)
	}
	if due > latest || due >= l.ExpiresAt {
		return 0, ErrThrottled
	}
	for id, wholeAt := range spent {
		if err := tx.SetAllowance(ctx, id, wholeAt); err != nil {
			return 0, err
		}
	}
	return due, nil
}
