// Package lane keeps one organization's reads from taking all of something that everyone shares, such
// as a pool of connections: however many it asks for at once, they run one after another.
package lane

import (
	"context"
	"sync"
)

// ByName has a lane for each name. The zero value is ready for use.
type ByName struct {
	mu sync.Mutex
	// busy has only the lanes that someone is in or waiting for.
	busy map[string]*lane
}

type lane struct {
	taken chan struct{}
	users int
}

// Run calls fn once those who came earlier under the same name are done, unless ctx ends first.
func (l *ByName) Run(ctx context.Context, name string, fn func() error) error {
	mine := l.join(name)
	defer l.leave(name, mine)
	select {
	case mine.taken <- struct{}{}:
		defer func() { <-mine.taken }()
		return fn()
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (l *ByName) join(name string) *lane {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.busy == nil {
		l.busy = map[string]*lane{}
	}
	if l.busy[name] == nil {
		l.busy[name] = &lane{taken: make(chan struct{}, 1)}
	}
	l.busy[name].users++
	return l.busy[name]
}

func (l *ByName) leave(name string, mine *lane) {
	l.mu.Lock()
	defer l.mu.Unlock()
	mine.users--
	if mine.users == 0 {
		delete(l.busy, name)
	}
}
