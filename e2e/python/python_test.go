// Package python tests the package in sdk/python as a user gets it: built, and installed in an empty project.
package python

import (
	"encoding/pem"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/keyward/keyward/e2e/conformance"
	"github.com/keyward/keyward/internal/kwtest"
)

func TestTheInstalledWheel(t *testing.T) {
	p := newProject(t)
	t.Run("pytest", func(t *testing.T) {
		s := kwtest.Binary(t)
		pytest := p.python("-m", "pytest", "-q", "--tb=short", "--basetemp", t.TempDir(), inRepository("sdk/python/tests"))
		pytest.Env = append(pytest.Env, "KEYWARD_URL="+s.URL, "KEYWARD_KEY="+kwtest.RootKey)
		pytest.Env = append(pytest.Env, behindTLS(t, s.URL)...)
		t.Log(run(t, pytest))
	})
	t.Run("conformance", func(t *testing.T) {
		app := kwtest.ReadFile(t, inRepository("sdk/python/tests/conformance_app.py"))
		conformance.Run(t, p.python(kwtest.WriteFile(t, string(p), "conformance_app.py", app)))
	})
}

// behindTLS returns the variables that name an HTTPS address of a server, and its certificate.
func behindTLS(t *testing.T, server string) []string {
	target, err := url.Parse(server)
	kwtest.Check(t, err)
	front := httptest.NewTLSServer(httputil.NewSingleHostReverseProxy(target))
	t.Cleanup(front.Close)
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: front.Certificate().Raw})
	return []string{"TLS_URL=" + front.URL, "TLS_CERTIFICATE=" + string(certificate)}
}

// project is a folder outside the checkout. Its virtual environment has the wheel, and the system's frameworks.
type project string

func newProject(t *testing.T) project {
	dir := t.TempDir()
	run(t, exec.Command(inRepository("scripts/dist-python"), dir))
	wheels, err := filepath.Glob(filepath.Join(dir, "keyward-*.whl"))
	if err != nil || len(wheels) != 1 {
		t.Fatal("the wheels are ", wheels, err)
	}
	run(t, exec.Command(inRepository("scripts/python"),
		"-m", "venv", "--without-pip", "--system-site-packages", filepath.Join(dir, "venv")))
	p := project(dir)
	// Without the extra for FastAPI, since Debian pairs that with a Starlette which its metadata rules out.
	run(t, p.python("-m", "pip", "--isolated", "install", "--no-index", wheels[0]+"[flask,django,rest-framework]"))
	return p
}

func (p project) python(args ...string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(string(p), "venv", "bin", "python"), args...)
	cmd.Dir, cmd.Env = string(p), append(kwtest.Environ(), "PYTHONDONTWRITEBYTECODE=1", "PYTEST_DISABLE_PLUGIN_AUTOLOAD=1")
	return cmd
}

func inRepository(path string) string { return filepath.Join(kwtest.Root(), path) }

func run(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v; make test installs what it needs\n%s", cmd, err, out)
	}
	return string(out)
}
