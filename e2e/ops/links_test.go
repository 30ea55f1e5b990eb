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

func pagesUnder(t *testing.T, root string, patterns ...string) (pages []string) {
	t.Helper()
	for _, pattern := range patterns {
		found, _ := filepath.Glob(filepath.Join(root, pattern))
		if len(found) == 0 {
			t.Fatalf("%s has no %s", root, pattern)
		}
		pages = append(pages, found...)
	}
	return pages
}

func prose(t *testing.T, page string) string {
	t.Helper()
	return fenced.ReplaceAllString(kwtest.ReadFile(t, page), "")
}

func hasHeading(t *testing.T, page, anchor string) bool {
	t.Helper()
	return slices.ContainsFunc(kwtest.Captures(`(?m)^#+ (.*)$`, prose(t, page)), func(heading string) bool {
		return strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(heading), ""), " ", "-") == anchor
	})
}

// linksHold checks each link of the READMEs and the manual under a folder, as far as its heading.
func linksHold(t *testing.T, root string) {
	t.Helper()
	for _, page := range pagesUnder(t, root, "*.md", "docs/*.md", "docs/reference/*.md", "sdk/*/README.md") {
		for _, link := range kwtest.Captures(`\]\(([^):]+)\)`, prose(t, page)) {
			file, anchor, _ := strings.Cut(link, "#")
			target := page
			if file != "" {
				target = filepath.Join(filepath.Dir(page), file)
			}
			if _, err := os.Stat(target); err != nil || anchor != "" && !hasHeading(t, target, anchor) {
				t.Errorf("%s links to %s, which is not there", page, link)
			}
		}
	}
}

func TestTheManualsLinksHold(t *testing.T) {
	linksHold(t, kwtest.Root())
}

func TestTheManualsIndexListsEveryPage(t *testing.T) {
	docs := filepath.Join(kwtest.Root(), "docs")
	index := kwtest.ReadFile(t, docs, "README.md")
	for _, page := range pagesUnder(t, docs, "*.md", "reference/*.md") {
		if name, _ := filepath.Rel(docs, page); name != "README.md" && !strings.Contains(index, "]("+name+")") {
			t.Errorf("docs/README.md does not link to %s", name)
		}
	}
}
