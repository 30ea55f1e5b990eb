package ops

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/secret"
)

func TestScanFindsIssuedKeysAndNeverPrintsThem(t *testing.T) {
	s, folder := kwtest.InProcess(t), t.TempDir()
	key, root := s.NewKey(nil), s.Create("service-keys", M{"name": "Root", "kind": "root"}).Str("value")
	public := s.NewKey(M{"type": "public"}).Value
	for name, content := range map[string]string{
		"app/.env": "A=1\nKEY=" + key.Value + "\n", "app/" + root + ".txt": root, "app/.git/packed": key.Value,
		"site/page.js": `start("` + public + `")`, "site/typo": key.Value[:len(key.Value)-1],
	} {
		write(t, filepath.Join(folder, name), content)
	}
	kwtest.Check(t, os.Symlink(folder, filepath.Join(folder, "site", "loop")))
	kwtest.Check(t, os.Symlink("app", filepath.Join(folder, "linked")))
	user := shell{t: t, dir: folder}

	text, asJSON := user.keyward("scan", ".").exits(3, "found 2 keys"), user.keyward("scan", "--json", "linked", "site").exits(3, "keys_found")
	if want := "app/.env:2: " + key.Str("prefix") + "… (secret)\n"; !strings.HasPrefix(text.out, want) {
		t.Errorf("it printed %q, want %q first", text.out, want)
	}
	var findings []M
	if kwtest.Check(t, json.Unmarshal([]byte(asJSON.out), &findings)); len(findings) != 3 {
		t.Fatal("it found", findings)
	}
	findings[0].Has(t, M{"path": "linked/.env", "line": 2, "kind": "secret", "prefix": key.Str("prefix")})
	findings[1].Has(t, M{"kind": "root"})
	findings[2].Has(t, M{"kind": "public"})
	unread := user.keyward("scan", root, "app").exits(1, "found 2 keys", "no such file")
	for _, value := range []string{key.Value, root, public} {
		if strings.Contains(text.out+text.err+asJSON.out+asJSON.err+unread.err, value[len(value)-30:len(value)-20]) {
			t.Error("it printed a key's secret part")
		}
	}

	user.keyward("scan", "site").exits(0)
	if out := user.keyward("scan", "--json", "site/typo").exits(0).out; strings.TrimSpace(out) != "[]" {
		t.Errorf("with nothing found it printed %q", out)
	}
	user.keyward("scan").exits(2, "name the files")
	user.stdin = key.Value
	user.keyward("scan").exits(3)
	user.keyward("scan", "site", "-").exits(3)
}

func TestTheManualsHookStopsACommitWithAStagedKey(t *testing.T) {
	kwtest.Tool(t, "git")
	user := shell{t: t, dir: t.TempDir(), env: []string{"GIT_CONFIG_GLOBAL=/dev/null", "KEY=" + secret.New("kw_sk").Reveal()}}
	user.script("git init -q; git config user.name Test; git config user.email test@example.com").exits(0)
	write(t, filepath.Join(user.dir, ".git", "hooks", "pre-commit"), block(t, "docs/scan.md", "checkout-index"))
	user.script(`echo $KEY > unstaged; echo fine > 'a file'; git add 'a file'; git commit -m First`).exits(0)
	user.script(`echo $KEY >> 'a file'; git add 'a file'; echo fine > 'a file'; git commit -m Second`).exits(1, "a file:2: kw_sk_")
	user.script(`git rm -f 'a file'; git commit -m Third`).exits(0)
}
