package dashboard

import (
	"context"
	"regexp"
)

// Some management scopes have Keyward's name in theirs. Under the operator's brand, a customer is shown another.

type brandedKey struct{}

var ownScopes = regexp.MustCompile(`\bkeyward\.((users|roles|audit|policy):)`)

// forRendering is the visit's context, with what scopesIn needs to know.
func (v *visit) forRendering() context.Context {
	return context.WithValue(v.ctx, brandedKey{}, v.brand().Name != "" && !v.operator())
}

// scopesIn returns a text that may name scopes, as the viewer is to see it.
func scopesIn(ctx context.Context, text string) string {
	if branded, _ := ctx.Value(brandedKey{}).(bool); !branded {
		return text
	}
	return ownScopes.ReplaceAllString(text, "organization.$1")
}
