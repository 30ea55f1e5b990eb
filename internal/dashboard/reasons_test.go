package dashboard

import (
	"testing"

	"github.com/keyward/keyward/internal/access"
)

func TestEveryRefusalSaysWhyAndWhatWouldCureIt(t *testing.T) {
	for _, code := range access.Codes {
		if r := reasonOf(code); code != access.Valid && (r.why == "" || r.cure == "") {
			t.Errorf("%s has no words in reasons.go", code)
		}
	}
}
