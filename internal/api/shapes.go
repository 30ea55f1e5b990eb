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

// An operation as a route calls it, with an answer or without.
type (
	call[I, O any]   = func(context.Context, access.Caller, *I) (O, error)
	emptyCall[I any] = func(context.Context, access.Caller, *I) error
)

// These fit the operations to those shapes.

func fromBody[B, O any](fn func(context.Context, access.Caller, B) (O, error)) call[body[B], O] {
	return func(ctx context.Context, c access.Caller, in *body[B]) (O, error) { return fn(ctx, c, in.Body) }
}

func fromQuery[Q, O any](fn func(context.Context, access.Caller, Q) (O, error)) call[Q, O] {
	return func(ctx context.Context, c access.Caller, in *Q) (O, error) { return fn(ctx, c, *in) }
}

func fromID[O any](fn func(context.Context, access.Caller, string) (O, error)) call[byID, O] {
	return func(ctx context.Context, c access.Caller, in *byID) (O, error) { return fn(ctx, c, in.ID) }
}

func fromIDAndBody[B, O any](fn func(context.Context, access.Caller, string, B) (O, error)) call[byIDWith[B], O] {
	return func(ctx context.Context, c access.Caller, in *byIDWith[B]) (O, error) {
		return fn(ctx, c, in.ID, in.Body)
	}
}

func fromNameAndBody[B, O any](fn func(context.Context, access.Caller, string, B) (O, error)) call[byNameWith[B], O] {
	return func(ctx context.Context, c access.Caller, in *byNameWith[B]) (O, error) {
		return fn(ctx, c, in.Name, in.Body)
	}
}

func deleteByID(fn func(context.Context, access.Caller, string) error) emptyCall[byID] {
	return func(ctx context.Context, c access.Caller, in *byID) error { return fn(ctx, c, in.ID) }
}

func deleteByName(fn func(context.Context, access.Caller, string) error) emptyCall[byName] {
	return func(ctx context.Context, c access.Caller, in *byName) error { return fn(ctx, c, in.Name) }
}
