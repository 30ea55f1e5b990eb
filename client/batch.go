package client

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// mostInFlight batches let a distant Keyward cost a request one round trip, and not two.
	mostInFlight = 4
	// A batch is closed at either of these. With the largest question on top, it is still within Keyward's limit.
	mostPerBatch, fullBatch = 1000, 1 << 20
	// A question that finds this many waiting, or this many bytes, gets no verdict.
	mostQueued, mostQueuedBytes = 10_000, 32 << 20
	// askAloneFor is how long a server is believed to have no route for batches.
	askAloneFor = time.Minute
)

var (
	errQueueFull = errors.New("too many requests are waiting for Keyward")
	// errAskAlone means that a question was not counted, and is to be asked by itself.
	errAskAlone = errors.New("the question was not decided in its batch")
)

// batches gathers the questions that come while others are in flight. It waits on no timer, and a question only
// ever joins a call that has not begun.
type batches struct {
	// alone counts the questions that are being asked by themselves.
	alone atomic.Int64

	mu              sync.Mutex
	queue           []*waiter
	bytes, inFlight int
	aloneUntil      time.Time
}

type waiter struct {
	ctx      context.Context
	question []byte
	// done is closed once verdict or err is set.
	done    chan struct{}
	verdict *Verdict
	err     error
}

// ask gets a verdict within the Guard's time limit.
func (g *Guard) ask(ctx context.Context, q *Question) (*Verdict, error) {
	ctx, cancel := context.WithTimeout(ctx, g.config.Timeout)
	defer cancel()
	v, err := g.askInBatch(ctx, q)
	if errors.Is(err, errAskAlone) {
		v, err = g.askAlone(ctx, q)
	}
	if err == nil {
		g.outage.end()
	}
	return v, err
}

func (g *Guard) askAlone(ctx context.Context, q *Question) (*Verdict, error) {
	defer g.batches.alone.Add(-1)
	if g.batches.alone.Add(1) > mostQueued {
		return nil, errQueueFull
	}
	v, err := g.client.Verify(ctx, *q)
	if hasCode(err, "unknown_field") { // an older server, which has no quotas and has counted nothing
		plain := *q
		plain.Cost, plain.Earlier = nil, nil
		return g.client.Verify(ctx, plain)
	}
	return v, err
}

func (g *Guard) askInBatch(ctx context.Context, q *Question) (*Verdict, error) {
	question, err := json.Marshal(q)
	if err != nil {
		return nil, err
	}
	w := &waiter{ctx: ctx, question: question, done: make(chan struct{})}
	switch first, err := g.batches.join(w); {
	case err != nil:
		return nil, err
	case first:
		defer g.handOver()
		g.sendBatch(ctx, []*waiter{w})
		return w.verdict, w.err
	}
	select {
	case <-w.done:
		return w.verdict, w.err
	case <-ctx.Done():
		return nil, unreachable(ctx.Err())
	}
}

// join queues a question, unless there is room for another call. Then the question is first, and its own request
// makes that call, which spares a quiet API two switches between goroutines.
func (b *batches) join(w *waiter) (first bool, err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case time.Now().Before(b.aloneUntil):
		return false, errAskAlone
	case b.inFlight < mostInFlight:
		b.inFlight++
		return true, nil
	case len(b.queue) >= mostQueued || b.bytes >= mostQueuedBytes:
		return false, errQueueFull
	}
	b.queue, b.bytes = append(b.queue, w), b.bytes+len(w.question)
	return false, nil
}

// handOver gives the room of a call that has ended to the questions that have come meanwhile.
func (g *Guard) handOver() {
	batch := g.batches.take()
	if batch == nil {
		return
	}
	go func() {
		for ; batch != nil; batch = g.batches.take() {
			ctx, cancel := context.WithTimeout(context.Background(), g.config.Timeout)
			g.sendBatch(ctx, batch)
			cancel()
		}
	}()
}

// take passes over the requests that have given up, and ends the sender's turn when none is waiting.
func (b *batches) take() (batch []*waiter) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for size := 0; len(b.queue) > 0 && len(batch) < mostPerBatch && size < fullBatch; {
		w := b.queue[0]
		b.queue[0], b.queue, b.bytes = nil, b.queue[1:], b.bytes-len(w.question)
		if w.ctx.Err() == nil {
			batch, size = append(batch, w), size+len(w.question)
		}
	}
	if batch == nil {
		b.inFlight--
	}
	return batch
}

// sendBatch never repeats a call, which may have been counted.
func (g *Guard) sendBatch(ctx context.Context, batch []*waiter) {
	r := at(http.MethodPost, "verify", "batch")
	r.json, r.media = []byte(`{"items":[`), jsonType
	for _, w := range batch {
		r.json = append(append(r.json, w.question...), ',')
	}
	r.json = append(r.json[:len(r.json)-1], "]}"...)

	answer, err := call[struct{ Items []batchItem }](ctx, g.client.forBatches(), r, nil)
	if err == nil && len(answer.Items) != len(batch) {
		err = errNoVerdict
	}
	refusal, refused := errors.AsType[*Error](err)
	if refused && (refusal.Status == http.StatusNotFound || refusal.Status == http.StatusMethodNotAllowed) {
		g.batches.mu.Lock()
		g.batches.aloneUntil, err = time.Now().Add(askAloneFor), errAskAlone
		g.batches.mu.Unlock()
	}
	for i, w := range batch {
		if w.err = err; err == nil {
			w.verdict, w.err = answer.Items[i].read()
		}
		close(w.done)
	}
}

type batchItem struct {
	Verdict
	Error *Error `json:"error"`
}

// read returns a copy, so that a long request does not keep its whole batch in memory.
func (item *batchItem) read() (*Verdict, error) {
	switch {
	case item.Error != nil && item.Error.Code == "must_wait":
		return nil, errAskAlone
	case item.Error != nil:
		return nil, item.Error
	case !item.isWhole():
		return nil, errNoVerdict
	}
	return new(item.Verdict), nil
}
