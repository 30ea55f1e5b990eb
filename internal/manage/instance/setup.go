package instance

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/orgs"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/token"
)

// FirstStart is what a new instance shows once.
type FirstStart struct {
	// RootKey is empty when the configuration holds one.
	RootKey secret.Value
	// SetupURL sets up the first super admin.
	SetupURL secret.Value
}

// SetUp fills a new store, or checks that an old one was sealed with this master key. A new store's
// secrets go to show before the commit, so that no crash can leave it with a root key nobody has seen.
func (s *Service) SetUp(ctx context.Context, show func(FirstStart)) error {
	var signer *access.SigningKey
	check, err := s.Store.MasterCheck(ctx)
	if err == nil && check == nil {
		signer, err = token.NewSigningKey(s.Master) // slow, so not under the store's lock
	}
	if err != nil {
		return err
	}
	return s.Do(ctx, access.System, access.NeedOperator, func(w *manage.Change) error {
		check, err := w.Tx.MasterCheck(w.Ctx)
		if err != nil {
			return err
		}
		if check != nil {
			_, err := s.Master.Open(manage.MasterCheckID, check)
			return err
		}
		if err := w.Tx.SetMasterCheck(w.Ctx, s.Master.Seal(manage.MasterCheckID, nil)); err != nil {
			return err
		}
		for _, scope := range []NewScope{
			{Name: "api:read", ScopeChanges: ScopeChanges{Description: patch.Set("Read from the API")}},
			{Name: "api:write", ScopeChanges: ScopeChanges{Description: patch.Set("Write to the API")}},
		} {
			if _, err := createScope(w, scope); err != nil {
				return err
			}
		}
		if _, err := addSigningKey(w, signer, w.Now, w.Now); err != nil {
			return err
		}
		var first FirstStart
		if first.SetupURL, err = s.SignIn.NewSetupLink(w); err != nil {
			return err
		}
		if !s.RootConfigured {
			root, err := createServiceKey(w, NewServiceKey{Name: "First root key", Kind: access.Root})
			if err != nil {
				return err
			}
			first.RootKey = secret.Value(root.Value)
		}
		if _, err := orgs.AddOrganization(w,
			orgs.OrganizationInput{Slug: patch.Set("default"), Name: patch.Set("Default")}); err != nil {
			return err
		}
		show(first)
		return nil
	})
}
