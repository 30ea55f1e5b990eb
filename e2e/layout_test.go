package e2e

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// sharedNames mean the same in every package that has them.
var sharedNames = []string{
	"Options", // what the package's main type is built from
	"Service", // the package's operations
}

func TestNoTwoTypesShareAName(t *testing.T) {
	declaredIn := map[string]string{}
	eachProductFile(t, func(dir string, file *ast.File) {
		ast.Inspect(file, func(node ast.Node) bool {
			spec, ok := node.(*ast.TypeSpec)
			if !ok || !spec.Name.IsExported() || slices.Contains(sharedNames, spec.Name.Name) {
				return true
			}
			if other, taken := declaredIn[spec.Name.Name]; taken && other != dir {
				t.Errorf("%s and %s both have a type %s; name each for what sets it apart", other, dir, spec.Name)
			}
			declaredIn[spec.Name.Name] = dir
			return true
		})
	})
	if declaredIn["Key"] != "access" {
		t.Fatalf("Key was found in %q", declaredIn["Key"])
	}
}

func TestImportsPointInward(t *testing.T) {
	const internal = "github.com/keyward/keyward/internal/"
	doors := []string{internal + "api", internal + "dashboard", internal + "gateway", internal + "cli", "net/http"}
	forbidden := map[string][]string{
		"access":  append([]string{"database/sql", internal + "store", internal + "manage"}, doors...),
		"store":   append([]string{internal + "manage", internal + "audit/sqltrail"}, doors...),
		"manage":  append([]string{"database/sql", internal + "audit/sqltrail"}, doors...),
		"webhook": {internal + "manage", internal + "api", internal + "dashboard"},
		"replica": append([]string{internal + "manage"}, doors...),
	}
	eachProductFile(t, func(dir string, file *ast.File) {
		layer, _, _ := strings.Cut(dir, "/")
		for _, spec := range file.Imports {
			if path := strings.Trim(spec.Path.Value, `"`); slices.Contains(forbidden[layer], path) {
				t.Errorf("%s imports %s; docs/architecture.md shows the layers", dir, path)
			}
		}
	})
}

// eachProductFile parses what is below internal, apart from tests and their helpers.
func eachProductFile(t *testing.T, visit func(dir string, file *ast.File)) {
	const root = "../internal/"
	err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		dir := strings.TrimPrefix(filepath.Dir(path), root)
		if !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") || strings.HasSuffix(dir, "test") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		if err == nil {
			visit(dir, file)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}
