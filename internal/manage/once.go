package manage

import (
	"cmp"
	"context"
	"encoding/json"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// creation is a request to create something, which its caller may repeat after a lost answer.
type creation struct {
	key     string
	request secret.Digest
	// made is true once its change is committed. Any that the operation makes afterwards are no repeat.
	made bool
}

type creationKey struct{}

var errKeyReused = problem.New(problem.Invalid, "idempotency_key_reused",
	"this Idempotency-Key came with another request in the last 24 hours; use a new one for each thing that you create")

// Once makes an operation that creates do so at most once a day for each caller and key. request stands for what is
// asked. The operation must create in its first change, and return what it made from there.
func Once(ctx context.Context, key string, request secret.Digest) context.Context {
	return context.WithValue(ctx, creationKey{}, &creation{key: key, request: request})
}

func creationOf(ctx context.Context) *creation {
	if c, _ := ctx.Value(creationKey{}).(*creation); c != nil && !c.made {
		return c
	}
	return nil
}

// runOnce is under the write lock, and its mark is in the same commit as the change. So of any number of repeats, on
// any nodes, one creates.
func runOnce[T any](w *Change, c *creation, fn func(*Change) (T, error)) (result T, err error) {
	if c == nil {
		return fn(w)
	}
	row := store.CreationRow{ID: secret.Value(w.Name() + " " + c.key).Digest(), Request: c.request}
	if w.Tenant != nil {
		row.Request = secret.Value(w.Tenant.ID + string(c.request[:])).Digest()
	}
	switch first, err := w.Tx.Creation(w.Ctx, row.ID, w.Now); {
	case err != nil:
		return result, err
	case first != nil && first.Request != row.Request:
		return result, errKeyReused
	case first != nil:
		repeat := problem.New(problem.Conflict, "already_created",
			"an earlier request with this Idempotency-Key has created %s, so this one made nothing; "+
				"if you did not receive its secret, rotate or replace it", first.CreatedID)
		repeat.CreatedID = first.CreatedID
		return result, repeat
	}
	if result, err = fn(w); err != nil {
		return result, err
	}
	if row.CreatedID, err = idOf(result); err != nil {
		return result, err
	}
	row.ExpiresAt = w.Now.AddDays(1)
	return result, w.Tx.SaveCreation(w.Ctx, row, w.Now)
}

// idOf is what the API's paths call an object by.
func idOf(object any) (string, error) {
	text, err := json.Marshal(object)
	if err != nil {
		return "", err
	}
	var shown struct{ ID, Name string }
	err = json.Unmarshal(text, &shown)
	return cmp.Or(shown.ID, shown.Name), err
}

// ForgetCreations drops some of the marks that have expired.
func (g *Gate) ForgetCreations(ctx context.Context) error {
	return g.Do(ctx, access.System, access.NeedOperator, func(w *Change) error {
		return w.Tx.DropCreations(w.Ctx, w.Now, Batch)
	})
}
