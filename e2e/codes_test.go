package e2e

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
)

// A code that left the source but not the list would get past the comparison with the released API.
func TestTheListedProblemCodesAreThoseInTheSource(t *testing.T) {
	var used L
	eachProductFile(t, func(_ string, file *ast.File) {
		for node := range ast.Preorder(file) {
			used = append(used, codesIn(file.Name.Name, node)...)
		}
	})
	for _, code := range used {
		if !slices.Contains(problem.Codes, code) {
			t.Errorf("the code %s is not in problem.Codes; add it", code)
		}
	}
	for _, code := range problem.Codes {
		if !slices.Contains(used, code) {
			t.Errorf("nothing answers with the code %s any more", code)
		}
	}
}

// codesIn returns the codes that a node can give a problem.
func codesIn(pkg string, node ast.Node) L {
	switch text := codeIn(pkg, node); text {
	case "", "p.Code":
		return nil
	// These are worked out rather than written.
	case `"key_" + string(status)`:
		return L{"key_active", "key_disabled", "key_expired", "key_pending", "key_revoked"}
	case "strings.ToLower(string(v.Code))":
		return deniedVerdicts()
	default:
		return L{strings.Trim(text, `"`)}
	}
}

// codeIn returns the source of the code that a node gives a problem, or "".
func codeIn(pkg string, node ast.Node) string {
	switch node := node.(type) {
	case *ast.CallExpr:
		switch name := types.ExprString(node.Fun); {
		case name == "problem.New", name == "New" && pkg == "problem":
			return types.ExprString(node.Args[1])
		case pkg == "importer" && strings.HasSuffix(name, "Problems.refuse"):
			return types.ExprString(node.Args[2])
		}
	case *ast.KeyValueExpr:
		if literal, ok := node.Value.(*ast.BasicLit); ok && pkg == "importer" && types.ExprString(node.Key) == "Code" {
			return literal.Value
		}
	}
	return ""
}

func deniedVerdicts() (codes L) {
	for _, code := range access.Codes {
		if code.Status() == 403 {
			codes = append(codes, strings.ToLower(string(code)))
		}
	}
	return codes
}
