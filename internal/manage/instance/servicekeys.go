package instance

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

// NewServiceKey describes a service key to create.
type NewServiceKey struct {
	Name string             `json:"name"`
	Kind access.ServiceKind `json:"kind" enum:"root,verify,portal" doc:"root may do anything; verify may only ask for verdicts; portal may only open and end portal sessions."`
}

// IssuedServiceKey is a new service key with its value.
type IssuedServiceKey struct {
	access.ServiceKey
	Value string `json:"value" doc:"Shown this once."`
}

var serviceStems = map[access.ServiceKind]string{
	access.Root: "kw_rk", access.Verifier: "kw_vk", access.PortalKey: "kw_ok",
}

// CreateServiceKey makes a service key.
func (s *Service) CreateServiceKey(ctx context.Context, c access.Caller, in NewServiceKey) (*IssuedServiceKey, error) {
	return manage.Write(ctx, s.Gate, c, access.NeedOperator, func(w *manage.Change) (*IssuedServiceKey, error) {
		return createServiceKey(w, in)
	})
}

func createServiceKey(w *manage.Change, in NewServiceKey) (*IssuedServiceKey, error) {
	if err := access.CheckName("name", in.Name); err != nil {
		return nil, err
	}
	if serviceStems[in.Kind] == "" {
		return nil, problem.Value("kind", "must be root, verify or portal")
	}
	// A node of format 1 would take it for a verify key.
	if in.Kind == access.PortalKey {
		if err := w.RequireUpgradedNodes("kind"); err != nil {
			return nil, err
		}
	}
	value := secret.New(serviceStems[in.Kind])
	key, err := manage.Save(w, w.Tx.SaveServiceKey, "create", nil, &access.ServiceKey{
		ID: secret.NewID("svc"), Name: in.Name, Kind: in.Kind, Prefix: value.Prefix(),
		Digest: value.Digest(), CreatedAt: w.Now,
	})
	return &IssuedServiceKey{ServiceKey: *key, Value: value.Reveal()}, err
}

// ListServiceKeys lists the stored service keys.
func (s *Service) ListServiceKeys(
	ctx context.Context, c access.Caller, p paging.Page,
) (*paging.List[*access.ServiceKey], error) {
	if _, err := s.Admit(c, access.NeedOperator); err != nil {
		return nil, err
	}
	return paging.Fetch(p, func(page paging.Window) (paging.Listed[*access.ServiceKey], error) {
		return s.Store.ServiceKeys(ctx, page)
	}, paging.Same)
}

// DeleteServiceKey ends a service key at once, unless that would lock the operator out.
func (s *Service) DeleteServiceKey(ctx context.Context, c access.Caller, id string) error {
	return s.Do(ctx, c, access.NeedOperator.Urgently(), func(w *manage.Change) error {
		key, err := w.Tx.ServiceKey(w.Ctx, id)
		if err != nil {
			return err
		}
		if key == nil {
			return problem.MissingBy("service key", "id")
		}
		if err := manage.Remove(w, w.Tx.DeleteServiceKey, key); err != nil {
			return err
		}
		if key.Kind != access.Root || s.RootConfigured {
			return nil
		}
		left, err := w.Tx.HasRootKey(w.Ctx)
		if err != nil {
			return err
		}
		if left {
			return nil
		}
		return problem.New(problem.Conflict, "last_root_key",
			"this is the last root key; create another before you delete it")
	})
}
