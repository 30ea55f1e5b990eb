package importer

import (
	"slices"

	"github.com/keyward/keyward/internal/problem"
)

// sanctum reads Laravel's table personal_access_tokens.
var sanctum = &product{
	name: "sanctum", title: "Laravel Sanctum", convert: convertSanctum,
	signatures: [][]string{{"tokenableid", "abilities"}},
	secrets:    []string{"token"}, hashFormat: "sanctum",
	whyMissing: "the row has no token, which Eloquent hides unless you export the table itself",
}

func convertSanctum(e *entry) {
	e.move(colHash, "token")
	e.keepAll("id", "tokenable_type", "tokenable_id")
	if e.take("expires_at").text == "" && e.defaults[colExpiresAt] == "" {
		e.Warnings.add(e.line, warnGuess, "expires_at", "is empty, so the key never expires; "+
			"if config/sanctum.php sets an expiration, set the option expires_at")
	}
	e.move(colExpiresAt, "expires_at")

	abilities := e.take("abilities")
	switch listed, _ := parseList("abilities", abilities.text); {
	case abilities.mapped || !slices.Contains(listed, "*"):
		e.move(colScopes, "abilities")
	case e.defaults.grants():
		e.Warnings.add(e.line, warnGuess, "abilities", "is *, for which the key got the scopes or roles of the options")
	case !e.rec.grants():
		e.leftOut = true
		e.note(problem.Value("abilities", "is *, and no scope in Keyward allows everything; set the option scopes"))
	}
}
