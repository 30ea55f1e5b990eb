// Command gateway starts a small API behind a throwaway Keyward, and prints requests to try.
//
//	go run ./examples/gateway
package main

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"log"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/alecthomas/kong"

	"github.com/keyward/keyward/client"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/server"
)

//go:embed routes.yaml
var rules []byte

const advice = `A notes API is running behind Keyward. Read a note with a key that may read:

  curl -H 'Authorization: Bearer %[3]s' %[1]s/notes/welcome

That key may not write (403), and without it nothing opens (401):

  curl -H 'Authorization: Bearer %[3]s' %[1]s/notes/welcome -X PUT -d Changed
  curl %[1]s/notes/welcome

See its requests in the audit trail:

  curl -H 'Authorization: Bearer %[4]s' '%[2]s/api/v1/audit/requests?key_id=%[5]s'

Ctrl-C stops both, and deletes their data.
`

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	dir, err := os.MkdirTemp("", "keyward-example-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	api := httptest.NewServer(notesAPI())
	defer api.Close()

	rootKey := secret.New("kw_rk")
	keyward, err := serve(ctx, dir, api.URL, rootKey)
	if err != nil {
		return err
	}
	defer keyward.Close()
	operator, err := client.New(client.Config{URL: keyward.URL, Key: rootKey.Reveal()})
	if err != nil {
		return err
	}
	key, err := operator.CreateKey(ctx, client.NewKey{Name: "Reader", Scopes: []string{"api:read"}})
	if err != nil {
		return err
	}
	welcome := httptest.NewRequest(http.MethodPut, "/notes/welcome", strings.NewReader("Hello from behind Keyward."))
	welcome.Header.Set("Keyward-Organization-Id", key.OrganizationID)
	api.Config.Handler.ServeHTTP(httptest.NewRecorder(), welcome)

	fmt.Printf(advice, keyward.GatewayURL, keyward.URL, key.Value, rootKey.Reveal(), key.ID)
	<-ctx.Done()
	return nil
}

// serve is keyward serve --upstream URL --routes routes.yaml, on free ports.
func serve(ctx context.Context, dir, upstream string, rootKey secret.Value) (*server.Server, error) {
	var config server.Config
	file := filepath.Join(dir, "routes.yaml")
	_, err := kong.Must(&config).Parse([]string{
		"--upstream", upstream, "--routes", file, "--data", filepath.Join(dir, "data"), "--listen", "127.0.0.1:0", "--gateway-listen", "127.0.0.1:0",
	})
	if err := errors.Join(err, os.WriteFile(file, rules, 0o600)); err != nil {
		return nil, err
	}
	config.RootKey = rootKey
	warnings := slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn}))
	return server.Start(ctx, config, server.Environment{Out: io.Discard, Log: warnings, Now: time.Now, Version: "example"})
}
