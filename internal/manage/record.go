package manage

import (
	"encoding/json"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/store"
)

// Record adds the row that says who did what. before and after are the object as the API shows it.
func (w *Change) Record(object access.Ref, verb string, before, after any) error {
	row, err := w.event(string(object.Kind)+"."+verb, object.ID, before, after)
	if err != nil {
		return err
	}
	return w.Tx.Record(w.Ctx, row)
}

// Notice stores an event that is no change, for the webhooks alone.
func (w *Change) Notice(event, objectID string, facts any) error {
	row, err := w.event(event, objectID, nil, facts)
	if err != nil {
		return err
	}
	return w.Tx.AddNotice(w.Ctx, row)
}

// Owned is an object, as the API shows it, that can belong to a member.
type Owned interface {
	// Owner is the member's id, or empty.
	Owner() string
}

// party is an organization or a member, by the names that the operator's other systems know.
type party struct {
	ID         string          `json:"id"`
	Slug       string          `json:"slug,omitempty"`
	ExternalID access.Optional `json:"external_id"`
}

func (p party) text() string {
	text, _ := json.Marshal(p) // text always marshals
	return string(text)
}

func (w *Change) event(action, objectID string, before, after any) (row store.ChangeRow, err error) {
	row = store.ChangeRow{
		At: w.Now, Actor: w.Name(), ActorUserID: w.UserOf(), RequestID: w.RequestID, IP: w.IP,
		Action: action, ObjectID: objectID,
	}
	for field, value := range map[*string]any{&row.Before: before, &row.After: after} {
		text, err := json.Marshal(value)
		if err != nil {
			return row, err
		}
		*field = string(text)
	}
	object := after
	if row.After == "null" {
		object = before
	}
	o, isOrganization := object.(*access.Organization)
	if w.Tenant != nil {
		row.OrgID = w.Tenant.ID
		if !isOrganization {
			o = w.Tenant.Organization
		}
		row.Owner, err = w.ownerOf(action, objectID, object)
	}
	if o != nil {
		row.Organization = party{o.ID, o.Slug, o.ExternalID}.text()
	}
	return row, err
}

// ownerOf names the member whom an event is about, or who owns what it is about.
func (w *Change) ownerOf(action, objectID string, object any) (string, error) {
	var id string
	switch kind, _, _ := strings.Cut(action, "."); object := object.(type) {
	case *access.Member:
		return party{ID: object.ID, ExternalID: object.ExternalID}.text(), nil
	case Owned:
		id = object.Owner()
	default:
		if access.ObjectKind(kind) == access.KindMember {
			id = objectID
		} else if strings.HasSuffix(kind, string(access.KindSession)) {
			id = w.UserOf()
		} else if k := w.State.Key(objectID); k != nil && access.ObjectKind(kind) == access.KindKey {
			id = k.OwnerID
		}
	}
	if id == "" {
		return "", nil
	}
	if t := w.State.Tenant(w.Tenant.ID); t != nil && t.Member(id) != nil {
		return party{ID: id, ExternalID: t.Member(id).ExternalID}.text(), nil
	}
	// The member has gone, or has come in this very change.
	owner, err := w.Tx.LastOwner(w.Ctx, w.Tenant.ID, id)
	if owner == "" {
		owner = party{ID: id}.text()
	}
	return owner, err
}
