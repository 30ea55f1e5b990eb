package client_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/keyward/keyward/client"
)

func TestAPlaceholderIsNotTakenForAWebhooksSecret(t *testing.T) {
	for _, secret := range []string{"", "whsec_", "changeme", "whsec_test", "whsec_not base64"} {
		_, err := client.ReadEvent(httptest.NewRequest(http.MethodPost, "/", nil), secret)
		if err == nil || !strings.Contains(err.Error(), "empty or malformed") {
			t.Errorf("the secret %q got %v", secret, err)
		}
	}
}
