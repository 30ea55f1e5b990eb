package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"sync"
	"time"
)

// badEndpoints misbehave, each in its way.
var badEndpoints = map[string]http.HandlerFunc{
	"/fails":     func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusInternalServerError) },
	"/redirects": func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, "/fails", http.StatusFound) },
	"/hangs": func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body) // or it would not be told that the connection has closed
		<-r.Context().Done()
	},
	"/endless": func(w http.ResponseWriter, r *http.Request) {
		for ; r.Context().Err() == nil; time.Sleep(20 * time.Millisecond) {
			_, _ = w.Write([]byte("."))
			if http.NewResponseController(w).Flush() != nil {
				return
			}
		}
	},
}

// benchWebhooks creates keys at a steady pace with one sound webhook, and then with four more that misbehave.
func benchWebhooks(b *bench) error { return b.onEachStore(b.webhooks) }

func (b *bench) webhooks(store string, at site) error {
	sound, mux := new(soundEndpoint), http.NewServeMux()
	mux.Handle("/sound", sound)
	endpoints := httptest.NewServer(mux)
	defer endpoints.Close()
	s, err := b.seed(at, 1, plainKey)
	if err != nil {
		return err
	}
	defer s.stop()
	subscribe := func(path string) error {
		_, err := s.call(http.MethodPost, "/api/v1/webhooks",
			fmt.Sprintf(`{"url": %q, "events": ["api_key.create"]}`, endpoints.URL+path))
		return err
	}
	if err := subscribe("/sound"); err != nil {
		return err
	}
	calmChange, calmLag, err := b.changeAndHear(s.process, sound)
	if err != nil {
		return err
	}
	for path, handler := range badEndpoints {
		mux.Handle(path, handler)
		if err := subscribe(path); err != nil {
			return err
		}
	}
	change, lag, err := b.changeAndHear(s.process, sound)
	if err != nil {
		return err
	}
	atMost(store+", a change beside four bad webhooks", float64(change)/float64(calmChange), 1.5,
		fmt.Sprintf("%s against %s", change, calmChange))
	atMost("    and its way to a sound one", float64(lag)/float64(calmLag), 1.5,
		fmt.Sprintf("%s against %s", lag, calmLag))
	return nil
}

// soundEndpoint notes how long after its event each message has come.
type soundEndpoint struct {
	mu   sync.Mutex
	lags []time.Duration
}

func (e *soundEndpoint) ServeHTTP(_ http.ResponseWriter, r *http.Request) {
	var message struct{ Timestamp time.Time }
	if json.NewDecoder(r.Body).Decode(&message) == nil {
		e.mu.Lock()
		defer e.mu.Unlock()
		e.lags = append(e.lags, time.Since(message.Timestamp).Round(time.Millisecond))
	}
}

// take returns the lags once there are enough.
func (e *soundEndpoint) take(n int) (lags []time.Duration) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if len(e.lags) >= n {
		lags, e.lags = e.lags, nil
	}
	return lags
}

// changeAndHear returns the medians of the time that a change takes, and that its event takes to arrive.
func (b *bench) changeAndHear(p *process, sound *soundEndpoint) (change, lag time.Duration, err error) {
	ctx, stop := context.WithTimeout(b.ctx, b.duration)
	defer stop()
	var took []time.Duration
	for ; ctx.Err() == nil; time.Sleep(10 * time.Millisecond) {
		begun := time.Now()
		if _, err := p.call(http.MethodPost, "/api/v1/api-keys", `{"name": "Heard of", "scopes": []}`); err != nil {
			return 0, 0, err
		}
		took = append(took, time.Since(begun).Round(time.Microsecond))
	}
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if lags := sound.take(len(took)); lags != nil {
			return median(took, itself), median(lags, itself), nil
		}
	}
	return 0, 0, errors.New("the sound endpoint did not get every event")
}
