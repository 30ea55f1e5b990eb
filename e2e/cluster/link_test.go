package cluster

import (
	"bytes"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

// link is the network between one node and the database.
type link struct {
	address, target string
	// flowing is held for writing while the link is stalled.
	flowing sync.RWMutex
	// loseCommit makes the link break between the next commit of a COPY and its answer.
	loseCommit atomic.Bool
	// era grows when the connections so far are to fall silent, as when an address moves to another machine.
	era atomic.Int64

	mu    sync.Mutex
	down  bool
	conns []net.Conn
}

func newLink(t *testing.T, to string) *link {
	listener, err := net.Listen("tcp", kwtest.FreeAddress(t))
	if err != nil {
		t.Fatal(err)
	}
	l := &link{address: listener.Addr().String(), target: to}
	t.Cleanup(func() {
		_ = listener.Close()
		l.cut()
	})
	go func() {
		for node, err := listener.Accept(); err == nil; node, err = listener.Accept() {
			go l.carry(node, to)
		}
	}()
	return l
}

func (l *link) carry(node net.Conn, to string) {
	defer node.Close()
	database, err := net.Dial("tcp", to)
	if err != nil {
		return
	}
	defer database.Close()
	l.mu.Lock()
	down := l.down
	l.conns = append(l.conns, node)
	l.mu.Unlock()
	if down {
		return
	}
	var copied bool
	var muted atomic.Bool
	go l.pump(database, node, func([]byte) bool { return !muted.Load() })
	l.pump(node, database, func(sent []byte) bool {
		copied = copied || bytes.Contains(sent, []byte(`copy "requests"`))
		if copied && bytes.Contains(sent, []byte("commit")) && l.loseCommit.CompareAndSwap(true, false) {
			muted.Store(true)
		}
		return true
	})
}

func (l *link) pump(from, to net.Conn, pass func([]byte) bool) {
	defer to.Close()
	era := l.era.Load()
	buf := make([]byte, 64<<10)
	for n, err := from.Read(buf); err == nil && pass(buf[:n]); n, err = from.Read(buf) {
		l.flowing.RLock()
		l.flowing.RUnlock() //nolint:staticcheck // only the wait matters
		if era != l.era.Load() {
			continue
		}
		if _, err := to.Write(buf[:n]); err != nil {
			return
		}
	}
}

// stall lets nothing through, and tells neither end, until resume is called.
func (l *link) stall() (resume func()) {
	l.flowing.Lock()
	return l.flowing.Unlock
}

// cut breaks every connection, and refuses new ones until mend is called.
func (l *link) cut() (mend func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.down = true
	for _, c := range l.conns {
		_ = c.Close()
	}
	l.conns = nil
	return func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.down = false
	}
}

// route is several links that fail together, such as a node's to each host of the database.
type route []*link

func (r route) to(address string) *link {
	return r[slices.IndexFunc(r, func(l *link) bool { return l.target == address })]
}

func (r route) stall() (resume func()) { return r.each((*link).stall) }
func (r route) cut() (mend func())     { return r.each((*link).cut) }

func (r route) each(do func(*link) func()) (undo func()) {
	var undos []func()
	for _, l := range r {
		undos = append(undos, do(l))
	}
	return func() {
		for _, undo := range undos {
			undo()
		}
	}
}
