package api

import (
	"context"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"
)

// hungUp is the connection of a client that has gone.
type hungUp struct {
	http.ResponseWriter
	statuses []int
}

func (w *hungUp) WriteHeader(status int)  { w.statuses = append(w.statuses, status) }
func (*hungUp) Write([]byte) (int, error) { return 0, net.ErrClosed }

func TestAClientThatHangsUpDoesNotChangeTheStatus(t *testing.T) {
	for status, refusal := range map[int]error{
		http.StatusOK: nil, http.StatusBadRequest: huma.Error400BadRequest("refused"),
	} {
		mux := http.NewServeMux()
		huma.Get(humago.New(mux, newConfig("test")), "/", func(context.Context, *struct{}) (*answer[string], error) {
			return &answer[string]{"done"}, refusal
		})
		ctx, hangUp := context.WithCancel(t.Context())
		hangUp()
		w := &hungUp{ResponseWriter: httptest.NewRecorder()}
		mux.ServeHTTP(w, httptest.NewRequestWithContext(ctx, http.MethodGet, "/", nil))
		if !slices.Equal(w.statuses, []int{status}) {
			t.Errorf("the statuses are %v, want %d alone", w.statuses, status)
		}
	}
}
