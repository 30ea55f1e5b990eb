package gateway

import (
	"runtime/debug"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestAQuestionNestedWithoutEndIsRefusedOnASmallStack(t *testing.T) {
	s := kwtest.InProcess(t)
	defer debug.SetMaxStack(debug.SetMaxStack(64 << 20)) // a parser that recursed this far would end the tests
	for _, body := range []string{`{"scopes":` + strings.Repeat("[", 1e6), `{"request":` + strings.Repeat(`{"a":`, 2e5)} {
		s.Post("verify", body).Refused(400, "depth")
	}
}
