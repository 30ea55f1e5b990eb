package instance

import (
	"context"
	"errors"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// deployment is the object of a change to the whole deployment.
var deployment = access.Ref{Kind: "instance"}

// Account is whoever has opened the store, by the operating system's names.
type Account struct {
	Name string `json:"account"`
	Host string `json:"host"`
}

// RotateMasterKey seals everything anew under another key, all or nothing. No node may be running:
// alone is asked that once none can join any more. It takes no caller, so no door may offer it.
func (s *Service) RotateMasterKey(
	ctx context.Context, by Account, next secret.MasterKey, alone func() error,
) (n store.Resealed, err error) {
	err = s.Offline(ctx, func(w *manage.Change) (err error) {
		n, err = w.Tx.Reseal(ctx, func(id string, sealed []byte) ([]byte, error) {
			plain, err := s.Master.Open(id, sealed)
			if err != nil {
				return nil, errors.New("it is damaged, and nothing was changed; rotate that key first")
			}
			return next.Seal(id, plain), nil
		})
		if err != nil {
			return err
		}
		if err := w.Tx.SetMasterCheck(ctx, next.Seal(manage.MasterCheckID, nil)); err != nil {
			return err
		}
		if err := alone(); err != nil {
			return err
		}
		return w.Record(deployment, "rotate_master_key", nil, struct {
			Account
			store.Resealed
		}{by, n})
	})
	return n, err
}

// NoteRestore checks the master key against a store that has come out of a backup, and marks the gap
// in its record of changes. It takes no caller, so no door may offer it.
func (s *Service) NoteRestore(ctx context.Context, by Account, backedUpAt time.Time) error {
	return s.Offline(ctx, func(w *manage.Change) error {
		return w.Record(deployment, "restore", nil, struct {
			Account
			BackedUpAt time.Time `json:"backed_up_at"`
		}{by, backedUpAt})
	})
}
