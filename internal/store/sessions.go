package store

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/sqldb"
)

// SessionRow is a person's sign-in. Only the digest of its cookie is stored.
type SessionRow struct {
	ID, PersonID, Method  string
	ConfinedTo, OIDCOrgID string
	CreatedAt, ExpiresAt  access.Time
	Portal                *access.PortalTerms
}

const sessionColumns = "id, person_id, method, confined_to, oidc_org_id, created_at, expires_at, portal"

func (s *SessionRow) fields() []any {
	return []any{
		&s.ID, &s.PersonID, &s.Method, &s.ConfinedTo, &s.OIDCOrgID, &s.CreatedAt, &s.ExpiresAt, jsonColumn{&s.Portal},
	}
}

// Session finds a session that has not expired. Its ID is empty when there is none.
func (r Reader) Session(ctx context.Context, d secret.Digest, now access.Time) (s SessionRow, err error) {
	err = r.conn.One(ctx, "SELECT "+sessionColumns+" FROM sessions WHERE digest = $1 AND expires_at > $2",
		[]any{d[:], now}, s.fields()...)
	return s, sqldb.Optional(err)
}

// SessionByID is Session for one that is known by its id and its person.
func (r Reader) SessionByID(ctx context.Context, personID, id string) (s SessionRow, err error) {
	err = r.conn.One(ctx, "SELECT "+sessionColumns+" FROM sessions WHERE person_id = $1 AND id = $2",
		[]any{personID, id}, s.fields()...)
	return s, sqldb.Optional(err)
}

// AddSession stores a session. Of its person's sessions that are confined as it is, it leaves the latest few.
func (tx *Tx) AddSession(ctx context.Context, d secret.Digest, s *SessionRow, most int) error {
	const alike = `FROM sessions WHERE person_id = $1 AND confined_to = $2`
	err := tx.conn.Exec(ctx, `DELETE `+alike+` AND id NOT IN (SELECT id `+alike+` ORDER BY created_at DESC LIMIT $3)`,
		s.PersonID, s.ConfinedTo, most-1)
	if err != nil {
		return err
	}
	return tx.conn.Insert(ctx, "sessions (digest, "+sessionColumns+")", append([]any{d[:]}, s.fields()...)...)
}

// EndSession ends one of a person's sessions.
func (tx *Tx) EndSession(ctx context.Context, personID, id string) error {
	return tx.conn.Exec(ctx, `DELETE FROM sessions WHERE person_id = $1 AND id = $2`, personID, id)
}

// EndSignIns voids a person's links, and ends their sessions but for one.
func (tx *Tx) EndSignIns(ctx context.Context, personID, exceptSession string) error {
	if err := tx.conn.Exec(ctx, `DELETE FROM sign_in_links WHERE person_id = $1`, personID); err != nil {
		return err
	}
	return tx.conn.Exec(ctx, `DELETE FROM sessions WHERE person_id = $1 AND id <> $2`, personID, exceptSession)
}

// EndConfinedSignIns voids the links, and ends the sessions, that confine a person to an organization. It reports
// whether there were any.
func (tx *Tx) EndConfinedSignIns(ctx context.Context, personID, orgID string) (ended bool, err error) {
	for _, table := range []string{"sessions", "sign_in_links"} {
		gone, err := tx.texts(ctx, `DELETE FROM `+table+` WHERE person_id = $1 AND confined_to = $2 RETURNING person_id`,
			personID, orgID)
		if err != nil {
			return false, err
		}
		ended = ended || len(gone) > 0
	}
	return ended, nil
}

// Link is a one-time link that signs a person in or, with no person, sets up a super admin.
type Link struct {
	PersonID, ConfinedTo string
	ExpiresAt            access.Time
	Portal               *access.PortalTerms
}

// AddLink stores a link.
func (tx *Tx) AddLink(ctx context.Context, d secret.Digest, l Link) error {
	return tx.conn.Insert(ctx, "sign_in_links (digest, person_id, confined_to, expires_at, portal)",
		d[:], l.PersonID, l.ConfinedTo, l.ExpiresAt, jsonColumn{l.Portal})
}

// Link finds a link that has not expired. Its ExpiresAt is 0 when there is none.
func (r Reader) Link(ctx context.Context, d secret.Digest, now access.Time) (l Link, err error) {
	err = r.conn.One(ctx, `SELECT person_id, confined_to, expires_at, portal FROM sign_in_links
		WHERE digest = $1 AND expires_at > $2`,
		[]any{d[:], now}, &l.PersonID, &l.ConfinedTo, &l.ExpiresAt, jsonColumn{&l.Portal})
	return l, sqldb.Optional(err)
}

// HasLink reports whether a person has been mailed a link that still works, and that ends by some time.
func (r Reader) HasLink(ctx context.Context, personID string, now, by access.Time) (has bool, err error) {
	err = r.conn.One(ctx, `SELECT EXISTS (SELECT 1 FROM sign_in_links
		WHERE person_id = $1 AND confined_to = '' AND expires_at > $2 AND expires_at <= $3)`,
		[]any{personID, now, by}, &has)
	return has, err
}

// OrganizationsOpenTo returns the ids of the first few active organizations of which a person is an active member.
func (r Reader) OrganizationsOpenTo(ctx context.Context, personID string, limit int) ([]string, error) {
	return r.texts(ctx, `SELECT o.id FROM members m JOIN organizations o ON o.id = m.organization_id
		WHERE m.id = $1 AND m.active AND o.active ORDER BY m.seq LIMIT $2`, personID, limit)
}

// UseLink voids a link.
func (tx *Tx) UseLink(ctx context.Context, d secret.Digest) error {
	return tx.conn.Exec(ctx, `DELETE FROM sign_in_links WHERE digest = $1`, d[:])
}

// VoidSetupLinks voids the links that set up a super admin.
func (tx *Tx) VoidSetupLinks(ctx context.Context) error {
	return tx.conn.Exec(ctx, `DELETE FROM sign_in_links WHERE person_id = ''`)
}

// DropExpiredSignIns removes up to limit sessions, and as many links, that have expired. It reports
// whether there may be more.
func (tx *Tx) DropExpiredSignIns(ctx context.Context, now access.Time, limit int) (more bool, err error) {
	for _, table := range []string{"sessions", "sign_in_links"} {
		dropped, err := tx.texts(ctx, `DELETE FROM `+table+` WHERE digest IN
			(SELECT digest FROM `+table+` WHERE expires_at <= $1 LIMIT $2) RETURNING person_id`, now, limit)
		if err != nil {
			return false, err
		}
		more = more || len(dropped) == limit
	}
	return more, nil
}
