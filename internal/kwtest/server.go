// Package kwtest starts Keyward for a test, and talks to it through the front door.
package kwtest

import (
	"context"
	"log/slog"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/alecthomas/kong"

	"github.com/keyward/keyward/internal/clicktest"
	"github.com/keyward/keyward/internal/pgtest"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/server"
)

// RootKey is the configured root key of every server that this package starts.
const RootKey = "a-root-key-for-the-tests-and-nothing-else"

// Server is a Keyward under test. Its Client is the operator, in the organization "default".
type Server struct {
	Client
	// Flags follow `keyward serve`. They may be changed before a restart.
	Flags []string
	// Data is the data folder.
	Data string
	// Out and Log are its standard output and standard error.
	Out, Log Buffer

	// Clock and Inside are set for a server that runs in the test's process.
	Clock  *Clock
	Inside *server.Server
	// Process is set for a server that runs as the binary.
	Process *exec.Cmd
	exited  chan struct{}
}

// Binary starts the real binary, which stops with the test.
func Binary(t testing.TB, flags ...string) *Server {
	t.Helper()
	s := New(t, flags...)
	s.Start()
	return s
}

// InProcess starts the same server in the test's process, with a clock that only the test moves.
func InProcess(t testing.TB, flags ...string) *Server {
	t.Helper()
	s := New(t, flags...)
	s.Clock = NewClock()
	s.Start()
	return s
}

// New prepares a server, for a test that starts it itself.
func New(t testing.TB, flags ...string) *Server {
	t.Helper()
	address := FreeAddress(t)
	s := &Server{Data: filepath.Join(t.TempDir(), "data")}
	s.Client = Client{T: t, URL: "http://" + address, Key: RootKey, Organization: "default"}
	s.Flags = append([]string{"--listen", address, "--data", s.Data}, flags...)
	t.Cleanup(func() {
		s.Stop()
		if log := s.Log.String(); strings.Contains(log, "DATA RACE") || strings.Contains(log, "panic") {
			t.Error("the server panicked or raced")
		}
		if t.Failed() {
			t.Logf("the server's log:\n%.20000s", s.Log.String())
		}
	})
	return s
}

// Postgres returns the flags for an empty database on a PostgreSQL that ends with the test.
func Postgres(t testing.TB) []string {
	t.Helper()
	return []string{"--database-url", pgtest.Database(t), "--master-key", secret.NewMasterKey().Reveal(), "--drain-for", "0s"}
}

// OnEachStore runs a test on SQLite and on PostgreSQL. The test passes flags to its server.
func OnEachStore(t *testing.T, test func(t *testing.T, flags ...string)) {
	t.Run("SQLite", func(t *testing.T) { test(t) })
	t.Run("PostgreSQL", func(t *testing.T) { test(t, Postgres(t)...) })
}

// OnEachTrail is OnEachStore, and then runs the test with the trail on a ClickHouse that ends with it.
func OnEachTrail(t *testing.T, test func(t *testing.T, flags ...string)) {
	OnEachStore(t, test)
	t.Run("ClickHouse", func(t *testing.T) { test(t, "--audit-url", clicktest.For(t).NewURL()) })
}

// Start starts the server, and waits until it is ready.
func (s *Server) Start() {
	s.T.Helper()
	if s.Clock != nil {
		s.startInProcess()
		return
	}
	s.Launch(exec.Command(BinaryPath(s.T), append([]string{"serve"}, s.Flags...)...))
	s.AwaitReady()
}

// Launch runs a command as the server's process, and does not wait for it.
func (s *Server) Launch(cmd *exec.Cmd) {
	s.T.Helper()
	cmd.Env = slices.Concat(Environ(), []string{"KEYWARD_ROOT_KEY=" + RootKey}, cmd.Env)
	cmd.Stdout, cmd.Stderr = &s.Out, &s.Log
	if err := cmd.Start(); err != nil {
		s.T.Fatal(err)
	}
	exited := make(chan struct{})
	s.Process, s.exited = cmd, exited
	go func() {
		_ = cmd.Wait()
		close(exited)
	}()
}

// AwaitReady waits until /readyz answers 200.
func (s *Server) AwaitReady() {
	s.T.Helper()
	Eventually(s.T, "the server is ready", func() bool {
		select {
		case <-s.exited:
			s.T.Fatalf("the server ended: %s", s.Log.String())
		default:
		}
		answer, err := s.Try(http.MethodGet, "/readyz", nil)
		return err == nil && answer.Status == http.StatusOK
	})
}

func (s *Server) startInProcess() {
	s.T.Helper()
	var config server.Config
	if _, err := kong.Must(&config).Parse(s.Flags); err != nil {
		s.T.Fatal(err)
	}
	config.RootKey = RootKey
	inside, err := server.Start(context.Background(), config, server.Environment{
		Out: &s.Out, Log: slog.New(slog.NewTextHandler(&s.Log, nil)), Now: s.Clock.Now, Version: "test",
	})
	if err != nil {
		s.T.Fatal(err)
	}
	s.Inside = inside
}

// Stop ends the server cleanly, and fails the test if that goes wrong.
func (s *Server) Stop() {
	s.T.Helper()
	httpClient.CloseIdleConnections()
	if s.Inside != nil {
		if err := s.Inside.Close(); err != nil {
			s.T.Error(err)
		}
		s.Inside = nil
	}
	if process := s.Process; process != nil {
		if s.end(syscall.SIGTERM); !process.ProcessState.Success() {
			s.T.Errorf("the server ended with %s", process.ProcessState)
		}
	}
}

// Kill ends the binary with SIGKILL.
func (s *Server) Kill() { s.end(syscall.SIGKILL) }

// Restart stops the server cleanly, and starts it on the same data and port.
func (s *Server) Restart() {
	s.T.Helper()
	s.Stop()
	s.Start()
}

func (s *Server) end(signal os.Signal) {
	_ = s.Process.Process.Signal(signal)
	select {
	case <-s.exited:
	case <-time.After(patience):
		_ = s.Process.Process.Kill()
		<-s.exited
	}
	s.Process = nil
}

// AwaitExit waits for a binary that has been told to stop, and fails the test unless it ends well.
func (s *Server) AwaitExit() {
	s.T.Helper()
	process := s.Process
	if s.end(syscall.Signal(0)); !process.ProcessState.Success() {
		s.T.Errorf("the server ended with %s", process.ProcessState)
	}
}
