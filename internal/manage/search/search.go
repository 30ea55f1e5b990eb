// Package search finds an organization, a member or a key anywhere in the instance, for the operator.
package search

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// Most is how many of each kind a search returns.
const Most = 10

// Service is the search.
type Service struct{ *manage.Gate }

// Matches is what a search found, the newest of each kind first.
type Matches struct {
	Organizations Hits[*access.Organization]
	Members       Hits[*access.Member]
	Keys          Hits[*store.KeyRow]
	// ServiceKey is the one whose value was given, if any.
	ServiceKey *access.ServiceKey
	// Secret is true if the text is a credential, or looks like one. It must then be neither shown nor kept.
	Secret bool
	// Now is when the search was made.
	Now access.Time
}

// Hits is the matches of one kind.
type Hits[T any] struct {
	Items []Hit[T]
	// More is true if others match too.
	More bool
}

// Hit is one match, with the organization that it is in.
type Hit[T any] struct {
	Item T
	In   *access.Organization
}

// Count is how many matches are listed.
func (m *Matches) Count() int {
	return len(m.Organizations.Items) + len(m.Members.Items) + len(m.Keys.Items)
}

// Find looks for a part of a name, slug, e-mail address, external id or prefix, for a whole id, and for a key's
// value. What looks like a credential is never sent to the database.
func (s *Service) Find(ctx context.Context, c access.Caller, text string) (*Matches, error) {
	text = strings.TrimSpace(text)
	return manage.Read(s.Gate, c, access.NeedOperator, func(a *access.Actor) (*Matches, error) {
		value := secret.Value(strings.TrimSpace(strings.TrimPrefix(text, "Bearer ")))
		m := &Matches{Now: a.Now, ServiceKey: a.State.ServiceKey(value.Digest())}
		k, _ := a.State.KeyByValue(value)
		m.Secret = k != nil || m.ServiceKey != nil || secret.Redact(text) != text
		if k == nil {
			k = a.State.Key(text)
		}
		switch {
		case k != nil:
			row, err := s.Store.Key(ctx, k.OrgID, k.ID)
			if row != nil {
				m.addKeys(a.State, row)
			}
			return m, err
		case m.Secret || text == "":
			return m, nil
		}
		if err := access.CheckText("q", text, access.MaxName); err != nil {
			return nil, err
		}
		return m, errors.Join(s.findOrganizations(ctx, a.State, text, m), s.findMembers(ctx, a.State, text, m),
			s.findKeys(ctx, a.State, text, m))
	})
}

func (s *Service) findOrganizations(ctx context.Context, state *access.State, text string, m *Matches) error {
	found, err := s.Store.SearchOrganizations(ctx, text, Most+1)
	// One that has the text as its slug or id comes first, however old it is.
	if t := state.Tenant(text); t != nil {
		found = slices.DeleteFunc(found, func(o *access.Organization) bool { return o.ID == t.ID })
		found = slices.Insert(found, 0, t.Organization)
	}
	for _, o := range found {
		m.Organizations.add(state, o.ID, o)
	}
	return err
}

func (s *Service) findMembers(ctx context.Context, state *access.State, text string, m *Matches) error {
	found, err := s.Store.AllMembers(ctx, store.MemberFilter{UserID: text})
	if err == nil && len(found) == 0 {
		found, err = s.Store.SearchMembers(ctx, text, Most+1)
	}
	for _, member := range found {
		m.Members.add(state, member.OrgID, member)
	}
	return err
}

func (s *Service) findKeys(ctx context.Context, state *access.State, text string, m *Matches) error {
	found, err := s.Store.SearchKeys(ctx, text, Most+1)
	m.addKeys(state, found...)
	return err
}

func (m *Matches) addKeys(state *access.State, rows ...*store.KeyRow) {
	for _, row := range rows {
		// A large revocation is in force before it is in each row.
		if k := state.Key(row.ID); k != nil {
			row.Revoked = k.Revoked
			m.Keys.add(state, row.OrgID, row)
		}
	}
}

func (h *Hits[T]) add(state *access.State, orgID string, item T) {
	switch t := state.Tenant(orgID); {
	case t == nil:
	case len(h.Items) == Most:
		h.More = true
	default:
		h.Items = append(h.Items, Hit[T]{item, t.Organization})
	}
}
