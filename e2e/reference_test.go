package e2e

import (
	"fmt"
	"go/ast"
	"go/types"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/problem"
)

// kinds has each kind of problem by its name in the source, with what its status means.
var kinds = map[string]struct {
	problem.Kind
	meaning string
}{
	"Unreadable":      {problem.Unreadable, "The request cannot be read."},
	"Unauthenticated": {problem.Unauthenticated, "There is no valid credential."},
	"Forbidden":       {problem.Forbidden, "The caller may not do this."},
	"NotFound":        {problem.NotFound, "There is no such thing, or it is another organization's."},
	"WrongMethod":     {problem.WrongMethod, "The route does not take this method."},
	"Conflict":        {problem.Conflict, "Something is in the wrong state for this."},
	"Gone":            {problem.Gone, "A link has expired."},
	"TooLarge":        {problem.TooLarge, "The body is over 1 MiB, or 4 MiB for a [batch](batches.md#batches)."},
	"Invalid":         {problem.Invalid, "A value is wrong, or a field is unknown."},
	"Throttled":       {problem.Throttled, "There have been too many requests."},
	"BadGateway":      {problem.BadGateway, "A server that Keyward called has failed."},
	"Unavailable":     {problem.Unavailable, "Keyward cannot answer. A change may or may not have been made."},
}

func TestTheManualsProblemCodesAreUpToDate(t *testing.T) {
	byKind := map[string]L{}
	eachProductFile(t, func(_ string, file *ast.File) {
		for node := range ast.Preorder(file) {
			call, isCall := node.(*ast.CallExpr)
			if !isCall || len(call.Args) == 0 {
				continue
			}
			kind := strings.TrimPrefix(types.ExprString(call.Args[0]), "problem.")
			if strings.HasSuffix(types.ExprString(call.Fun), "PolicyRefusal") {
				byKind[kind] = append(byKind[kind], "policy_violation")
			} else {
				byKind[kind] = append(byKind[kind], codesIn(file.Name.Name, call)...)
			}
		}
	})
	rows := [][]string{{"Status", "Meaning", "Codes"}}
	inOrder := func(a, b string) int { return int(kinds[a].Kind - kinds[b].Kind) }
	for _, name := range slices.SortedFunc(maps.Keys(kinds), inOrder) {
		status := door.Answer(slog.New(slog.DiscardHandler), &problem.Error{Kind: kinds[name].Kind}).Status
		codes := slices.Compact(slices.Sorted(slices.Values(byKind[name])))
		rows = append(rows, []string{fmt.Sprint(status), kinds[name].meaning, "`" + strings.Join(codes, "`, `") + "`"})
	}
	kwtest.GeneratedTable(t, *update, "reference/codes.md", "codes", rows)
}

// The causes in that table are written by hand, so it is checked rather than generated.
func TestTheManualsVerdictCodesAreUpToDate(t *testing.T) {
	_, table, _ := strings.Cut(kwtest.ReadFile(t, kwtest.Root(), "docs/reference/codes.md"), "\n## Verdict codes\n")
	table, _, _ = strings.Cut(table, "\n#")
	var listed, want L
	var status string
	for _, row := range kwtest.Captures("(?m)^\\|([ \\d]*\\| `[^|]*)\\|", table) {
		first, codes, _ := strings.Cut(row, "|")
		if first = strings.TrimSpace(first); first != "" {
			status = first
		}
		for _, code := range kwtest.Captures("`(\\w+)`", codes) {
			listed = append(listed, status+" "+code)
		}
	}
	for _, code := range access.Codes {
		want = append(want, fmt.Sprint(code.Status(), " ", code))
	}
	if !slices.Equal(listed, want) {
		t.Errorf("docs/reference/codes.md lists %q; edit it to list %q", listed, want)
	}
}
