package importer

// liteLLM reads virtual keys: the table LiteLLM_VerificationToken, or the answer of /key/list.
var liteLLM = &product{
	name: "litellm", title: "LiteLLM", convert: convertLiteLLM,
	signatures: [][]string{{"token", "keyalias"}},
	secrets:    []string{"token"}, hashFormat: "sha256_hex",
}

// liteLLMSecrets are the members of a key's metadata that hold the credentials of other services.
var liteLLMSecrets = []string{"logging", "callback_settings"}

func convertLiteLLM(e *entry) {
	if e.keep("team_id", "team_id").text == "litellm-dashboard" {
		e.leaveOut("is a session of LiteLLM's own dashboard")
		return
	}
	e.move(colHash, "token")
	e.move(colName, "key_alias")
	e.move(colPrefix, "key_name")
	e.move(colExpiresAt, "expires")
	e.disableIf("blocked", "team_blocked", "deleted_at")
	e.drop("last_active")
	e.keepAll("user_id", "organization_id", "org_id", "project_id", "budget_duration")
	e.unenforced("models", "allowed_routes", "tpm_limit", "max_parallel_requests", "model_max_budget", "budget_id",
		"object_permission_id", "access_group_ids", "policies")

	rpm := e.take("rpm_limit")
	if requests, given := e.number(rpm); given {
		e.addLimit(limit{Requests: requests, Seconds: 60, from: rpm})
	}
	if budget, given := e.decimal(e.take("max_budget")); given {
		e.unenforced("max_budget")
		if spent, _ := e.decimal(e.keep("spend", "spend")); spent >= budget && e.take("budget_duration").text == "" {
			e.disable(e.take("max_budget"), "is used up")
		}
	}

	metadata := e.take("metadata")
	if members, err := parseMetadata(metadata.text); err == nil {
		for _, name := range liteLLMSecrets {
			if members[name] != nil {
				delete(members, name)
				metadata.text = jsonText(members)
				e.Warnings.add(e.line, warnColumn, "metadata."+name, "may hold credentials, and was passed over")
			}
		}
	}
	e.move(colMetadata, "metadata")
}
