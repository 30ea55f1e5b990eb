// Package pgtest runs throwaway PostgreSQL servers on loopback, for tests and benchmarks.
package pgtest

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/keyward/keyward/internal/secret"
)

// nobody is whom PostgreSQL runs as when the tests run as root, which it refuses.
const nobody = 65534

// Server is one PostgreSQL server.
type Server struct {
	// Address is its host and port.
	Address  string
	dir      string
	settings []string
	cmd      *exec.Cmd
}

// Database returns the URL of an empty database on a server that ends with the test.
func Database(t testing.TB) string {
	t.Helper()
	url, err := For(t).NewDatabase()
	if err != nil {
		t.Fatal(err)
	}
	return url
}

// For starts a server that ends with the test. It does not sync, so it survives anything but a power cut.
func For(t testing.TB) *Server {
	t.Helper()
	s, err := New("fsync=off")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return s
}

// New starts a server with some settings, each as name=value.
func New(settings ...string) (*Server, error) {
	s, err := prepare(append(settings, "wal_retrieve_retry_interval=100ms"))
	if err != nil {
		return nil, err
	}
	if err := s.fill("initdb", "-U", "keyward", "-A", "trust", "-E", "UTF8", "--no-locale"); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func prepare(settings []string) (*Server, error) {
	address, err := FreeAddress()
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "keyward-postgres-")
	return &Server{Address: address, dir: dir, settings: settings}, err
}

// fill has a program write the server's empty folder, and starts the server.
func (s *Server) fill(program string, args ...string) error {
	if os.Geteuid() == 0 {
		if err := os.Chown(s.dir, nobody, nobody); err != nil {
			return err
		}
	}
	cmd, err := Command(program, append(args, "-D", s.dir, "--no-sync")...)
	if err != nil {
		return err
	}
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w: %s", program, err, out)
	}
	return s.Start()
}

// Start starts a server that was stopped, and waits until it answers.
func (s *Server) Start() (err error) {
	host, port, _ := net.SplitHostPort(s.Address)
	args := []string{"-D", s.dir, "-h", host, "-p", port, "-k", ""}
	for _, setting := range s.settings {
		args = append(args, "-c", setting)
	}
	if s.cmd, err = Command("postgres", args...); err != nil {
		return err
	}
	if err := s.cmd.Start(); err != nil {
		return err
	}
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if err = s.exec("SELECT 1"); err == nil {
			return nil
		}
	}
	return fmt.Errorf("PostgreSQL did not start: %w", err)
}

// Stop ends the server as a crash would.
func (s *Server) Stop() {
	if s.cmd != nil && s.cmd.Process != nil {
		_ = s.cmd.Process.Signal(syscall.SIGQUIT)
		_ = s.cmd.Wait()
	}
	s.cmd = nil
}

// Close stops the server and removes its data.
func (s *Server) Close() {
	s.Stop()
	_ = os.RemoveAll(s.dir)
}

// NewDatabase makes an empty database, and returns its URL.
func (s *Server) NewDatabase() (string, error) {
	name := "test_" + strings.ToLower(secret.Random(8))
	return s.URL(name), s.exec("CREATE DATABASE " + name)
}

// URL is that of a database, for the superuser.
func (s *Server) URL(database string) string {
	return "postgres://keyward@" + s.Address + "/" + database + "?sslmode=disable"
}

func (s *Server) exec(statement string) error {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	conn, err := pgx.Connect(ctx, s.URL("postgres"))
	if err != nil {
		return err
	}
	_, err = conn.Exec(ctx, statement)
	return errors.Join(err, conn.Close(ctx))
}

// Command prepares one of PostgreSQL's programs, or PgBouncer, to run as a user other than root.
func Command(program string, args ...string) (*exec.Cmd, error) {
	path, err := exec.LookPath(program)
	if err != nil {
		installed, _ := filepath.Glob("/usr/lib/postgresql/*/bin/" + program)
		sbin, _ := filepath.Glob("/usr/sbin/" + program)
		if installed = append(installed, sbin...); len(installed) == 0 {
			return nil, fmt.Errorf("%s is not installed; make test installs it on Debian", program)
		}
		path = slices.Max(installed)
	}
	cmd := exec.Command(path, args...)
	cmd.Dir = os.TempDir()
	if os.Geteuid() == 0 {
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
	return cmd, nil
}

// givenPorts keeps a port from being given twice: its first server may not be listening yet.
var givenPorts sync.Map

// FreeAddress finds a port on loopback for a server that cannot pick its own. It lies below the
// range of outgoing connections, so it stays free while that server restarts.
func FreeAddress() (address string, err error) {
	for range 100 {
		port := 10_000 + rand.IntN(20_000)
		if _, again := givenPorts.LoadOrStore(port, true); again {
			continue
		}
		var listener net.Listener
		if listener, err = net.Listen("tcp", "127.0.0.1:"+strconv.Itoa(port)); err == nil {
			return listener.Addr().String(), release(listener.(*net.TCPListener))
		}
	}
	return "", err
}

// release frees a port at once. After Close alone, a child that another test is just starting would
// hold it for a moment.
func release(listener *net.TCPListener) error {
	if raw, err := listener.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { _ = syscall.Shutdown(int(fd), syscall.SHUT_RDWR) }) // only Linux can
	}
	return listener.Close()
}
