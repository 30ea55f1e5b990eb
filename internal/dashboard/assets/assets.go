// Package assets serves the files that pages load: the scripts and stylesheets, which are built in, and those that
// follow from the operator's branding.
package assets

import (
	"crypto/sha256"
	"embed"
	"encoding/hex"
	"io/fs"
	"net/http"
	"path"
	"sync"
)

//go:embed static
var static embed.FS

// version changes with the files, so that a browser can keep them for ever.
var version = sync.OnceValue(func() string {
	digest := sha256.New()
	_ = fs.WalkDir(static, ".", func(name string, _ fs.DirEntry, _ error) error {
		content, _ := static.ReadFile(name)
		digest.Write(content)
		return nil
	})
	return hex.EncodeToString(digest.Sum(nil)[:6])
})

// Stylesheets and Scripts are the addresses of all those at the top of static. Every page has them all, since a
// frame shows all pages in one document.
var (
	Stylesheets = named("*.css")
	Scripts     = named("*.js")
)

func named(pattern string) func() []string {
	return sync.OnceValue(func() []string {
		names, _ := fs.Glob(static, "static/"+pattern)
		for i, name := range names {
			names[i] = Address(path.Base(name))
		}
		return names
	})
}

// Address has the version in its folder, so that what one file names beside it has the same.
func Address(name string) string { return "static/" + version() + "/" + name }

const forEver = "public, max-age=31536000, immutable"

// Serve answers with the file that the path names.
func Serve(w http.ResponseWriter, r *http.Request) {
	// During an upgrade, a page may come from one node and its files from an older one.
	if r.PathValue("version") == version() {
		w.Header().Set("Cache-Control", forEver)
	}
	w.Header().Set("X-Content-Type-Options", "nosniff")
	http.ServeFileFS(w, r, static, "static/"+r.PathValue("file")) //nolint:gosec // only embedded files
}

// ServeEmbedScript is for the pages of other sites, whose tag cannot name a version.
func ServeEmbedScript(w http.ResponseWriter, r *http.Request) {
	h := w.Header()
	h.Set("Cache-Control", "public, max-age=300")
	h.Set("ETag", `"`+version()+`"`)
	h.Set("Access-Control-Allow-Origin", "*")
	h.Set("Cross-Origin-Resource-Policy", "cross-origin")
	h.Set("X-Content-Type-Options", "nosniff")
	http.ServeFileFS(w, r, static, "static/portal/embed.js")
}
