package secret

import (
	"context"
	"sync"

	"github.com/alexedwards/argon2id"
)

// passwordCost is 19 MiB and two passes, on one thread.
var passwordCost = &argon2id.Params{Memory: 19 << 10, Iterations: 2, Parallelism: 1, SaltLength: 16, KeyLength: 32}

// hashing bounds the memory and the cores that a flood of sign-ins can take from verdicts.
var hashing = make(chan struct{}, 2)

// decoyHash is checked where there is no hash, so that the time taken does not tell who has one.
var decoyHash = sync.OnceValue(func() string {
	hash, _ := argon2id.CreateHash(Random(randomLen), passwordCost)
	return hash
})

// HashPassword returns the argon2id hash of a password, with its salt and its cost.
func HashPassword(ctx context.Context, password Value) (string, error) {
	return inTurn(ctx, func() (string, error) { return argon2id.CreateHash(password.Reveal(), passwordCost) })
}

// PasswordMatches checks a password against a hash. Nothing matches the empty hash.
func PasswordMatches(ctx context.Context, password Value, hash string) (bool, error) {
	return inTurn(ctx, func() (bool, error) {
		if hash == "" {
			_, err := argon2id.ComparePasswordAndHash(password.Reveal(), decoyHash())
			return false, err
		}
		return argon2id.ComparePasswordAndHash(password.Reveal(), hash)
	})
}

func inTurn[T any](ctx context.Context, fn func() (T, error)) (none T, err error) {
	select {
	case hashing <- struct{}{}:
		defer func() { <-hashing }()
		return fn()
	case <-ctx.Done():
		return none, ctx.Err()
	}
}
