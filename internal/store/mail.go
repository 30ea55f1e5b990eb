package store

import (
	"context"
	"database/sql"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/sqldb"
)

// MailKind is why a mail is sent, and so what must stay true for it to be wanted.
type MailKind string

// The kinds of mail.
const (
	SignInMail     MailKind = "sign_in"
	LeakMail       MailKind = "leak"
	DeliveryMail   MailKind = "delivery"
	InvitationMail MailKind = "invitation"
	ReminderMail   MailKind = "reminder"
	WebhookMail    MailKind = "webhook"
)

// mailWanted is asked of the other tables, so it also sees what a node of format 1 has changed.
const mailWanted = `(
	(mail.kind IN ('sign_in', 'webhook') OR EXISTS (SELECT 1 FROM members m
		WHERE m.organization_id = mail.organization_id AND m.email = mail.recipient AND m.active))
	AND (mail.link_digest IS NULL
		OR EXISTS (SELECT 1 FROM sign_in_links l WHERE l.digest = mail.link_digest)
		OR EXISTS (SELECT 1 FROM deliveries d WHERE d.digest = mail.link_digest))
	AND (mail.key_id IS NULL OR mail.kind = 'leak' OR EXISTS (SELECT 1 FROM api_keys k
		WHERE k.id = mail.key_id AND k.revoked_at = 0 AND (mail.kind <> 'reminder' OR k.expires_at = mail.expires_at))))`

// MailRow is a mail in the queue.
type MailRow struct {
	ID, OrgID string
	Kind      MailKind
	// Lane orders the mails of one organization, the lowest first.
	Lane int
	// KeyID, if any, is the key that the mail is purged with.
	KeyID              string
	Recipient, Message string
	// Link is the digest of the mail's one-time link, if it has one. Sealed is that link under the master key.
	Link             secret.Digest
	Sealed           []byte
	DueAt, ExpiresAt access.Time
	// Attempts counts the times that it has been taken. Outcome is that of the last one to end.
	Attempts int
	Outcome  string
}

// AddMail queues a mail.
func (tx *Tx) AddMail(ctx context.Context, m *MailRow) error {
	return tx.conn.Insert(ctx, `mail (id, organization_id, kind, lane, key_id, recipient, message, link_digest, sealed,
		ready_at, due_at, expires_at)`,
		m.ID, m.OrgID, m.Kind, m.Lane, sql.NullString{String: m.KeyID, Valid: m.KeyID != ""}, m.Recipient, m.Message,
		digestColumn{&m.Link}, m.Sealed, m.DueAt, m.DueAt, m.ExpiresAt)
}

// WithdrawMail removes a key's mails of one kind, but for those that are being sent.
func (tx *Tx) WithdrawMail(ctx context.Context, keyID string, kind MailKind) error {
	return tx.conn.Exec(ctx, `DELETE FROM mail WHERE key_id = $1 AND kind = $2 AND NOT done AND taken_until = 0`,
		keyID, kind)
}

// MailInLane counts the mails that wait in one of an organization's lanes.
func (r Reader) MailInLane(ctx context.Context, orgID string, lane int) (n int, err error) {
	err = r.conn.One(ctx, `SELECT count(*) FROM mail WHERE organization_id = $1 AND lane = $2 AND NOT done`,
		[]any{orgID, lane}, &n)
	return n, err
}

// MailBacklog counts the mails that wait, and says since when the oldest has been free to go.
func (r Reader) MailBacklog(ctx context.Context) (n int64, since access.Time, err error) {
	err = r.conn.One(ctx, `SELECT count(*), COALESCE(MIN(ready_at), 0) FROM mail WHERE NOT done`, nil, &n, &since)
	return n, since, err
}

// MailOutcome is that of a mail's last attempt. It is sql.ErrNoRows for a mail that is gone.
func (r Reader) MailOutcome(ctx context.Context, id string) (outcome string, err error) {
	err = r.conn.One(ctx, `SELECT outcome FROM mail WHERE id = $1`, []any{id}, &outcome)
	return outcome, err
}

// MailWanted reports whether a mail is still to be sent.
func (r Reader) MailWanted(ctx context.Context, id string, now access.Time) (wanted bool, err error) {
	err = r.conn.One(ctx, `SELECT EXISTS (SELECT 1 FROM mail WHERE id = $1 AND expires_at > $2 AND `+mailWanted+`)`,
		[]any{id, now}, &wanted)
	return wanted, err
}

// clock is SQL for the database's time, on which all nodes agree.
func (r Reader) clock() string {
	if r.sqlite {
		return `CAST(unixepoch('subsec') * 1000 AS BIGINT)`
	}
	return `CAST(extract(epoch FROM now()) * 1000 AS BIGINT)`
}

// mailFree is SQL for a mail that could be taken at the time $1, while fewer than $2 are being sent.
func (r Reader) mailFree() string {
	return `NOT done AND due_at <= $1 AND expires_at > $1 AND taken_until < ` + r.clock() + `
		AND (SELECT count(*) FROM mail t WHERE t.taken_until <> 0 AND t.taken_until >= ` + r.clock() + `) < $2
		AND ` + mailWanted
}

// NextMail names the mail whose turn it is, or "": the most urgent of the first organization after the
// one that was served last. It names none while atOnce mails are being sent.
func (r Reader) NextMail(ctx context.Context, lastOrgID string, now access.Time, atOnce int) (id string, err error) {
	for _, side := range []string{">", "<="} {
		err = r.conn.One(ctx, `SELECT id FROM mail WHERE `+r.mailFree()+` AND organization_id `+side+` $3
			ORDER BY organization_id, lane, due_at LIMIT 1`, []any{now, atOnce, lastOrgID}, &id)
		if id != "" || sqldb.Optional(err) != nil {
			return id, err
		}
	}
	return "", nil
}

// TakeMail gives a mail to its caller alone for the length of a lease. It returns nil if that mail is not
// free any more. Like all that follows, it is no change, and does not take the lock of Write.
func (s *Store) TakeMail(
	ctx context.Context, id string, now access.Time, atOnce int, lease time.Duration,
) (*MailRow, error) {
	m := new(MailRow)
	err := s.db.Transact(ctx, func(tx sqldb.Transaction) error {
		if !s.sqlite {
			if err := tx.Exec(ctx, `SELECT pg_advisory_xact_lock($1)`, sqldb.MailLock); err != nil {
				return err
			}
		}
		return tx.One(ctx, `UPDATE mail SET attempts = attempts + 1, taken_until = `+s.clock()+` + $3
			WHERE id = $4 AND `+s.mailFree()+`
			RETURNING id, organization_id, kind, recipient, message, sealed, expires_at, attempts, outcome`,
			[]any{now, atOnce, lease.Milliseconds(), id},
			&m.ID, &m.OrgID, &m.Kind, &m.Recipient, &m.Message, &m.Sealed, &m.ExpiresAt, &m.Attempts, &m.Outcome)
	})
	if err != nil {
		return nil, sqldb.Optional(err)
	}
	return m, nil
}

// HoldMail renews the lease on a mail.
func (s *Store) HoldMail(ctx context.Context, m *MailRow, lease time.Duration) error {
	return s.exec(ctx, `UPDATE mail SET taken_until = `+s.clock()+` + $3
		WHERE id = $1 AND attempts = $2 AND taken_until <> 0`, m.ID, m.Attempts, lease.Milliseconds())
}

// PostponeMail hands a mail back.
func (s *Store) PostponeMail(ctx context.Context, m *MailRow, outcome string, dueAt access.Time) error {
	return s.exec(ctx, `UPDATE mail SET taken_until = 0, outcome = $3, due_at = $4
		WHERE id = $1 AND attempts = $2 AND NOT done`, m.ID, m.Attempts, outcome, dueAt)
}

// FinishMail erases a mail but for its outcome, which is kept until a given time.
func (s *Store) FinishMail(ctx context.Context, m *MailRow, outcome string, until access.Time) error {
	return s.exec(ctx, `UPDATE mail SET done = TRUE, taken_until = 0, outcome = $2, expires_at = $3,
		recipient = '', message = '', link_digest = NULL, sealed = NULL WHERE id = $1`, m.ID, outcome, until)
}

// SweepMail removes up to limit mails that have expired or are not wanted. It returns how many that was,
// and how many of them had been waiting.
func (s *Store) SweepMail(ctx context.Context, now access.Time, limit int) (swept, unsent int, err error) {
	var ids []string
	err = s.conn.Each(ctx, `SELECT id, done FROM mail WHERE taken_until < `+s.clock()+`
		AND (expires_at <= $1 OR NOT done AND NOT `+mailWanted+`) LIMIT $2`, []any{now, limit},
		func(rows *sql.Rows) error {
			var id string
			var done bool
			err := rows.Scan(&id, &done)
			if ids = append(ids, id); !done {
				unsent++
			}
			return err
		})
	if err != nil || len(ids) == 0 {
		return 0, 0, err
	}
	return len(ids), unsent, s.deleteUnlocked(ctx, "mail", sqldb.In("id", ids))
}

// deleteUnlocked passes over the rows that a change holds, since each could come to wait for the other.
func (s *Store) deleteUnlocked(ctx context.Context, table string, f *sqldb.Clause) error {
	rows := "SELECT id FROM " + table + f.String()
	if !s.sqlite {
		rows += " FOR UPDATE SKIP LOCKED"
	}
	return s.exec(ctx, "DELETE FROM "+table+" WHERE id IN ("+rows+")", f.Args...)
}

func (s *Store) exec(ctx context.Context, statement string, args ...any) error {
	return s.db.Transact(ctx, func(tx sqldb.Transaction) error { return tx.Exec(ctx, statement, args...) })
}
