package door

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/keyward/keyward/internal/turns"
)

func TestOnlySomeOfATenantsClientsMayLeaveAnswersUnread(t *testing.T) {
	const extra = 3
	var lanes turns.Lanes
	page, ended := make([]byte, 64<<20), make(chan error, slowClients+extra)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		turn, _ := lanes.Take(r.Context(), turns.Ticket{Group: "org_1"})
		InTurn(turn, w, r, func(w http.ResponseWriter, _ *http.Request) {
			_, err := w.Write(page)
			ended <- err
		})
	}))
	defer server.Close()
	var answers []io.Reader
	for range slowClients + extra {
		answer, err := server.Client().Get(server.URL)
		if err != nil {
			t.Fatal(err)
		}
		defer answer.Body.Close()
		answers = append(answers, answer.Body)
	}
	for range extra {
		select {
		case err := <-ended:
			if !errors.Is(err, os.ErrDeadlineExceeded) {
				t.Fatalf("a write ended with %v", err)
			}
		case <-time.After(time.Minute):
			t.Fatal("nobody was cut off")
		}
	}
	if n, err := io.Copy(io.Discard, answers[slowClients-1]); err != nil || int(n) != len(page) {
		t.Errorf("an earlier client read %d bytes, and got %v", n, err)
	}
}

func TestADownloadIsInItsTurnAfterItsFirstWrite(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var lanes turns.Lanes
		var working, most atomic.Int64
		var clients sync.WaitGroup
		for range runtime.GOMAXPROCS(0) + 1 {
			clients.Go(func() {
				turn, _ := lanes.Take(t.Context(), turns.Ticket{Group: "org_1"})
				r := httptest.NewRequest(http.MethodGet, "/", nil)
				InTurn(turn, httptest.NewRecorder(), r, func(w http.ResponseWriter, _ *http.Request) {
					w.Header().Set("Content-Disposition", "attachment")
					_, _ = io.WriteString(w, "id,time\n")
					working.Add(1)
					time.Sleep(time.Second)
					most.Store(max(most.Load(), working.Add(-1)+1))
				})
			})
		}
		clients.Wait()
		if most.Load() > int64(runtime.GOMAXPROCS(0)) {
			t.Errorf("%d downloads were worked on at once", most.Load())
		}
	})
}
