# Generated from docs/openapi.json by `make generate`. Do not edit.
"""What the API answers with. The classes whose names end in Param are the dictionaries that it takes."""

from __future__ import annotations

from datetime import datetime
from typing import Any, Dict, List, Literal, Mapping, Optional, Sequence, TypedDict, Union

from ._model import Model


class Applied(Model):
    changes: List[Difference]
    """In a dry run, what would change. It is empty when all is as the file says."""
    dry_run: bool


class AuditedChange(Model):
    action: str
    actor: str
    """key:…, user:…, service_key:… or system."""
    actor_user_id: Optional[str]
    """The person who acted, or the owner of the key that did."""
    after: Optional[Dict[str, Any]]
    before: Optional[Dict[str, Any]]
    id: str
    ip: Optional[str]
    object_id: Optional[str]
    organization_id: Optional[str]
    request_id: Optional[str]
    time: datetime


class AuditedRequest(Model):
    code: Literal[
        "VALID", "MISSING", "NOT_FOUND", "REVOKED", "EXPIRED", "DISABLED", "OWNER_INACTIVE", "ORGANIZATION_INACTIVE",
        "WRONG_BASE_URL", "QUERY_KEY_DENIED", "AMBIGUOUS", "WRONG_ORGANIZATION", "HUMAN_ONLY", "READ_ONLY",
        "INSUFFICIENT_SCOPE", "RESOURCE_DENIED", "IP_DENIED", "ORIGIN_DENIED", "QUOTA_EXCEEDED", "RATE_LIMITED"]
    cost: Optional[int]
    """The real cost if one was reported, or else the estimate. Null for requests from before Keyward counted cost."""
    count: int
    """More than 1 when a flood of refusals was folded into this row."""
    created_by: Optional[str]
    """Who created the key."""
    decision: Literal["allow", "deny"]
    endpoint: Optional[str]
    id: str
    ip: Optional[str]
    key_id: Optional[str]
    method: Optional[str]
    organization_id: Optional[str]
    owner_id: Optional[str]
    request_id: str
    required_scope: Optional[str]
    """Several are separated by spaces."""
    resource: Optional[str]
    status: int
    """The status that the protected API answered with, if it is known. Otherwise the verdict's."""
    time: datetime
    user_agent: Optional[str]


class BatchFailure(Model):
    error: Problem


class Branding(Model):
    accent_color: Optional[str]
    docs_url: Optional[str]
    embed_origins: List[str]
    """The only origins whose pages may frame the portal."""
    home_url: Optional[str]
    logo: Optional[str]
    """A PNG, JPEG or SVG image of up to 100 kB, as a data: URL in base64."""
    logo_dark: Optional[str]
    """Used instead of logo in the dark theme."""
    name: Optional[str]
    """Your product's name. It replaces Keyward on the pages and in the mail that customers see."""
    support_url: Optional[str]


class BrandingChanges(Model):
    accent_color: Optional[str]
    docs_url: Optional[str]
    embed_origins: Optional[List[str]]
    """The only origins whose pages may frame the portal."""
    home_url: Optional[str]
    logo: Optional[str]
    """A PNG, JPEG or SVG image of up to 100 kB, as a data: URL in base64."""
    logo_dark: Optional[str]
    """Used instead of logo in the dark theme."""
    name: Optional[str]
    """Your product's name. It replaces Keyward on the pages and in the mail that customers see."""
    support_url: Optional[str]
    """A page, or a mailto: address."""


class BrandingChangesParam(TypedDict, total=False):
    accent_color: Optional[str]
    docs_url: Optional[str]
    embed_origins: List[str]
    """The only origins whose pages may frame the portal."""
    home_url: Optional[str]
    logo: Optional[str]
    """A PNG, JPEG or SVG image of up to 100 kB, as a data: URL in base64."""
    logo_dark: Optional[str]
    """Used instead of logo in the dark theme."""
    name: Optional[str]
    """Your product's name. It replaces Keyward on the pages and in the mail that customers see."""
    support_url: Optional[str]
    """A page, or a mailto: address."""


class ConfigFile(Model):
    branding: Optional[BrandingChanges]
    """Merged field by field."""
    default_plan: Optional[str]
    """The plan of an organization that is created without one."""
    default_policy: Optional[PolicyChanges]
    """The policy that a new organization begins with. Merged field by field."""
    organizations: Optional[List[OrganizationEntry]]
    """Each is known by its slug."""
    plans: Optional[List[PlanChanges]]
    """Each is known by its name."""
    scopes: Optional[List[ScopeChanges]]
    """Each is known by its name."""
    webhooks: Optional[List[WebhookChanges]]
    """Each is known by its url. Rotate a new one to learn its secret."""


class ConfigFileParam(TypedDict, total=False):
    branding: Union[BrandingChangesParam, Model]
    """Merged field by field."""
    default_plan: Optional[str]
    """The plan of an organization that is created without one."""
    default_policy: Union[PolicyChangesParam, Model]
    """The policy that a new organization begins with. Merged field by field."""
    organizations: Sequence[Union[OrganizationEntryParam, Model]]
    """Each is known by its slug."""
    plans: Sequence[Union[PlanChangesParam, Model]]
    """Each is known by its name."""
    scopes: Sequence[Union[ScopeChangesParam, Model]]
    """Each is known by its name."""
    webhooks: Sequence[Union[WebhookChangesParam, Model]]
    """Each is known by its url. Rotate a new one to learn its secret."""


class Delivery(Model):
    email: Literal["sent", "failed", "not_configured", "queued"]
    """queued: the mail server has yet to take or refuse it."""
    email_reason: Optional[Literal["unavailable", "refused", "throttled", "withdrawn"]]
    """Why it failed. Only after unavailable is it tried again."""
    expires_at: datetime
    id: str
    recipient_id: str
    url: str
    """It works for the recipient alone, so it can be passed on by hand."""


class Difference(Model):
    action: Literal["create", "update", "delete"]
    fields: List[FieldChange]
    kind: str
    name: str
    """Its name, an organization's slug, or a webhook's URL."""
    organization: Optional[str]
    """The slug of a role's organization."""


class _EarlierQuestionsParam(TypedDict):
    event_id: str
    """The event_id of the request's first verdict."""


class EarlierQuestionsParam(_EarlierQuestionsParam, total=False):
    cost: int
    """The highest cost of the earlier checks. By default 1."""
    scopes: Optional[List[str]]
    """All the scopes that the earlier checks required."""


class ExternalRefParam(TypedDict):
    external_id: str


class FieldChange(Model):
    after: Any
    before: Any
    """For a new object, the default."""
    field: str


class Grant(Model):
    resource: Optional[str]
    """If left out, the role applies to every resource."""
    role: str


class _GrantParam(TypedDict):
    role: str


class GrantParam(_GrantParam, total=False):
    resource: str
    """If left out, the role applies to every resource."""


class Health(Model):
    status: Literal["ok"]


class Hygiene(Model):
    key_id: str
    last_in_url_at: Optional[datetime]
    last_used_at: Optional[datetime]
    observed_days: int
    observed_since: datetime
    """When the key was created or imported."""
    passes_on: bool
    """It has made keys or tokens, or granted roles. Their use is not seen as its own, so none of its API scopes
    counts as unused.
    """
    unused_scopes: List[str]
    """What narrowing the key would take away."""
    used_scopes: List[ScopeUse]
    """Held now, and required by a request that was allowed."""


class ImportPreview(Model):
    access: Literal["read_write", "read_only"]
    allowed_ips: Optional[List[str]]
    allowed_origins: Optional[List[str]]
    created_at: datetime
    enabled: bool
    expires_at: Optional[datetime]
    hash_format: Optional[str]
    """Null when the row holds the key itself."""
    inherit: bool
    limits: Optional[List[Limit]]
    line: int
    metadata: Dict[str, Any]
    name: str
    organization_id: str
    owner_id: Optional[str]
    prefix: str
    rate_limit: Optional[ImportPreviewRateLimit]
    resources: Optional[List[str]]
    roles: List[Grant]
    scopes: List[str]
    skipped: bool
    """The key is there already, or was."""


class ImportPreviewRateLimit(Model):
    limit: int
    window_seconds: int


class ImportResult(Model):
    dry_run: bool
    imported: int
    """In a dry run, those that would be."""
    preview: Optional[List[ImportPreview]]
    """In a dry run: the first five rows, as they were understood."""
    skipped: int
    """Those that are there already, or were and have been rotated or purged. They are left as they are."""
    total: int
    """The keys in the file."""
    warnings: Optional[List[ImportWarning]]
    """All that was passed over or guessed. Lines of progress leave it to the last."""


class ImportWarning(Model):
    code: Literal[
        "ignored_column", "ignored_line", "ignored_row", "guessed", "suspect_value", "looks_like_hash", "not_enforced",
        "disabled", "incomplete_export"]
    column: str
    """Empty when it is about whole rows, or the whole file."""
    count: int
    """How often it applies."""
    detail: str
    lines: List[int]
    """The first ten lines on which it does."""


class Introspection(Model):
    active: bool
    aud: Optional[str]
    client_id: Optional[str]
    exp: Optional[int]
    iat: Optional[int]
    iss: Optional[str]
    jti: Optional[str]
    org_id: Optional[str]
    owner_id: Optional[str]
    resources: Optional[List[str]]
    """The resources on which the scopes apply. If left out, they apply everywhere."""
    scope: Optional[str]
    sub: Optional[str]
    token_type: Optional[str]


class Invitation(Model):
    email: Literal["sent", "failed", "not_configured", "queued"]
    """queued: the mail server has yet to take or refuse it."""
    email_reason: Optional[Literal["unavailable", "refused", "throttled", "withdrawn"]]
    """Why it failed. Only after unavailable is it tried again."""


class IssuedServiceKey(Model):
    created_at: datetime
    id: str
    kind: Literal["root", "verify", "portal"]
    name: str
    prefix: str
    value: str
    """Shown this once."""


class Key(Model):
    access: Literal["read_write", "read_only"]
    allowed_ips: Optional[List[str]]
    allowed_origins: Optional[List[str]]
    api_only: Optional[bool]
    """The key was made in the portal, so its roles and inherit give it no management scope."""
    created_at: datetime
    created_by: str
    delivery: Optional[Delivery]
    """In place of value, when the key is handed over by link."""
    effective_scopes: Optional[List[str]]
    """The scopes that the key holds now on at least one resource. Lists leave this out."""
    enabled: bool
    expires_at: Optional[datetime]
    grace_ends_at: Optional[datetime]
    """After a rotation, the time until which the old secret still works."""
    id: str
    inherit: bool
    last_used_at: Optional[datetime]
    last_used_unknown: Optional[bool]
    """True while ClickHouse cannot be reached. last_used_at is then null."""
    limits: List[Limit]
    masked_value: str
    metadata: Dict[str, Any]
    name: str
    organization_id: str
    owner_id: Optional[str]
    """Null when the key belongs to the organization."""
    parent_id: Optional[str]
    """The key that minted this one."""
    prefix: str
    rate_limit: Optional[KeyRateLimit]
    recipient_id: Optional[str]
    """The member to whom it was last delivered by link."""
    recoverable: bool
    resources: Optional[List[str]]
    restorable: bool
    revoked_at: Optional[datetime]
    roles: List[Grant]
    scopes: List[str]
    status: Literal["active", "disabled", "pending", "expired", "revoked"]
    type: Literal["secret", "public", "link"]
    updated_at: datetime
    updated_by: str
    url: Optional[str]
    """Only in the answer that mints a link."""
    value: Optional[str]
    """Only in the answers that hand the key out."""


class KeyChangesRateLimitParam(TypedDict):
    limit: int
    window_seconds: int


class KeyCount(Model):
    count: int
    more: bool
    """Counting stopped at 10,000, and there are more."""


class KeyRateLimit(Model):
    limit: int
    window_seconds: int


class Limit(Model):
    limit: Optional[int]
    """How much is allowed. 0 refuses every request. On an organization, null exempts it from its plan's limit of
    this name.
    """
    locked: Optional[bool]
    """On a key: the operator set it, and nobody else can change it. It is ignored in a request."""
    name: str
    per: Optional[Literal["organization", "owner", "key"]]
    """Who shares the count. By default the organization. A key's own limit is always per key."""
    period: Optional[Literal["day", "month", "total"]]
    """For a quota: how often it resets. Give either this or window_seconds."""
    reset_day: Optional[int]
    """The day on which a monthly quota resets. By default the organization's reset_day, or else 1."""
    scopes: Optional[List[str]]
    """Count only the requests that require one of these scopes."""
    window_seconds: Optional[int]
    """For a rate limit: the length of its window. Give either this or period."""


class _LimitParam(TypedDict):
    limit: Optional[int]
    """How much is allowed. 0 refuses every request. On an organization, null exempts it from its plan's limit of
    this name.
    """
    name: str


class LimitParam(_LimitParam, total=False):
    locked: bool
    """On a key: the operator set it, and nobody else can change it. It is ignored in a request."""
    per: Literal["organization", "owner", "key"]
    """Who shares the count. By default the organization. A key's own limit is always per key."""
    period: Literal["day", "month", "total"]
    """For a quota: how often it resets. Give either this or window_seconds."""
    reset_day: int
    """The day on which a monthly quota resets. By default the organization's reset_day, or else 1."""
    scopes: Optional[List[str]]
    """Count only the requests that require one of these scopes."""
    window_seconds: int
    """For a rate limit: the length of its window. Give either this or period."""


class LimitReport(Model):
    allowed_scopes: Optional[List[str]]
    entitlements: Dict[str, Any]
    items: List[Meter]
    max_keys: Optional[int]
    plan: Optional[str]


class ListAuditedChange(Model):
    items: List[AuditedChange]
    next_cursor: Optional[str]


class ListAuditedRequest(Model):
    items: List[AuditedRequest]
    next_cursor: Optional[str]


class ListKey(Model):
    items: List[Key]
    next_cursor: Optional[str]


class ListMember(Model):
    items: List[Member]
    next_cursor: Optional[str]


class ListOrganization(Model):
    items: List[Organization]
    next_cursor: Optional[str]


class ListPlan(Model):
    items: List[Plan]
    next_cursor: Optional[str]


class ListRole(Model):
    items: List[Role]
    next_cursor: Optional[str]


class ListScope(Model):
    items: List[Scope]
    next_cursor: Optional[str]


class ListServiceKey(Model):
    items: List[ServiceKey]
    next_cursor: Optional[str]


class ListSigningKey(Model):
    items: List[SigningKey]
    next_cursor: Optional[str]


class ListSuperAdmin(Model):
    items: List[SuperAdmin]
    next_cursor: Optional[str]


class ListTopUp(Model):
    items: List[TopUp]
    next_cursor: Optional[str]


class ListWebhookDelivery(Model):
    items: List[WebhookDelivery]
    next_cursor: Optional[str]


class ListWebhookView(Model):
    items: List[WebhookView]
    next_cursor: Optional[str]


class Member(Model):
    active: bool
    created_at: datetime
    email: Optional[str]
    external_id: Optional[str]
    id: str
    invited: bool
    """They have been e-mailed an invitation, and have not opened the organization since."""
    kind: Literal["human", "service"]
    name: str
    organization_id: str
    portal: Optional[bool]
    """They have used the portal, so only the operator can change their external_id."""
    roles: List[Grant]
    updated_at: datetime


class Meter(Model):
    budget: bool
    """It is the key's own, and not its plan's."""
    key_id: Optional[str]
    limit: int
    """With its top-ups."""
    name: str
    owner_id: Optional[str]
    per: Literal["organization", "owner", "key"]
    period: Optional[Literal["day", "month", "total"]]
    remaining: int
    resets_at: Optional[datetime]
    """Null for a total quota."""
    scopes: Optional[List[str]]
    used: int
    """It may lag other nodes by a second, and pass the limit once a cost is settled."""
    window_seconds: Optional[int]


class NewKeyRateLimitParam(TypedDict):
    limit: int
    window_seconds: int


class OAuthToken(Model):
    access_token: str
    expires_in: int
    scope: str
    token_type: Literal["Bearer"]


class Organization(Model):
    active: bool
    allowed_scopes: Optional[List[str]]
    """The API scopes that it may use. Null means those of its plan, or all if it has none."""
    created_at: datetime
    entitlements: Dict[str, Any]
    """Exceptions to its plan. Each replaces the plan's entry of the same name."""
    external_id: Optional[str]
    id: str
    limits: List[Limit]
    """Exceptions to its plan. Each replaces the plan's entry of the same name."""
    max_keys: Optional[int]
    """Replaces its plan's value."""
    name: str
    oidc_org_id: Optional[str]
    plan: Optional[str]
    policy: Policy
    policy_locked: bool
    rate_limit: Optional[OrganizationRateLimit]
    """One limit across all of its keys."""
    reset_day: int
    """The day of the month on which its monthly quotas reset."""
    slug: str
    updated_at: datetime


class OrganizationEntry(Model):
    active: Optional[bool]
    allowed_scopes: Optional[List[str]]
    """The API scopes that it may use. Null means those of its plan, or all if it has none."""
    entitlements: Optional[Dict[str, Any]]
    """Any JSON object up to 8 kB, returned with each verdict. It is replaced whole."""
    external_id: Optional[str]
    limits: Optional[List[Limit]]
    """The list is replaced whole."""
    max_keys: Optional[int]
    """Of keys that are not revoked, expired or minted."""
    name: Optional[str]
    """By default the slug."""
    oidc_org_id: Optional[str]
    plan: Optional[str]
    """On creation, by default the instance's default_plan."""
    policy: Optional[PolicyChanges]
    """Merged field by field."""
    policy_locked: Optional[bool]
    """Only the operator may change the policy."""
    rate_limit: Optional[OrganizationEntryRateLimit]
    """One limit across all of its keys."""
    reset_day: Optional[int]
    """The day of the month on which its monthly quotas reset. By default 1."""
    roles: Optional[List[RoleChanges]]
    """Its own roles, each known by its name."""
    slug: Optional[str]
    """Required on creation."""


class OrganizationEntryParam(TypedDict, total=False):
    active: bool
    allowed_scopes: Optional[List[str]]
    """The API scopes that it may use. Null means those of its plan, or all if it has none."""
    entitlements: Mapping[str, Any]
    """Any JSON object up to 8 kB, returned with each verdict. It is replaced whole."""
    external_id: Optional[str]
    limits: Sequence[Union[LimitParam, Model]]
    """The list is replaced whole."""
    max_keys: Optional[int]
    """Of keys that are not revoked, expired or minted."""
    name: str
    """By default the slug."""
    oidc_org_id: Optional[str]
    plan: Optional[str]
    """On creation, by default the instance's default_plan."""
    policy: Union[PolicyChangesParam, Model]
    """Merged field by field."""
    policy_locked: bool
    """Only the operator may change the policy."""
    rate_limit: Optional[Union[OrganizationEntryRateLimitParam, Model]]
    """One limit across all of its keys."""
    reset_day: int
    """The day of the month on which its monthly quotas reset. By default 1."""
    roles: Sequence[Union[RoleChangesParam, Model]]
    """Its own roles, each known by its name."""
    slug: str
    """Required on creation."""


class OrganizationEntryRateLimit(Model):
    limit: int
    window_seconds: int


class OrganizationEntryRateLimitParam(TypedDict):
    limit: int
    window_seconds: int


class OrganizationInputRateLimitParam(TypedDict):
    limit: int
    window_seconds: int


class OrganizationRateLimit(Model):
    limit: int
    window_seconds: int


class OriginalRequestParam(TypedDict, total=False):
    carrier: Literal["header", "query"]
    id: str
    ip: str
    method: str
    origin: str
    url: str
    """Credentials in it are redacted. An api_key in it that is not the key makes the verdict AMBIGUOUS."""
    user_agent: str


class _OutcomeParam(TypedDict):
    event_id: str


class OutcomeParam(_OutcomeParam, total=False):
    cost: int
    """The real cost, which replaces the estimate."""
    status: int


class Plan(Model):
    allowed_scopes: Optional[List[str]]
    """The API scopes that it includes. Null means all."""
    created_at: datetime
    entitlements: Dict[str, Any]
    """Any JSON object, returned with each verdict."""
    limits: List[Limit]
    max_keys: Optional[int]
    """How many keys an organization may have, not counting revoked, expired or minted ones. Null means any number."""
    name: str
    title: str
    updated_at: datetime


class PlanChanges(Model):
    allowed_scopes: Optional[List[str]]
    """The API scopes that it includes. Null means all."""
    entitlements: Optional[Dict[str, Any]]
    """Any JSON object up to 8 kB, returned with each verdict. It is replaced whole."""
    limits: Optional[List[Limit]]
    """The list is replaced whole."""
    max_keys: Optional[int]
    """Of keys that are not revoked, expired or minted."""
    name: Optional[str]
    """It never changes."""
    title: Optional[str]
    """By default the name."""


class PlanChangesParam(TypedDict, total=False):
    allowed_scopes: Optional[List[str]]
    """The API scopes that it includes. Null means all."""
    entitlements: Mapping[str, Any]
    """Any JSON object up to 8 kB, returned with each verdict. It is replaced whole."""
    limits: Sequence[Union[LimitParam, Model]]
    """The list is replaced whole."""
    max_keys: Optional[int]
    """Of keys that are not revoked, expired or minted."""
    name: str
    """It never changes."""
    title: str
    """By default the name."""


class Policy(Model):
    allow_query_key: bool
    allow_recoverable: bool
    allow_restore: bool
    default_lifetime_days: Optional[int]
    default_owner: Literal["caller", "organization"]
    default_scopes: List[str]
    delivery_required: bool
    expiry_required: bool
    grants_immutable: bool
    key_format: Literal["standard", "base_url"]
    key_management: Literal["never", "explicit", "inherited"]
    key_prefix: str
    managed_by: Literal["members", "super_admins"]
    max_lifetime_days: Optional[int]
    owner_required: bool
    purge_erases_history: bool
    purge_requires_revoke: bool


class PolicyChanges(Model):
    allow_query_key: Optional[bool]
    allow_recoverable: Optional[bool]
    allow_restore: Optional[bool]
    default_lifetime_days: Optional[int]
    default_owner: Optional[Literal["caller", "organization"]]
    default_scopes: Optional[List[str]]
    delivery_required: Optional[bool]
    expiry_required: Optional[bool]
    grants_immutable: Optional[bool]
    key_format: Optional[Literal["standard", "base_url"]]
    key_management: Optional[Literal["never", "explicit", "inherited"]]
    key_prefix: Optional[str]
    managed_by: Optional[Literal["members", "super_admins"]]
    max_lifetime_days: Optional[int]
    owner_required: Optional[bool]
    purge_erases_history: Optional[bool]
    purge_requires_revoke: Optional[bool]


class PolicyChangesParam(TypedDict, total=False):
    allow_query_key: bool
    allow_recoverable: bool
    allow_restore: bool
    default_lifetime_days: Optional[int]
    default_owner: Literal["caller", "organization"]
    default_scopes: List[str]
    delivery_required: bool
    expiry_required: bool
    grants_immutable: bool
    key_format: Literal["standard", "base_url"]
    key_management: Literal["never", "explicit", "inherited"]
    key_prefix: str
    managed_by: Literal["members", "super_admins"]
    max_lifetime_days: Optional[int]
    owner_required: bool
    purge_erases_history: bool
    purge_requires_revoke: bool


class PortalLink(Model):
    expires_at: datetime
    """When the link expires. The session that it opens lasts half an hour."""
    organization_id: str
    url: str
    user_id: str


class _PortalOrganizationParam(TypedDict):
    external_id: str


class PortalOrganizationParam(_PortalOrganizationParam, total=False):
    name: str
    """For a new one, by default its external_id."""
    plan: str
    """For a new one only. Plans change by PATCH /organizations/{id}."""


class _PortalUserParam(TypedDict):
    external_id: str


class PortalUserParam(_PortalUserParam, total=False):
    email: str
    """For notices only: it opens no sign-in. A member who signs in by an address keeps that one."""
    name: str
    """For a new one, by default the address, or else the external_id."""


class Problem(Model):
    code: Literal[
        "already_created", "already_exists", "ambiguous_request", "ambiguous_value", "bad_gateway", "built_in",
        "cannot_sign_in", "ceiling_reached", "confined_session", "cross_origin", "duplicate_column", "duplicate_key",
        "email_unverified", "escalation", "forbidden", "human_only", "idempotency_key_reused", "identity_mismatch",
        "import_interrupted", "in_use", "inactive", "insufficient_scope", "invalid_file", "invalid_value", "ip_denied",
        "key_active", "key_disabled", "key_expired", "key_minted", "key_pending", "key_revoked", "last_admin",
        "last_root_key", "last_super_admin", "link_expired", "link_invalid", "mail_not_configured", "max_keys_reached",
        "method_not_allowed", "missing_column", "must_wait", "never_used", "no_access", "no_email", "no_header",
        "no_route", "no_service_key", "not_exchangeable", "not_found", "not_recipient", "not_recoverable",
        "not_restorable", "old_nodes", "openid_failed", "openid_required", "organization_required", "origin_denied",
        "owner_inactive", "policy_locked", "policy_violation", "quota_exceeded", "rate_limited", "read_only",
        "resource_denied", "scope_not_allowed", "too_large", "unauthenticated", "unavailable", "uneven_resources",
        "unknown_column", "unknown_field", "unknown_role", "unknown_scope", "unreadable", "webhook_disabled",
        "wrong_organization"]
    """Stable, for programs."""
    created_id: Optional[str]
    """With already_created: the id, or else the name, of what was made."""
    detail: str
    """The cause and the cure, for people."""
    field: Optional[str]
    """The input at fault."""
    status: int
    title: str


class QuestionParam(TypedDict, total=False):
    any_resource: bool
    """For list endpoints: pass if the key holds the scope on any resource. The verdict's resources says which."""
    cost: int
    """How much the request counts against quotas. By default 1."""
    earlier: Union[EarlierQuestionsParam, Model]
    """Set this if the request has already passed another check with this key, so that it counts only once."""
    key: str
    """A key or a token, as the client sent it. Empty or left out, the verdict is MISSING."""
    organization: str
    """The id or slug that the key must belong to."""
    request: Union[OriginalRequestParam, Model]
    resource: str
    scope: str
    """With no scope, the key is only authenticated."""
    scopes: Optional[List[str]]
    """All are required."""


class Reported(Model):
    accepted: int


class Role(Model):
    built_in: bool
    created_at: datetime
    name: str
    scopes: List[str]


class RoleChanges(Model):
    name: Optional[str]
    """It never changes."""
    scopes: Optional[List[str]]


class RoleChangesParam(TypedDict, total=False):
    name: str
    """It never changes."""
    scopes: List[str]


class Scope(Model):
    created_at: datetime
    description: str
    human_only: bool
    """No key ever holds it."""
    kind: Literal["read", "write", "delete", "execute"]
    name: str
    public: bool
    """Public keys may hold it."""


class ScopeChanges(Model):
    description: Optional[str]
    human_only: Optional[bool]
    """No key ever holds it."""
    kind: Optional[Literal["read", "write", "delete", "execute"]]
    """By default the last part of the name if that is a kind, else write."""
    name: Optional[str]
    """It never changes."""
    public: Optional[bool]
    """Public keys may hold it. Only for the kinds read and execute."""


class ScopeChangesParam(TypedDict, total=False):
    description: str
    human_only: bool
    """No key ever holds it."""
    kind: Literal["read", "write", "delete", "execute"]
    """By default the last part of the name if that is a kind, else write."""
    name: str
    """It never changes."""
    public: bool
    """Public keys may hold it. Only for the kinds read and execute."""


class ScopeUse(Model):
    last_used_at: datetime
    scope: str


class ServiceKey(Model):
    created_at: datetime
    id: str
    kind: Literal["root", "verify", "portal"]
    name: str
    prefix: str


class Settings(Model):
    branding: Branding
    default_plan: Optional[str]
    """The plan of an organization that is created without one."""
    default_policy: Policy
    """The policy that a new organization begins with."""


class SignInLink(Model):
    expires_at: datetime
    token: str
    url: str


class SigningKey(Model):
    created_at: datetime
    id: str
    retires_at: Optional[datetime]
    signs_from: datetime


class SuperAdmin(Model):
    email: Optional[str]
    id: str


class Token(Model):
    expires_at: datetime
    token: str


class TopUp(Model):
    amount: int
    created_at: datetime
    id: str
    key_id: Optional[str]
    limit: str
    organization_id: str
    owner_id: Optional[str]
    reference: str
    taken_back_at: Optional[datetime]


class Usage(Model):
    code: Literal[
        "VALID", "MISSING", "NOT_FOUND", "REVOKED", "EXPIRED", "DISABLED", "OWNER_INACTIVE", "ORGANIZATION_INACTIVE",
        "WRONG_BASE_URL", "QUERY_KEY_DENIED", "AMBIGUOUS", "WRONG_ORGANIZATION", "HUMAN_ONLY", "READ_ONLY",
        "INSUFFICIENT_SCOPE", "RESOURCE_DENIED", "IP_DENIED", "ORIGIN_DENIED", "QUOTA_EXCEEDED", "RATE_LIMITED"]
    cost: Optional[int]
    """Null for an interval with requests from before Keyward counted cost."""
    count: int
    external_id: Optional[str]
    """The external id of the organization or the owner."""
    key_id: Optional[str]
    name: Optional[str]
    """The name of the key, owner or organization, if it still exists."""
    organization_id: Optional[str]
    owner_id: Optional[str]
    time: datetime
    """The start of the interval, in UTC."""


class UsageReport(Model):
    from_: datetime
    interval: Literal["hour", "day", "total"]
    items: List[Usage]
    to: datetime


class Verdict(Model):
    code: Literal[
        "VALID", "MISSING", "NOT_FOUND", "REVOKED", "EXPIRED", "DISABLED", "OWNER_INACTIVE", "ORGANIZATION_INACTIVE",
        "WRONG_BASE_URL", "QUERY_KEY_DENIED", "AMBIGUOUS", "WRONG_ORGANIZATION", "HUMAN_ONLY", "READ_ONLY",
        "INSUFFICIENT_SCOPE", "RESOURCE_DENIED", "IP_DENIED", "ORIGIN_DENIED", "QUOTA_EXCEEDED", "RATE_LIMITED"]
    event_id: str
    """The id of the audit row."""
    key: Optional[VerdictKey]
    """Null when the key is unknown. It is also filled in when a known key is refused, so always check valid."""
    limits: Optional[List[VerdictLimit]]
    """Every limit that was checked. A rate_limit appears under the name default."""
    organization: Optional[VerdictOrganization]
    """Left out when the key is unknown."""
    owner: Optional[VerdictOwner]
    """Left out unless the key's owner has an external id."""
    rate_limit: Optional[VerdictRateLimit]
    """The limit nearest to being reached, if any was counted. Every 429 has one."""
    request_id: str
    resources: Optional[List[str]]
    """With any_resource: the resources on which the key holds the scope. Null means all."""
    status: int
    """What the protected API should answer."""
    valid: bool


class VerdictBatch(Model):
    items: List[Union[Verdict, BatchFailure]]
    """In the order of the questions."""
    outcomes: Optional[Union[Reported, BatchFailure]]
    """Left out unless outcomes were sent."""


class VerdictKey(Model):
    id: str
    metadata: Dict[str, Any]
    name: str
    organization_id: str
    owner_id: Optional[str]
    type: Literal["secret", "public", "link"]


class VerdictLimit(Model):
    limit: int
    """With its top-ups."""
    name: str
    remaining: int
    reset_seconds: Optional[int]
    """Null for a total quota."""
    window_seconds: Optional[int]
    """The length of its window or period. Left out for a total quota."""


class VerdictOrganization(Model):
    entitlements: Optional[Dict[str, Any]]
    external_id: Optional[str]
    plan: Optional[str]
    slug: str


class VerdictOwner(Model):
    external_id: str


class VerdictRateLimit(Model):
    limit: int
    remaining: int
    reset_seconds: int
    window_seconds: int


class WebhookChanges(Model):
    description: Optional[str]
    enabled: Optional[bool]
    """What happens while it is disabled is sent only by a replay."""
    events: Optional[List[str]]
    """Types such as api_key.revoke, or patterns such as api_key.*. By default *, which is all but sign-ins and
    sessions.
    """
    url: Optional[str]


class WebhookChangesParam(TypedDict, total=False):
    description: str
    enabled: bool
    """What happens while it is disabled is sent only by a replay."""
    events: List[str]
    """Types such as api_key.revoke, or patterns such as api_key.*. By default *, which is all but sign-ins and
    sessions.
    """
    url: str


class WebhookDelivery(Model):
    attempt: int
    """1 for a message's first, and again after a replay."""
    duration_ms: int
    error: Optional[str]
    message_id: str
    """Its webhook-id header, which is the same in every attempt and replay."""
    next_attempt_at: Optional[datetime]
    """Null after a success, a test, and a message's last attempt."""
    outcome: Literal["delivered", "failed"]
    status: Optional[int]
    """The endpoint's HTTP status; null when it gave none."""
    time: datetime
    type: str


class WebhookView(Model):
    created_at: datetime
    description: str
    disabled_reason: Optional[str]
    """When Keyward disabled it: failing, after three days with no success, or gone, after an answer of 410."""
    enabled: bool
    events: List[str]
    failing_since: Optional[datetime]
    """The first failure that no success has followed."""
    grace_ends_at: Optional[datetime]
    """After a rotation, the time until which messages are also signed with the old secret."""
    id: str
    last_success_at: Optional[datetime]
    missed_since: Optional[datetime]
    """When it has been disabled, or a message was given up: the time to replay from."""
    replaying: bool
    """A replay has more events to queue."""
    secret: Optional[str]
    """Only in the answers that create the webhook and rotate its secret."""
    status: Literal["active", "failing", "disabled"]
    updated_at: datetime
    url: str
    waiting: int
    """The messages that are queued or being retried, as far as 100,000."""
