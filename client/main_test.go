package client_test

import (
	"context"
	"errors"
	"io"
	"os"
	"testing"
	"time"

	"github.com/alecthomas/kong"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/server"
)

// TestMain gives the examples a Keyward of their own.
func TestMain(m *testing.M) {
	data := must(os.MkdirTemp("", "keyward-examples-"))
	defer os.RemoveAll(data)
	var config server.Config
	must(kong.Must(&config).Parse([]string{"--listen", "127.0.0.1:0", "--data", data}))
	config.RootKey = kwtest.RootKey
	s := must(server.Start(context.Background(), config, server.Environment{Out: io.Discard, Log: quiet, Now: time.Now}))
	defer s.Close()
	must(0, errors.Join(os.Setenv("KEYWARD_URL", s.URL), os.Setenv("KEYWARD_KEY", kwtest.RootKey)))
	m.Run()
}
