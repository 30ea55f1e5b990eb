// Package tenants tests what one organization can do to the others, and to its own admin's revokes. What
// must be fast is measured by make bench.
package tenants

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/keyward/keyward/internal/kwtest"
)

type (
	M = kwtest.M
	L = []string
)

var admin = M{"roles": []M{{"role": "admin"}}}

// asAdmin is a client with a new admin key of the operator's organization.
func asAdmin(operator kwtest.Client) kwtest.Client { return operator.As(operator.NewKey(admin).Value) }

// importOwned gives a member many keys, and returns their values.
func importOwned(s *kwtest.Server, ownerID string, count int) (values L) {
	var file strings.Builder
	file.WriteString("key,name,owner,scopes\n")
	for i := range count {
		values = append(values, fmt.Sprintf("an-imported-key-of-some-length-%05d", i))
		fmt.Fprintf(&file, "%s,Key %d,%s,api:read\n", values[i], i, ownerID)
	}
	s.Post("api-keys/import", file.String()).Is(http.StatusOK).Has(M{"imported": count})
	return values
}
