package hygiene

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/store"
)

// outgrowing tells whether a key can grow past the person who made it. Nothing grows past a super admin.
func (s *Service) outgrowing(ctx context.Context) (keys.Test, error) {
	superAdmins := map[string]bool{}
	for window := (paging.Window{Limit: paging.MaxPage}); ; {
		page, err := s.Store.SuperAdmins(ctx, window)
		if err != nil {
			return nil, err
		}
		for _, p := range page.Items {
			superAdmins[access.Caller{UserID: p.ID}.Name()] = true
		}
		if page.Next == 0 {
			break
		}
		window.Before = page.Next
	}
	state, err := manage.Read(s.Gate, access.System, access.NeedOperator,
		func(a *access.Actor) (*access.State, error) { return a.State, nil })
	return func(k *store.KeyRow) bool { return !superAdmins[k.CreatedBy] && state.CanOutgrowCreator(&k.Key) }, err
}
