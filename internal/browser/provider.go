package browser

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/keyward/keyward/internal/secret"
)

var providerClient = &http.Client{Timeout: 10 * time.Second}

// findProvider reads a provider's description of itself. Its error is one line that ends in the cure.
func findProvider(ctx context.Context, issuer string) (*oidc.Provider, error) {
	provider, err := oidc.NewProvider(oidc.ClientContext(ctx, providerClient), issuer)
	mismatch, misnamed := errors.AsType[*oidc.IssuerMismatchError](err)
	switch {
	case err == nil:
		return provider, nil
	case misnamed && strings.Contains(mismatch.Discovered, "{tenantid}"):
		return nil, fmt.Errorf("this issuer stands for every Entra tenant; give --oidc-issuer as %.200s, with your own",
			mismatch.Discovered)
	case misnamed:
		return nil, fmt.Errorf("the provider names itself %.200q; give exactly that in --oidc-issuer", mismatch.Discovered)
	}
	return nil, fmt.Errorf("the provider's description cannot be read (%.200q); check that "+
		"%s/.well-known/openid-configuration opens from this machine, and give a private CA in SSL_CERT_FILE",
		err, strings.TrimSuffix(issuer, "/"))
}

// CheckProvider tries what can be tried of a provider with nobody signing in, and changes nothing.
// Its error is one line that ends in the cure.
func CheckProvider(ctx context.Context, issuer, clientID string, clientSecret secret.Value) error {
	provider, err := findProvider(ctx, issuer)
	if err != nil {
		return err
	}
	var offers struct {
		Keys      string   `json:"jwks_uri"`
		Responses []string `json:"response_types_supported"`
	}
	if provider.Claims(&offers) != nil || provider.Endpoint().TokenURL == "" ||
		len(offers.Responses) > 0 && !slices.Contains(offers.Responses, "code") {
		return errors.New("the provider does not offer the authorization code flow; turn that on")
	}
	if err := checkKeys(ctx, offers.Keys); err != nil {
		return fmt.Errorf("the provider's keys cannot be read (%.200q); check that %.200q opens from this machine",
			err.Error(), offers.Keys)
	}
	return checkClient(ctx, oauth2.Config{
		ClientID: clientID, ClientSecret: clientSecret.Reveal(), Endpoint: provider.Endpoint(),
	})
}

func checkKeys(ctx context.Context, address string) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return err
	}
	response, err := providerClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	var set struct {
		Keys []json.RawMessage `json:"keys"`
	}
	if json.NewDecoder(io.LimitReader(response.Body, 1<<20)).Decode(&set) != nil || len(set.Keys) == 0 {
		return fmt.Errorf("%s, with no keys", response.Status)
	}
	return nil
}

// checkClient redeems a code that does not exist. A provider that knows the client refuses only the code.
func checkClient(ctx context.Context, config oauth2.Config) error {
	for _, config.Endpoint.AuthStyle = range []oauth2.AuthStyle{oauth2.AuthStyleInHeader, oauth2.AuthStyleInParams} {
		_, err := config.Exchange(oidc.ClientContext(ctx, providerClient), "keyward-doctor")
		refused, answered := errors.AsType[*oauth2.RetrieveError](err)
		if !answered || refused.Response.StatusCode >= http.StatusInternalServerError {
			return fmt.Errorf("the provider's token endpoint does not work; check that %.200q opens from this machine",
				config.Endpoint.TokenURL)
		}
		if refused.Response.StatusCode != http.StatusUnauthorized &&
			refused.ErrorCode != "invalid_client" && refused.ErrorCode != "unauthorized_client" {
			return nil
		}
	}
	return errors.New("the provider refuses Keyward as a client; " +
		"check --oidc-client-id, and that --oidc-client-secret is right and has not expired")
}
