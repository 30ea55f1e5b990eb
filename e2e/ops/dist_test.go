package ops

import (
	"debug/buildinfo"
	"debug/elf"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

// sameBuild lets both builds share their compiled dependencies with each other and with make build.
var sameBuild = []string{"CGO_ENABLED=0", "GOFLAGS=-trimpath=false -buildvcs=false"}

// firstMinute starts a binary in an empty folder, and pastes the README's commands.
func firstMinute(t *testing.T, binary string) {
	t.Helper()
	s, cmd := kwtest.New(t), exec.Command(binary, "serve")
	cmd.Dir, cmd.Env = t.TempDir(), []string{"KEYWARD_ROOT_KEY=", "KEYWARD_LISTEN=" + strings.TrimPrefix(s.URL, "http://")}
	s.Launch(cmd)
	s.AwaitReady()
	kwtest.Eventually(t, "the first start has printed its commands", func() bool { return strings.Contains(s.Out.String(), "/docs") })

	kwtest.Tool(t, "curl")
	commands := block(t, "README.md", "api verify")
	exports := strings.Join(kwtest.Captures(`(?m)^  (export .*\n)`, s.Out.String()), "")
	out := shell{t: t, dir: t.TempDir(), env: []string{"no_proxy=127.0.0.1"}}.run("bash", "-euo", "pipefail", "-c", exports+commands).exits(0).out
	// Each verdict is printed as it is given, and again in the trail, newest first.
	verdicts := kwtest.Captures(`# ([A-Z_]+)\n`, commands)
	trail := slices.Clone(verdicts)
	slices.Reverse(trail)
	if got := kwtest.Captures(`"code":"(\w+)"`, out); len(verdicts) == 0 || !slices.Equal(got, slices.Concat(verdicts, trail)) {
		t.Errorf("the README promises %v, and its commands printed:\n%s", verdicts, out)
	}
	s.As("").Get("/docs").Is(http.StatusOK)
	s.Stop()
}

func TestTheDebianPackage(t *testing.T) {
	dist, root := t.TempDir(), t.TempDir()
	dpkg, packager := kwtest.Tool(t, "dpkg-deb"), shell{t: t, dir: dist, env: append(sameBuild, "DIST="+dist)}
	sdks := []string{"keyward-sdk-1.0.0.tgz", "keyward-1.0.0-py3-none-any.whl"}
	for _, name := range sdks {
		kwtest.WriteFile(t, dist, name, "as make dist has left it")
	}
	packager.run(filepath.Join(kwtest.Root(), "scripts", "dist"), "linux/"+runtime.GOARCH).exits(0)
	checked := packager.run("sha256sum", "--check", "SHA256SUMS").exits(0).out
	for _, name := range append(sdks, "keyward-linux-"+runtime.GOARCH, ".deb") {
		if !strings.Contains(checked, name+": OK") {
			t.Errorf("%s has no checksum", name)
		}
	}
	debs, _ := filepath.Glob(filepath.Join(dist, "*.deb"))
	if len(debs) != 1 {
		t.Fatal("the packages are", debs)
	}
	packager.run(dpkg, "--raw-extract", debs[0], root).exits(0)
	binary := filepath.Join(root, "usr/bin/keyward")

	t.Run("has a static binary that runs the first minute", func(t *testing.T) {
		program, err := elf.Open(binary)
		kwtest.Check(t, err)
		defer program.Close()
		if slices.ContainsFunc(program.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }) {
			t.Error("the binary is linked dynamically")
		}
		firstMinute(t, binary)
	})
	unit := kwtest.ReadFile(t, root, "usr/lib/systemd/system/keyward.service")
	t.Run("keeps the first start's secrets and the settings from other users", func(t *testing.T) {
		output := kwtest.Captures(`(?m)^StandardOutput=append:(.*)$`, unit)
		if len(output) != 1 {
			t.Fatal("standard output does not go to a file")
		}
		kwtest.IsPrivate(t, filepath.Join(root, filepath.Dir(output[0])))
		kwtest.IsPrivate(t, filepath.Join(root, "etc/keyward/keyward.env"))
	})
	t.Run("has a unit that systemd accepts and rates as hardened", func(t *testing.T) {
		analyze, sh := kwtest.Tool(t, "systemd-analyze"), shell{t: t}
		path := write(t, filepath.Join(t.TempDir(), "keyward.service"), strings.Replace(unit, "=/usr/bin/keyward", "="+binary, 1))
		kwtest.Check(t, os.Chmod(path, 0o644))
		if said := sh.run(analyze, "verify", "--man=no", path).exits(0).err; strings.Contains(said, "keyward.service") {
			t.Error(said)
		}
		for _, name := range []string{"keyward.socket", "keyward-gateway.socket", "keyward-metrics.socket"} {
			socket := write(t, filepath.Join(filepath.Dir(path), name), kwtest.ReadFile(t, root, "usr/lib/systemd/system", name))
			kwtest.Check(t, os.Chmod(socket, 0o644))
			if said := sh.run(analyze, "verify", "--man=no", socket).exits(0).err; strings.Contains(said, "keyward") {
				t.Error(said)
			}
		}
		sh.run(analyze, "security", "--offline=true", "--threshold=20", path).exits(0)
	})
	t.Run("has the manual, with all that it links to", func(t *testing.T) {
		linksHold(t, filepath.Join(root, "usr/share/doc/keyward"))
		kwtest.ReadFile(t, root, kwtest.Captures(`(?m)^Documentation=file:(.*)$`, unit)[0])
	})
	t.Run("has the licence of every module in the binary", func(t *testing.T) {
		built, err := buildinfo.ReadFile(binary)
		kwtest.Check(t, err)
		licences := kwtest.ReadFile(t, root, "usr/share/doc/keyward/THIRD-PARTY-LICENSES")
		for _, module := range built.Deps {
			if !strings.Contains(licences, module.Path+" "+module.Version) {
				t.Error("it lacks that of", module.Path)
			}
		}
	})
	t.Run("has scripts that parse", func(t *testing.T) {
		for _, script := range []string{"postinst", "prerm", "postrm"} {
			shell{t: t}.run("sh", "-n", filepath.Join(root, "DEBIAN", script)).exits(0)
		}
	})
}

func TestAFreshCloneInstallsAndRunsTheFirstMinute(t *testing.T) {
	clone, bin := filepath.Join(t.TempDir(), "keyward"), t.TempDir()
	shell{t: t}.run(kwtest.Tool(t, "git"), "clone", "--quiet", "--depth=1", "file://"+kwtest.Root(), clone).exits(0)
	shell{t: t, dir: clone, env: append(sameBuild, "GOBIN="+bin)}.run("sh", "-ec", block(t, "docs/install.md", "go install")).exits(0)
	kwtest.Check(t, os.RemoveAll(clone))
	firstMinute(t, filepath.Join(bin, "keyward"))
}
