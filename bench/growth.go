package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/alecthomas/kong"

	"github.com/keyward/keyward/internal/server"
	"github.com/keyward/keyward/internal/store"
)

const churns = 1000

// benchGrowth runs the server in this process, where its heap can be weighed.
func benchGrowth(b *bench) (err error) {
	dir := filepath.Join(b.dir, "growth")
	var config server.Config
	if _, err := kong.Must(&config).Parse([]string{"--data", dir, "--listen", "127.0.0.1:0"}); err != nil {
		return err
	}
	config.RootKey = rootKey
	env := server.Environment{Out: io.Discard, Log: slog.New(slog.DiscardHandler), Now: time.Now}
	s, err := server.Start(b.ctx, config, env)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	p := &process{url: s.URL}
	if err := churn(p, 1); err != nil {
		return err
	}
	settledHeap := func() float64 {
		runtime.GC() // pools and weak references take more than one
		runtime.GC()
		return liveHeap()
	}
	before := settledHeap()
	if err := churn(p, churns); err != nil {
		return err
	}
	atMost("MB of heap left by a large key's 1,000 changes", (settledHeap()-before)/1e6, 1, "once it is purged")
	if err := s.Close(); err != nil {
		return err
	}
	file, err := os.Stat(filepath.Join(dir, store.MainFile))
	if err == nil {
		atMost("kB on disk for each of those changes", float64(file.Size())/1e3/churns, 25, "the key has 500 kB")
	}
	return err
}

// churn makes a key, gives it 1,000 long resources, changes one of them at a time, and purges it.
func churn(p *process, changes int) error {
	answer, err := p.call(http.MethodPost, "/api/v1/api-keys", `{"name": "Large", "scopes": []}`)
	if err != nil {
		return err
	}
	var key struct{ ID string }
	if err := json.Unmarshal(answer, &key); err != nil {
		return err
	}
	path := "/api/v1/api-keys/" + key.ID
	resources := make([]string, 1000)
	for i := range resources {
		resources[i] = fmt.Sprintf(`"projects/%04d-%s"`, i, strings.Repeat("x", 483))
	}
	for i := range changes {
		resources[i] = strings.Replace(resources[i], "x", "y", 1)
		if _, err := p.call(http.MethodPatch, path, `{"resources": [`+strings.Join(resources, ",")+`]}`); err != nil {
			return err
		}
	}
	if _, err := p.call(http.MethodDelete, path, ""); err != nil {
		return err
	}
	_, err = p.call(http.MethodDelete, path+"/purge", "")
	return err
}
