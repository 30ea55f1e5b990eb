package door_test

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/problem"
)

func TestARefusalThatQuotesLongInputIsShortAndKeepsItsCure(t *testing.T) {
	detail := door.Answer(nil, problem.Value("name", "%q is odd; change it", strings.Repeat("é", 1<<19))).Detail
	if len(detail) > 2010 || !utf8.ValidString(detail) || !strings.HasPrefix(detail, "name: ") || !strings.HasSuffix(detail, "; change it") {
		t.Errorf("the detail has %d bytes: %.3000s", len(detail), detail)
	}
}
