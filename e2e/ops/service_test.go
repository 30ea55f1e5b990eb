package ops

import (
	"net"
	"net/http"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestAServiceManagerIsToldOfReadinessAndMayReload(t *testing.T) {
	socket := filepath.Join(t.TempDir(), "notify")
	manager, err := net.ListenPacket("unixgram", socket)
	kwtest.Check(t, err)
	defer manager.Close()
	s := kwtest.New(t)
	cmd := exec.Command(kwtest.BinaryPath(t), append([]string{"serve"}, s.Flags...)...)
	cmd.Env = []string{"NOTIFY_SOCKET=" + socket, "KEYWARD_AUDIT_MODE=", "KEYWARD_STALE_FOR=", "KEYWARD_KEY_HEADER=apikey, token"}
	s.Launch(cmd)

	message := make([]byte, 100)
	kwtest.Check(t, manager.SetDeadline(time.Now().Add(time.Minute)))
	n, _, err := manager.ReadFrom(message)
	if kwtest.Check(t, err); string(message[:n]) != "READY=1" {
		t.Fatalf("it said %q", message[:n])
	}
	s.Get("/readyz").Is(http.StatusOK)

	kwtest.Check(t, cmd.Process.Signal(syscall.SIGHUP))
	kwtest.Eventually(t, "the signal is answered", func() bool { return strings.Contains(s.Log.String(), "no --routes to read again") })
	s.Get("/readyz").Is(http.StatusOK)
	s.With("X-Padding", strings.Repeat("x", 140<<10)).Get("/readyz").Is(http.StatusRequestHeaderFieldsTooLarge)
	shell{t: t, dir: t.TempDir()}.keyward("serve", "--listen", "").exits(1, "--listen is empty")
}
