// Package clicktest runs throwaway ClickHouse servers on loopback, for tests and benchmarks.
package clicktest

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"

	"github.com/keyward/keyward/internal/pgtest"
	"github.com/keyward/keyward/internal/secret"
)

// Password is that of the users "default" and "reader", who may not write.
const Password = "a-password-for-the-tests"

const config = `<yandex>
  <logger><level>warning</level><log>%[1]s/server.log</log></logger>
  <listen_host>127.0.0.1</listen_host><tcp_port>%[2]s</tcp_port>
  <path>%[1]s/data/</path><mark_cache_size>268435456</mark_cache_size>
  <compression><case><method>zstd</method><level>3</level></case></compression>
  <users_config>config.xml</users_config>
  <profiles>
    <default/>
    <reader><readonly>2</readonly></reader>
  </profiles>
  <quotas><default/></quotas>
  <users>
    <default><password>%[3]s</password><profile>default</profile>%[4]s</default>
    <reader><password>%[3]s</password><profile>reader</profile>%[4]s</reader>
  </users>
</yandex>`

// Server is one ClickHouse server.
type Server struct {
	// Address is its host and port.
	Address string
	dir     string
	cmd     *exec.Cmd
}

// For starts a server that ends with the test.
func For(t testing.TB) *Server {
	t.Helper()
	s, err := New()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return s
}

// New starts a server.
func New() (*Server, error) {
	address, err := pgtest.FreeAddress()
	if err != nil {
		return nil, err
	}
	s := &Server{Address: address}
	if s.dir, err = os.MkdirTemp("", "keyward-clickhouse-"); err != nil {
		return nil, err
	}
	_, port, _ := net.SplitHostPort(address)
	const ofUser = "<networks><ip>127.0.0.1</ip></networks><quota>default</quota>"
	err = os.WriteFile(filepath.Join(s.dir, "config.xml"), fmt.Appendf(nil, config, s.dir, port, Password, ofUser), 0o600)
	if err == nil {
		err = s.Start()
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Start starts a server that was killed, and waits until it answers.
func (s *Server) Start() error {
	path, err := exec.LookPath("clickhouse-server")
	if err != nil {
		if path, err = exec.LookPath("/usr/sbin/clickhouse-server"); err != nil {
			return errors.New("clickhouse-server is not installed; make test installs it on Debian")
		}
	}
	s.cmd = exec.Command(path, "--config-file="+filepath.Join(s.dir, "config.xml"))
	s.cmd.Dir = s.dir
	if err := s.cmd.Start(); err != nil {
		return err
	}
	for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if err = Exec(s.URL("default"), "SELECT 1"); err == nil {
			return nil
		}
	}
	log, _ := os.ReadFile(filepath.Join(s.dir, "server.log"))
	return fmt.Errorf("ClickHouse did not start: %w\n%s", err, log)
}

// Signal sends a signal to the server.
func (s *Server) Signal(signal os.Signal) error { return s.cmd.Process.Signal(signal) }

// Kill ends the server with SIGKILL.
func (s *Server) Kill() {
	if s.cmd != nil && s.cmd.Process != nil {
		_ = s.cmd.Process.Kill()
		_ = s.cmd.Wait()
	}
	s.cmd = nil
}

// Close stops the server and removes its data.
func (s *Server) Close() {
	s.Kill()
	_ = os.RemoveAll(s.dir)
}

// URL is that of a database.
func (s *Server) URL(database string) string {
	return "clickhouse://default:" + Password + "@" + s.Address + "/" + database
}

// NewURL is that of a database which has yet to be made.
func (s *Server) NewURL() string { return s.URL("test_" + strings.ToLower(secret.Random(8))) }

// Exec runs a statement behind Keyward's back. With into, it is a query, and its first row goes there.
func Exec(url, statement string, into ...any) error {
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Minute)
	defer cancel()
	options, err := clickhouse.ParseDSN(url)
	if err != nil {
		return err
	}
	db := clickhouse.OpenDB(options)
	defer db.Close()
	if len(into) > 0 {
		return db.QueryRowContext(ctx, statement).Scan(into...)
	}
	_, err = db.ExecContext(ctx, statement)
	return err
}
