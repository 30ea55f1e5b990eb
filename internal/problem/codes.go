package problem

// Codes lists the code of every problem, for the OpenAPI document. A test holds it to the source.
var Codes = []string{
	"already_exists", "ambiguous_request", "ambiguous_value", "bad_gateway",
	"built_in", "cannot_sign_in", "confined_session",
	"cross_origin", "duplicate_column", "duplicate_key", "email_unverified", "escalation", "forbidden", "human_only",
	"identity_mismatch", "import_interrupted", "in_use", "inactive", "insufficient_scope", "invalid_file", "invalid_value",
	"ip_denied", "key_active", "key_disabled", "key_expired", "key_minted", "key_pending", "key_revoked", "last_root_key",
	"last_super_admin", "link_expired", "link_invalid", "mail_not_configured", "method_not_allowed", "missing_column",
	"never_used", "no_access", "no_email", "no_header", "no_route", "no_service_key", "not_exchangeable", "not_found",
	"not_recipient", "not_recoverable", "not_restorable", "openid_failed", "openid_required", "organization_required",
	"origin_denied", "owner_inactive", "policy_locked", "policy_violation", "rate_limited", "read_only", "resource_denied",
	"scope_not_allowed", "too_large", "unauthenticated", "unavailable", "uneven_resources", "unknown_column",
	"unknown_field", "unknown_role", "unknown_scope", "unreadable", "wrong_organization",
}
