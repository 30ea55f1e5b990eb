// Package typescript tests @keyward/sdk as its users get it: built, packed, and installed in an empty project.
// The tests themselves are in sdk/typescript/test.
package typescript

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/keyward/keyward/e2e/conformance"
	"github.com/keyward/keyward/internal/kwtest"
)

var source = filepath.Join(kwtest.Root(), "sdk", "typescript")

// neighbours are what a user's project would have installed beside the package.
var neighbours = []string{"express", "express4", "fastify", "@fastify", "hono", "@hono", "ws"}

func TestTheInstalledPackage(t *testing.T) {
	project := install(t)
	t.Run("passes its own tests", func(t *testing.T) {
		s := kwtest.Binary(t)
		tests := command(t, project, "node", "--test-reporter=spec", "all.mjs")
		tests.Env = append(tests.Env, "KEYWARD_URL="+s.URL, "KEYWARD_KEY="+kwtest.RootKey)
		t.Log(run(t, tests))
	})
	t.Run("sells an API as the manual says", func(t *testing.T) { sell(t, project) })
	t.Run("conforms", func(t *testing.T) {
		app := exec.Command(kwtest.Tool(t, "node"), "conformance.mjs", "express", "fastify", "hono", "web")
		app.Dir = project
		conformance.Run(t, app)
	})
	t.Run("has types for import and for require", func(t *testing.T) {
		code := strings.NewReplacer("../src/index.js", "@keyward/sdk", "../src/", "@keyward/sdk/", `.js"`, `"`).
			Replace(kwtest.ReadFile(t, project, "types.ts"))
		kwtest.WriteFile(t, project, "types.mts", code)
		kwtest.WriteFile(t, project, "types.cts", code)
		link(t, project, "@types")
		run(t, command(t, project, "node", filepath.Join(source, "node_modules/typescript/bin/tsc"),
			"--strict", "--noEmit", "--skipLibCheck", "--module", "node16", "--types", "node", "types.mts", "types.cts"))
	})
}

// install returns a project outside the checkout. With an empty cache and no network, npm has only the tarball.
func install(t *testing.T) (project string) {
	project, scratch := t.TempDir(), t.TempDir()
	run(t, command(t, source, "npm", "pack", "--pack-destination", scratch))
	tarballs, _ := filepath.Glob(filepath.Join(scratch, "keyward-sdk-*.tgz"))
	if len(tarballs) != 1 {
		t.Fatal("the tarballs are", tarballs)
	}
	kwtest.WriteFile(t, project, "package.json", "{}")
	run(t, command(t, project, "npm", "install", "--offline", "--no-audit", "--cache", scratch, tarballs[0]))

	for _, name := range neighbours {
		link(t, project, name)
	}
	kwtest.Check(t, os.CopyFS(project, os.DirFS(filepath.Join(source, "test"))))
	kwtest.WriteFile(t, project, "client.md", kwtest.ReadFile(t, kwtest.Root(), "docs/client.md"))
	return project
}

func link(t *testing.T, project, name string) {
	t.Helper()
	kwtest.Check(t, os.Symlink(filepath.Join(source, "node_modules", name), filepath.Join(project, "node_modules", name)))
}

func command(t *testing.T, dir, program string, args ...string) *exec.Cmd {
	cmd := exec.Command(kwtest.Tool(t, program), args...)
	cmd.Dir, cmd.Env = dir, kwtest.Environ()
	return cmd
}

func run(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, out)
	}
	return string(out)
}
