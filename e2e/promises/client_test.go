// Package promises compares this release with the last, in what programs count on besides the API and the store.
package promises

import (
	"go/types"
	"testing"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"

	"github.com/keyward/keyward/internal/kwtest"
)

func loadClient(t *testing.T, module string) *types.Package {
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes, Dir: module}, "./client")
	if kwtest.Check(t, err); packages.PrintErrors(loaded) > 0 {
		t.Fatal("the client does not compile in", module)
	}
	return loaded[0].Types
}

// tags has the tag of each exported field of a package's structs, by type and field.
func tags(p *types.Package) map[string]string {
	all := map[string]string{}
	for _, name := range p.Scope().Names() {
		object := p.Scope().Lookup(name)
		fields, isStruct := object.Type().Underlying().(*types.Struct)
		for i := 0; isStruct && object.Exported() && i < fields.NumFields(); i++ {
			if field := fields.Field(i); field.Exported() {
				all[name+"."+field.Name()] = fields.Tag(i)
			}
		}
	}
	return all
}

func TestTheGoClientIsOnlyAddedTo(t *testing.T) {
	t.Parallel()
	was, is := loadClient(t, kwtest.LastReleaseFiles(t, "go.mod", "go.sum", "client")), loadClient(t, kwtest.Root())
	for _, change := range apidiff.Changes(was, is).Changes {
		if !change.Compatible {
			t.Error(change.Message)
		}
	}
	// The commands print these structs under --json. An Outcome is only ever sent, and may now leave its status out.
	now := tags(is)
	for field, tag := range tags(was) {
		if now[field] != tag && field != "Outcome.Status" {
			t.Errorf("%s had the tag %q, and has %q", field, tag, now[field])
		}
	}
}
