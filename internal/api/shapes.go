package api

import (
	"context"

	"github.com/keyward/keyward/internal/access"
)

// The shapes of input that most operations have.
type (
	body[T any] struct{ Body T }
	byID        struct {
		ID string `path:"id"`
	}
	byIDWith[T any] struct {
		ID   string `path:"id"`
		Body T
	}
	byName struct {
		Name string `path:"name"`
	}
	byNameWith[T any] struct {
		Name string `path:"name"`
		Body T
	}
)

// These fit the methods of operations.All to those shapes.

func fromBody[B, O any](fn func(context.Context, access.Caller, B) (O, error)) func(context.Context, access.Caller, *body[B]) (O, error) {
	return func(ctx context.Context, c access.Caller, in *body[B]) (O, error) { return fn(ctx, c, in.Body) }
}

func fromQuery[Q, O any](fn func(context.Context, access.Caller, Q) (O, error)) func(context.Context, access.Caller, *Q) (O, error) {
	return func(ctx context.Context, c access.Caller, in *Q) (O, error) { return fn(ctx, c, *in) }
}

func fromID[O any](fn func(context.Context, access.Caller, string) (O, error)) func(context.Context, access.Caller, *byID) (O, error) {
	return func(ctx context.Context, c access.Caller, in *byID) (O, error) { return fn(ctx, c, in.ID) }
}

func fromIDAndBody[B, O any](fn func(context.Context, access.Caller, string, B) (O, error)) func(context.Context, access.Caller, *byIDWith[B]) (O, error) {
	return func(ctx context.Context, c access.Caller, in *byIDWith[B]) (O, error) {
		return fn(ctx, c, in.ID, in.Body)
	}
}

func fromNameAndBody[B, O any](fn func(context.Context, access.Caller, string, B) (O, error)) func(context.Context, access.Caller, *byNameWith[B]) (O, error) {
	return func(ctx context.Context, c access.Caller, in *byNameWith[B]) (O, error) {
		return fn(ctx, c, in.Name, in.Body)
	}
}

func deleteByID(fn func(context.Context, access.Caller, string) error) func(context.Context, access.Caller, *byID) error {
	return func(ctx context.Context, c access.Caller, in *byID) error { return fn(ctx, c, in.ID) }
}

func deleteByName(fn func(context.Context, access.Caller, string) error) func(context.Context, access.Caller, *byName) error {
	return func(ctx context.Context, c access.Caller, in *byName) error { return fn(ctx, c, in.Name) }
}
