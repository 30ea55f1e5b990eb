package instance

import (
	"cmp"
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

// Recovery is what the record of changes keeps of a way back in.
type Recovery struct {
	// SetupLink asks for a link that sets up a super admin, in place of a root key.
	SetupLink bool `json:"setup_link"`
	Account
}

// Recover makes a root key or a set-up link. It takes no caller, so no door may offer it: having
// opened the store is the credential.
func (s *Service) Recover(ctx context.Context, in Recovery) (secret.Value, error) {
	return manage.Write(ctx, s.Gate, access.System, access.NeedOperator, func(w *manage.Change) (secret.Value, error) {
		if check, err := w.Tx.MasterCheck(w.Ctx); err != nil || check == nil {
			return "", cmp.Or[error](err, problem.New(problem.Conflict, "not_found",
				"Keyward has never started on this store; "+
					"check --data or --database-url, or run keyward serve, which prints a root key"))
		}
		if err := w.Record(deployment, "recover", nil, in); err != nil {
			return "", err
		}
		if in.SetupLink {
			return s.SignIn.NewSetupLink(w)
		}
		key, err := createServiceKey(w, NewServiceKey{Name: "Recovered root key", Kind: access.Root})
		if err != nil {
			return "", err
		}
		return secret.Value(key.Value), nil
	})
}
