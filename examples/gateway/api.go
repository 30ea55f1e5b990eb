package main

import (
	"io"
	"net/http"
	"sync"
)

// notesAPI knows nothing of keys. It reads one header, to keep its customers apart.
func notesAPI() http.Handler {
	var notes sync.Map
	name := func(r *http.Request) [2]string {
		return [2]string{r.Header.Get("Keyward-Organization-Id"), r.PathValue("id")}
	}
	mux := http.NewServeMux()
	mux.HandleFunc("PUT /notes/{id}", func(w http.ResponseWriter, r *http.Request) {
		text, err := io.ReadAll(http.MaxBytesReader(w, r.Body, 1<<20))
		if err != nil {
			http.Error(w, "a note has at most 1 MiB", http.StatusRequestEntityTooLarge)
			return
		}
		notes.Store(name(r), string(text))
		w.WriteHeader(http.StatusNoContent)
	})
	mux.HandleFunc("GET /notes/{id}", func(w http.ResponseWriter, r *http.Request) {
		text, found := notes.Load(name(r))
		if !found {
			http.NotFound(w, r)
			return
		}
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		_, _ = io.WriteString(w, text.(string)+"\n")
	})
	mux.HandleFunc("GET /health", func(http.ResponseWriter, *http.Request) {})
	return mux
}
