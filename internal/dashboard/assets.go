package dashboard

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

// assetVersion changes with the files, so that a browser can keep them for ever.
var assetVersion = sync.OnceValue(func() string {
	digest := sha256.New()
	_ = fs.WalkDir(static, ".", func(name string, _ fs.DirEntry, _ error) error {
		content, _ := static.ReadFile(name)
		digest.Write(content)
		return nil
	})
	return hex.EncodeToString(digest.Sum(nil)[:6])
})

// Every page has every stylesheet and script at the top of static, since a frame shows all pages in one document.
var stylesheets, scripts = assetsLike("*.css"), assetsLike("*.js")

func assetsLike(pattern string) func() []string {
	return sync.OnceValue(func() []string {
		names, _ := fs.Glob(static, "static/"+pattern)
		for i, name := range names {
			names[i] = path.Base(name)
		}
		return names
	})
}

// asset has the version in its folder, so that what one file names beside it has the same.
func asset(name string) string { return "static/" + assetVersion() + "/" + name }

const forEver = "public, max-age=31536000, immutable"

func serveAsset(w http.ResponseWriter, r *http.Request) {
	// During an upgrade, a page may come from one node and its files from an older one.
	if r.PathValue("version") == assetVersion() {
		w.Header().Set("Cache-Control", forEver)
	}
	w.Header().Set("X-Content-Type-Options", "nosniff")
	http.ServeFileFS(w, r, static, "static/"+r.PathValue("file")) //nolint:gosec // only embedded files
}

// serveEmbedScript is for the pages of other sites, whose tag cannot name a version.
func serveEmbedScript(w http.ResponseWriter, r *http.Request) {
	h := w.Header()
	h.Set("Cache-Control", "public, max-age=300")
	h.Set("ETag", `"`+assetVersion()+`"`)
	h.Set("Access-Control-Allow-Origin", "*")
	h.Set("Cross-Origin-Resource-Policy", "cross-origin")
	h.Set("X-Content-Type-Options", "nosniff")
	http.ServeFileFS(w, r, static, "static/portal/embed.js")
}
