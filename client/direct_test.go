package client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
)

func TestAConnectionServesAgainOnlyAfterAWholeAnswer(t *testing.T) {
	var calls atomic.Int64
	hasty, giveUp := context.WithCancel(t.Context())
	defer giveUp()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		switch calls.Add(1) {
		case 2:
			w.WriteHeader(http.StatusEarlyHints)
		case 3:
			giveUp()
			<-r.Context().Done()
		case 4:
			w.Header().Set("Connection", "close")
		}
		fmt.Fprintf(w, `{"items":[{"event_id":"%d","request_id":%q}]}`, calls.Load(), r.RemoteAddr)
	}))
	defer server.Close()
	c, err := New(Config{URL: server.URL})
	if err != nil {
		t.Fatal(err)
	}
	g := NewGuard(c, GuardConfig{})
	connectionOf := func(call string) string {
		t.Helper()
		v, err := g.ask(t.Context(), &Question{})
		if err != nil || v.EventID != call {
			t.Fatalf("call %s got %+v, %v", call, v, err)
		}
		return v.RequestID
	}

	first, second := connectionOf("1"), connectionOf("2")
	if _, err := g.ask(hasty, &Question{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a request that gave up got %v", err)
	}
	fourth, fifth := connectionOf("4"), connectionOf("5")
	if first != second || second == fourth || fourth == fifth {
		t.Errorf("the calls came from %s, %s, %s and %s", first, second, fourth, fifth)
	}
}
