package portal

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/signin"
)

// ExternalRef names something by the id that the operator's product has for it.
type ExternalRef struct {
	ExternalID string `json:"external_id"`
}

// EndOfSessions says whose sessions to end.
type EndOfSessions struct {
	Organization ExternalRef `json:"organization"`
	User         ExternalRef `json:"user"`
	Deactivate   bool        `json:"deactivate,omitempty" doc:"Also deactivate the member, so that the keys which they own stop."`
}

// End ends a member's sessions in an organization, and voids their links to it. Someone who has never come has
// none, which is no fault.
func (s *Service) End(ctx context.Context, c access.Caller, in EndOfSessions) error {
	return s.Do(ctx, c, access.NeedPortal.Urgently(), func(w *manage.Change) (err error) {
		if err := checkIDs(in.Organization.ExternalID, in.User.ExternalID); err != nil {
			return err
		}
		if w.Tenant, err = findOrganization(w, in.Organization.ExternalID); err != nil || w.Tenant == nil {
			return err
		}
		m, err := findMember(w, in.User.ExternalID)
		if err != nil || m == nil {
			return err
		}
		ended, err := w.Tx.EndConfinedSignIns(w.Ctx, m.ID, m.OrgID)
		switch {
		case err != nil:
			return err
		case in.Deactivate && m.Active:
			return deactivate(w, m)
		case ended:
			return w.Record(m.Ref(), "end_sessions", nil, nil)
		}
		return nil
	})
}

func deactivate(w *manage.Change, before *access.Member) error {
	after := *before
	after.Active, after.UpdatedAt = false, w.Now
	if _, err := manage.Save(w, w.Tx.SaveMember, "update", before, &after); err != nil {
		return err
	}
	return signin.EndIfShutOut(w, after.ID)
}
