package doctor

import "context"

func checkOpenID(ctx context.Context, v *visit) {
	if v.OIDCIssuer == "" {
		v.skip("there is no --oidc-issuer")
	} else if err := v.CheckOpenID(ctx); err != nil {
		v.refuse(err, "check --oidc-issuer, --oidc-client-id and --oidc-client-secret")
	} else {
		v.sound("%s answers, has keys, and does not refuse Keyward as a client", v.OIDCIssuer)
	}
}
