package client

import (
	"context"
	"crypto/rand"
	"errors"
	"net/http"
)

type idempotencyKey struct{}

// WithIdempotencyKey names the one thing that a call with the context creates. For 24 hours, a call that repeats it
// creates nothing, and returns an [Error] with the code already_created. Without it, each call has a key of its own.
func WithIdempotencyKey(ctx context.Context, key string) context.Context {
	return context.WithValue(ctx, idempotencyKey{}, key)
}

// create is call for a route that takes an Idempotency-Key. It tries once more when no answer arrives.
func create[T any](ctx context.Context, c *Client, input any, path ...string) (*T, error) {
	r := at(http.MethodPost, path...)
	if r.idempotencyKey, _ = ctx.Value(idempotencyKey{}).(string); r.idempotencyKey == "" {
		r.idempotencyKey = rand.Text()
	}
	made, err := call[T](ctx, c, r, input)
	if errors.Is(err, errUnreachable) && !neverSent(err) && ctx.Err() == nil {
		// If this gets no answer either, the first failure is the one that may have made something.
		if again, second := call[T](ctx, c, r, input); !errors.Is(second, errUnreachable) {
			return again, second
		}
	}
	return made, err
}
