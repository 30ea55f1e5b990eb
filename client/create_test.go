package client_test

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/keyward/keyward/client"
	"github.com/keyward/keyward/internal/kwtest"
)

func TestALostAnswerMakesNoSecondKey(t *testing.T) {
	s, c := start(t)
	var lost atomic.Bool
	proxy := httputil.NewSingleHostReverseProxy(must(url.Parse(s.URL)))
	lossy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !lost.Swap(true) {
			proxy.ServeHTTP(httptest.NewRecorder(), r)
			panic(http.ErrAbortHandler)
		}
		proxy.ServeHTTP(w, r)
	}))
	defer lossy.Close()
	through := connect(t, lossy.URL, kwtest.RootKey).In("default")
	_, err := through.CreateKey(t.Context(), client.NewKey{Name: "CI"})
	keys := all(c.ListKeys(t.Context(), client.KeyFilter{}))
	equal(t, "the number of keys", len(keys), 1)
	if refusal, ok := errors.AsType[*client.Error](err); !ok || refusal.CreatedID != keys[0].ID {
		t.Fatalf("the error %v does not name %s", err, keys[0].ID)
	}

	named := client.WithIdempotencyKey(t.Context(), "order 1")
	key := must(through.CreateKey(named, client.NewKey{Name: "CI"}))
	_, err = through.CreateKey(named, client.NewKey{Name: "CI"})
	if refusal, ok := errors.AsType[*client.Error](err); !ok || refusal.CreatedID != key.ID {
		t.Fatalf("the error %v does not name %s", err, key.ID)
	}
}

func TestAnUploadGoesToTheAddressThatTakesAConnection(t *testing.T) {
	s, _ := start(t)
	gone := httptest.NewServer(nil)
	gone.Close()
	c := connect(t, gone.URL+", "+s.URL, kwtest.RootKey)
	must(c.ApplyConfig(t.Context(), strings.NewReader("scopes: [files:read]"), client.ApplyOptions{}))
	s.Post("scopes", kwtest.M{"name": "files:read"}).Is(http.StatusConflict)
}
