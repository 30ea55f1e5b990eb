package manage

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// MasterCheckID names the known text by which a store tells its master key.
const MasterCheckID = "master key check"

// Seals reports whether a master key is the one that made a store's master check.
func Seals(key secret.MasterKey, check []byte) bool {
	_, err := key.Open(MasterCheckID, check)
	return err == nil
}

// Offline changes a store that no node is serving, for whoever has its master key. The change has no
// State and, since nobody waits behind it, no time limit.
func (g *Gate) Offline(ctx context.Context, fn func(*Change) error) error {
	return g.Store.Write(ctx, func(tx *store.Tx) error {
		check, err := tx.MasterCheck(ctx)
		if err != nil {
			return err
		}
		if !Seals(g.Master, check) {
			return secret.ErrWrongMasterKey
		}
		return fn(&Change{Actor: &access.Actor{Caller: access.System, Now: access.At(g.Now())}, Ctx: ctx, Tx: tx})
	})
}

// CheckMaster keeps a node that was cut off during a rotation from sealing what nobody could open.
func (g *Gate) CheckMaster(w *Change) error {
	check, err := w.Tx.MasterCheck(w.Ctx)
	if err == nil && !Seals(g.Master, check) {
		return problem.New(problem.Unavailable, "unavailable",
			"the master key has been rotated; restart this node with the new one")
	}
	return err
}

// Seal encrypts a secret of the object with an id, under the master key.
func (w *Change) Seal(id string, value secret.Value) ([]byte, error) {
	return w.gate.Master.Seal(id, []byte(value.Reveal())), w.gate.CheckMaster(w)
}
