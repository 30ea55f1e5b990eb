package manage

import (
	"context"
	"errors"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// instance is the object of a change to the whole deployment.
var instance = access.Ref{Kind: "instance"}

// Holder is whoever has opened the store, by the operating system's names.
type Holder struct {
	Account string `json:"account"`
	Host    string `json:"host"`
}

// Seals reports whether a master key is the one that made a store's master check.
func Seals(key secret.MasterKey, check []byte) bool {
	_, err := key.Open(masterCheckID, check)
	return err == nil
}

// RotateMasterKey seals everything anew under another key, all or nothing. No node may be running:
// alone is asked that once none can join any more. It takes no caller, so no door may offer it.
func (s *Service) RotateMasterKey(ctx context.Context, by Holder, next secret.MasterKey, alone func() error) (n store.Resealed, err error) {
	err = s.offline(ctx, func(w *change) (err error) {
		n, err = w.tx.Reseal(ctx, func(id string, sealed []byte) ([]byte, error) {
			plain, err := s.Master.Open(id, sealed)
			if err != nil {
				return nil, errors.New("it is damaged, and nothing was changed; rotate that key first")
			}
			return next.Seal(id, plain), nil
		})
		if err != nil {
			return err
		}
		if err := w.tx.SetMasterCheck(ctx, next.Seal(masterCheckID, nil)); err != nil {
			return err
		}
		if err := alone(); err != nil {
			return err
		}
		return w.record(instance, "rotate_master_key", nil, struct {
			Holder
			store.Resealed
		}{by, n})
	})
	return n, err
}

// NoteRestore checks the master key against a store that has come out of a backup, and marks the gap
// in its record of changes. It takes no caller, so no door may offer it.
func (s *Service) NoteRestore(ctx context.Context, by Holder, backedUpAt time.Time) error {
	return s.offline(ctx, func(w *change) error {
		return w.record(instance, "restore", nil, struct {
			Holder
			BackedUpAt time.Time `json:"backed_up_at"`
		}{by, backedUpAt})
	})
}

// offline changes a store that no node is serving, for whoever has its master key. The change has no
// State and, since nobody waits behind it, no time limit.
func (s *Service) offline(ctx context.Context, fn func(*change) error) error {
	return s.Store.Write(ctx, func(tx *store.Tx) error {
		check, err := tx.MasterCheck(ctx)
		if err != nil {
			return err
		}
		if !Seals(s.Master, check) {
			return secret.ErrWrongMasterKey
		}
		return fn(&change{Actor: &access.Actor{Caller: access.System, Now: access.At(s.Now())}, ctx: ctx, tx: tx})
	})
}

// checkMaster keeps a node that was cut off during a rotation from sealing what nobody could open.
func (s *Service) checkMaster(w *change) error {
	check, err := w.tx.MasterCheck(w.ctx)
	if err == nil && !Seals(s.Master, check) {
		return problem.New(problem.Unavailable, "unavailable", "the master key has been rotated; restart this node with the new one")
	}
	return err
}
