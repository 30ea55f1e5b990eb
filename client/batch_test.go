package client

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// stalled stands in for a Keyward that answers nothing until it is let go, and then finds every key valid.
type stalled struct {
	letGo chan struct{}
	mu    sync.Mutex
	// sizes has the number of questions in each call.
	sizes []int
}

func (s *stalled) RoundTrip(r *http.Request) (*http.Response, error) {
	var batch struct{ Items []Question }
	if err := json.NewDecoder(r.Body).Decode(&batch); err != nil {
		return nil, err
	}
	s.mu.Lock()
	s.sizes = append(s.sizes, len(batch.Items))
	s.mu.Unlock()
	<-s.letGo
	verdicts := strings.Repeat(`,{"valid":true,"status":200,"event_id":"evt_1","key":{}}`, len(batch.Items))[1:]
	return &http.Response{StatusCode: 200, Body: io.NopCloser(strings.NewReader(`{"items":[` + verdicts + `]}`))}, nil
}

func stalledGuard(t *testing.T) (*Guard, *stalled) {
	s := &stalled{letGo: make(chan struct{})}
	c, err := New(Config{URL: "http://keyward.test", HTTPClient: &http.Client{Transport: s}})
	if err != nil {
		t.Fatal(err)
	}
	return NewGuard(c, GuardConfig{}), s
}

// crowd asks some questions one after another, and leaves each to wait.
func crowd(t *testing.T, g *Guard, count int, q Question) (results chan error) {
	results = make(chan error, count)
	for range count {
		go func() {
			_, err := g.ask(t.Context(), &q)
			results <- err
		}()
		synctest.Wait()
	}
	return results
}

func TestQuestionsThatComeWhileOthersAreInFlightShareACall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g, keyward := stalledGuard(t)
		crowd(t, g, mostInFlight+3, Question{})
		time.Sleep(g.config.Timeout + time.Second) // the last three give up, and must not be counted
		results := crowd(t, g, mostPerBatch+1, Question{})
		close(keyward.letGo)
		for range cap(results) {
			if err := <-results; err != nil {
				t.Fatal(err)
			}
		}
		if got := fmt.Sprint(keyward.sizes); got != "[1 1 1 1 1000 1]" && got != "[1 1 1 1 1 1000]" {
			t.Errorf("the calls had %s questions", got)
		}
	})
}

func TestWhatWaitsForKeywardIsBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g, keyward := stalledGuard(t)
		defer close(keyward.letGo)
		crowd(t, g, mostInFlight, Question{})
		for _, full := range []struct{ count, size int }{{mostQueued, 0}, {32, mostQueuedBytes / 32}} {
			w := &waiter{ctx: t.Context(), question: make([]byte, full.size)}
			for range full.count {
				if _, err := g.batches.join(w); err != nil {
					t.Fatal(err)
				}
			}
			if _, err := g.ask(t.Context(), &Question{}); !errors.Is(err, errQueueFull) {
				t.Errorf("behind %d questions of %d bytes, one got %v", full.count, full.size, err)
			}
			g.batches.queue, g.batches.bytes = nil, 0
		}
	})
}

func TestARequestThatAHandlerMakesUpIsCountedByItself(t *testing.T) {
	g, keyward := stalledGuard(t)
	close(keyward.letGo)
	handler := func(_ http.ResponseWriter, r *http.Request) {
		part := httptest.NewRequestWithContext(r.Context(), http.MethodGet, "/part", nil)
		if g.passageOf(r.Context(), g.question(r, Question{})) == nil {
			t.Error("the same request is taken for another")
		}
		if g.passageOf(part.Context(), g.question(part, Question{})) != nil {
			t.Error("another request is taken for the same")
		}
		if SetCost(r.Context(), -1) == nil || SetCost(t.Context(), 1) == nil {
			t.Error("a cost that cannot be charged is taken")
		}
	}
	w := httptest.NewRecorder()
	g.Require("api:read")(http.HandlerFunc(handler)).ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/all", nil))
	if w.Code != http.StatusOK {
		t.Errorf("the status is %d", w.Code)
	}
}
