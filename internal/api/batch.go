package api

import (
	"bytes"
	"context"
	"encoding/json"
	"net/http"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/danielgtaylor/huma/v2"
	fastjson "github.com/segmentio/encoding/json"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/verify"
)

const (
	maxBatchItems = 1000
	// maxBatchBody has room for the largest question beside many others.
	maxBatchBody = 4 << 20
	// sendEvery is how much of an answer is held in memory. Each verdict may carry a key's metadata and resources.
	sendEvery = 256 << 10
	// outcomesPatience is how long verdicts are kept waiting for the outcomes that came with them.
	outcomesPatience = time.Second
)

var batchRoute = route{
	id: "verifyBatch", at: "POST " + verifyPath + "/batch", tag: "Verdicts", need: access.NeedService,
	summary: "Decide many requests",
	notes: "A question that cannot be read or decided gets an error instead of a verdict. " +
		"After the error must_wait, send that question alone to /verify. " +
		"Never send a batch twice: it would be counted twice.",
}

var (
	errBatchTooLarge = problem.New(problem.TooLarge, "too_large", "the body is over 4 MiB; send smaller batches")
	errOutcomesSlow  = problem.New(problem.Unavailable, "unavailable",
		"the outcomes are not stored yet; send them again")
)

// QuestionBatch is the body of a request for many verdicts.
type QuestionBatch struct {
	Items    []QuestionBody `json:"items" nullable:"false" maxItems:"1000"`
	Outcomes []OutcomeBody  `json:"outcomes,omitempty" nullable:"false" maxItems:"1000" doc:"As in /verify/outcomes."`
}

// VerdictBatch answers a QuestionBatch.
type VerdictBatch struct {
	Items    []orFailure[VerdictBody] `json:"items" nullable:"false" doc:"In the order of the questions."`
	Outcomes *orFailure[Reported]     `json:"outcomes,omitempty" doc:"Left out unless outcomes were sent."`
}

// BatchFailure stands in for the part of a batch that failed.
type BatchFailure struct {
	Error door.Problem `json:"error"`
}

// orFailure documents what is either a T or a BatchFailure.
type orFailure[T any] struct{}

func (orFailure[T]) Schema(r huma.Registry) *huma.Schema {
	return &huma.Schema{OneOf: []*huma.Schema{
		r.Schema(reflect.TypeFor[T](), true, ""), r.Schema(reflect.TypeFor[BatchFailure](), true, ""),
	}}
}

// batchExchange is the memory of one batch, kept for the next.
type batchExchange struct {
	buf  bytes.Buffer
	body struct {
		Items    []json.RawMessage `json:"items"`
		Outcomes json.RawMessage   `json:"outcomes"`
	}
	questions []question
	items     []verify.BatchItem
	verdictView
}

var batchExchanges = sync.Pool{New: func() any { return new(batchExchange) }}

func (x *batchExchange) release() {
	if x.buf.Cap() <= 2*sendEvery {
		x.buf.Reset()
		x.body.Items, x.body.Outcomes = nil, nil
		clear(x.questions)
		clear(x.items)
		batchExchanges.Put(x)
	}
}

func (a *API) verifyBatch(w http.ResponseWriter, r *http.Request) {
	asker, w, ok := a.admitAsker(w, r)
	if !ok {
		return
	}
	x := batchExchanges.Get().(*batchExchange)
	defer x.release()
	if err := a.readBatch(w, r, x); err != nil {
		a.fail(w, err)
		return
	}
	for i := range x.items {
		x.items[i].Request.Asker = asker
	}
	// Outcomes go first, so that the questions meet what their costs leave.
	var reported any
	if x.body.Outcomes != nil {
		reported = a.reportInBatch(r.Context(), x.body.Outcomes)
	}
	a.Verifier.VerifyAll(r.Context(), x.items)
	a.writeBatch(w, x, reported)
}

func (a *API) readBatch(w http.ResponseWriter, r *http.Request, x *batchExchange) error {
	if err := readAtMost(w, r, &x.buf, maxBatchBody, errBatchTooLarge); err != nil {
		return err
	}
	if !parseFast(x.buf.Bytes(), &x.body) || x.body.Items == nil {
		return explain[QuestionBatch](a, x.buf.Bytes(), "a batch")
	}
	n := len(x.body.Items)
	if n > maxBatchItems {
		return problem.Value("items", "has %d entries; the limit is %d", n, maxBatchItems)
	}
	x.questions, x.items = slices.Grow(x.questions[:0], n)[:n], slices.Grow(x.items[:0], n)[:n]
	for i, text := range x.body.Items {
		if len(text) > door.MaxBody {
			x.items[i].Err = door.ErrTooLarge
		} else {
			x.items[i].Err = a.readQuestion(text, &x.questions[i], &x.items[i].Request)
		}
	}
	return nil
}

// reportInBatch returns a Reported or a BatchFailure.
func (a *API) reportInBatch(ctx context.Context, list []byte) any {
	var in Outcomes
	text := slices.Concat([]byte(`{"items":`), list, []byte("}"))
	if !parseFast(text, &in) || !in.inBounds() {
		return a.failure(explain[Outcomes](a, text, "a list of outcomes"))
	}
	done := make(chan any, 1)
	go func() {
		if reported, err := a.reportOutcomes(context.WithoutCancel(ctx), access.Caller{}, in); err != nil {
			done <- a.failure(err)
		} else {
			done <- reported
		}
	}()
	select {
	case result := <-done:
		return result
	case <-time.After(outcomesPatience):
		return a.failure(errOutcomesSlow)
	}
}

func (a *API) failure(err error) BatchFailure { return BatchFailure{*door.Answer(a.Log, err)} }

func (a *API) writeBatch(w http.ResponseWriter, x *batchExchange, reported any) {
	w.Header()["Content-Type"] = jsonHeader
	out := &x.buf
	put := func(before string, value any) {
		out.WriteString(before)
		out.Grow(1 << 10)
		text, _ := fastjson.Append(out.AvailableBuffer(), value, fastjson.TrustRawMessage) // these types always marshal
		out.Write(text)
	}
	out.Reset()
	out.WriteString(`{"items":[`)
	separator := ""
	for i := range x.items {
		if item := &x.items[i]; item.Err != nil {
			put(separator, a.failure(item.Err))
		} else {
			put(separator, x.show(&item.Request, &item.Verdict))
		}
		if separator = ","; out.Len() >= sendEvery {
			if _, err := out.WriteTo(w); err != nil {
				return
			}
		}
	}
	if out.WriteByte(']'); reported != nil {
		put(`,"outcomes":`, reported)
	}
	out.WriteString("}\n")
	_, _ = out.WriteTo(w)
}
