package store

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/sqldb"
)

// Person is someone who can sign in. No organization sees any of it but the id and the address.
type Person struct {
	ID           string
	Email        access.Optional
	PasswordHash string
	// OIDCIssuer is empty when the subject was set before any provider was configured.
	OIDCIssuer, OIDCSubject string
	SuperAdmin              bool
	CreatedAt               access.Time
}

var people = table[Person]{
	name: "people", idColumns: 1,
	columns: []string{"id", "email", "password_hash", "oidc_issuer", "oidc_subject", "super_admin", "created_at"},
	fields: func(p *Person) []any {
		return []any{&p.ID, &p.Email, &p.PasswordHash, &p.OIDCIssuer, &p.OIDCSubject, &p.SuperAdmin, &p.CreatedAt}
	},
}

// Person finds a person by id, or returns nil.
func (r Reader) Person(ctx context.Context, id string) (*Person, error) {
	return people.find(ctx, r, sqldb.Where("id = ?", id))
}

// PersonWithEmail finds a person by address, or returns nil.
func (r Reader) PersonWithEmail(ctx context.Context, email access.Optional) (*Person, error) {
	return people.find(ctx, r, sqldb.Where("email = ? AND email <> ''", email))
}

// PersonWithSubject finds a person by OpenID identity, or returns nil.
func (r Reader) PersonWithSubject(ctx context.Context, issuer, subject string) (*Person, error) {
	return people.find(ctx, r,
		sqldb.Where("oidc_subject = ? AND oidc_subject <> '' AND oidc_issuer IN (?, '')", subject, issuer))
}

// MaySignIn reports whether a person is a super admin, or an active member of an active organization.
func (r Reader) MaySignIn(ctx context.Context, p *Person) (may bool, err error) {
	err = r.conn.One(ctx, `SELECT EXISTS (SELECT 1 FROM members m JOIN organizations o ON o.id = m.organization_id
		WHERE m.id = $1 AND m.active AND o.active)`, []any{p.ID}, &may)
	return may || p.SuperAdmin, err
}

// SuperAdmins lists the super admins.
func (r Reader) SuperAdmins(ctx context.Context, page paging.Window) (paging.Listed[*Person], error) {
	return people.list(ctx, r, sqldb.Where("super_admin"), page, nil)
}

// SavePerson adds or changes a person.
func (tx *Tx) SavePerson(ctx context.Context, p *Person) error {
	return people.save(ctx, tx, access.Ref{Kind: access.KindPerson, ID: p.ID}, p)
}

// DropPersonIfIdle forgets a person who is neither a member anywhere nor a super admin.
func (tx *Tx) DropPersonIfIdle(ctx context.Context, id string) error {
	return tx.dropIdlePeople(ctx, sqldb.Where("id = ?", id))
}

func (tx *Tx) dropIdlePeople(ctx context.Context, f *sqldb.Clause) error {
	f.And("NOT super_admin AND NOT EXISTS (SELECT 1 FROM members WHERE members.id = people.id)")
	return tx.conn.Exec(ctx, "DELETE FROM people"+f.String(), f.Args...)
}
