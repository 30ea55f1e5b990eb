package ops

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

var (
	fenced      = regexp.MustCompile("(?s)```.*?```")
	notInAnchor = regexp.MustCompile(`[^\w -]`)
)

// linksHold checks each link of the README and the manual under a folder, as far as its heading.
func linksHold(t *testing.T, root string) {
	t.Helper()
	pages, _ := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	for _, page := range append(pages, filepath.Join(root, "README.md")) {
		for _, link := range kwtest.Captures(`\]\(([^):]+)\)`, fenced.ReplaceAllString(kwtest.ReadFile(t, page), "")) {
			file, anchor, _ := strings.Cut(link, "#")
			target := page
			if file != "" {
				target = filepath.Join(filepath.Dir(page), file)
			}
			text, err := os.ReadFile(target)
			names := func(heading string) bool {
				return strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(heading), ""), " ", "-") == anchor
			}
			if err != nil || anchor != "" && !slices.ContainsFunc(kwtest.Captures(`(?m)^#+ (.*)$`, string(text)), names) {
				t.Errorf("%s links to %s, which is not there", filepath.Base(page), link)
			}
		}
	}
}
