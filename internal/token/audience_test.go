package token_test

import (
	"testing"

	"github.com/keyward/keyward/internal/token"
)

func TestAResourceIndicatorAddressesTheAPIThatItLiesIn(t *testing.T) {
	for indicator, want := range map[string]bool{
		"https://api.example.com/v1":         true,
		"HTTPS://API.example.com:443/v1/":    true,
		"https://api.example.com/v1/mcp?a=1": true,
		"https://api.example.com":            false,
		"https://api.example.com/v10":        false,
		"https://api.example.com/v1/../v2":   false,
		"https://api.example.com/v1#":        false,
		"http://api.example.com/v1":          false,
		"https://api.example.com:8443/v1":    false,
		"https://api.example.com.example/v1": false,
		"https://someone@api.example.com/v1": false,
		"https://api.example.com/v1/%zz":     false,
	} {
		if got := token.Addresses(indicator, "https://api.example.com/v1"); got != want {
			t.Errorf("%s: got %t", indicator, got)
		}
	}
}
