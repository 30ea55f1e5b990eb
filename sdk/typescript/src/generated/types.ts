// Generated from docs/openapi.json by `make generate`. Do not edit.

export type Admission = {
  extra: Identity;
  /** The key's id, or - when no key was checked. */
  sub: string;
};

export type Applied = {
  /** In a dry run, what would change. It is empty when all is as the file says. */
  changes: Difference[];
  dry_run: boolean;
};

export type AuditedChange = {
  /** @example api_key.revoke */
  action: string;
  /** key:…, user:…, service_key:… or system. */
  actor: string;
  /** The person who acted, or the owner of the key that did. */
  actor_user_id: string | null;
  after: {
    [key: string]: unknown;
  } | null;
  before: {
    [key: string]: unknown;
  } | null;
  id: string;
  ip: string | null;
  object_id: string | null;
  organization_id: string | null;
  request_id: string | null;
  time: string;
};

export type AuditedRequest = {
  code: "VALID" | "MISSING" | "NOT_FOUND" | "REVOKED" | "EXPIRED" | "DISABLED" | "OWNER_INACTIVE" | "ORGANIZATION_INACTIVE" | "WRONG_BASE_URL" | "QUERY_KEY_DENIED" | "AMBIGUOUS" | "WRONG_ORGANIZATION" | "HUMAN_ONLY" | "READ_ONLY" | "INSUFFICIENT_SCOPE" | "RESOURCE_DENIED" | "IP_DENIED" | "ORIGIN_DENIED" | "QUOTA_EXCEEDED" | "RATE_LIMITED";
  /** The real cost if one was reported, or else the estimate. Null for requests from before Keyward counted cost. */
  cost: number | null;
  /** More than 1 when a flood of refusals was folded into this row. */
  count: number;
  /** Who created the key. */
  created_by: string | null;
  decision: "allow" | "deny";
  endpoint: string | null;
  id: string;
  ip: string | null;
  key_id: string | null;
  method: string | null;
  organization_id: string | null;
  owner_id: string | null;
  request_id: string;
  /** Several are separated by spaces. */
  required_scope: string | null;
  resource: string | null;
  /** The status that the protected API answered with, if it is known. Otherwise the verdict's. */
  status: number;
  time: string;
  user_agent: string | null;
};

export type BatchFailure = {
  error: Problem;
};

export type Branding = {
  /** @example #0f766e */
  accent_color: string | null;
  docs_url: string | null;
  /** The only origins whose pages may frame the portal. */
  embed_origins: string[];
  home_url: string | null;
  /** A PNG, JPEG or SVG image of up to 100 kB, as a data: URL in base64. */
  logo: string | null;
  /** Used instead of logo in the dark theme. */
  logo_dark: string | null;
  /** Your product's name. It replaces Keyward on the pages and in the mail that customers see. */
  name: string | null;
  support_url: string | null;
};

export type BrandingChanges = {
  /** @example #0f766e */
  accent_color?: string | null;
  docs_url?: string | null;
  /** The only origins whose pages may frame the portal. */
  embed_origins?: string[];
  home_url?: string | null;
  /** A PNG, JPEG or SVG image of up to 100 kB, as a data: URL in base64. */
  logo?: string | null;
  /** Used instead of logo in the dark theme. */
  logo_dark?: string | null;
  /**
   * Your product's name. It replaces Keyward on the pages and in the mail that customers see.
   * @example Acme
   */
  name?: string | null;
  /** A page, or a mailto: address. */
  support_url?: string | null;
};

export type ConfigFile = {
  /** Merged field by field. */
  branding?: BrandingChanges;
  /** The plan of an organization that is created without one. */
  default_plan?: string | null;
  /** The policy that a new organization begins with. Merged field by field. */
  default_policy?: PolicyChanges;
  /** Each is known by its slug. */
  organizations?: OrganizationEntry[];
  /** Each is known by its name. */
  plans?: PlanChanges[];
  /** Each is known by its name. */
  scopes?: ScopeChanges[];
  /** Each is known by its url. Rotate a new one to learn its secret. */
  webhooks?: WebhookChanges[];
};

export type ConfigProblem = {
  /** Stable, for programs. */
  code: "already_created" | "already_exists" | "ambiguous_request" | "ambiguous_value" | "bad_gateway" | "built_in" | "cannot_sign_in" | "ceiling_reached" | "confined_session" | "cross_origin" | "duplicate_column" | "duplicate_key" | "email_unverified" | "escalation" | "forbidden" | "human_only" | "idempotency_key_reused" | "identity_mismatch" | "import_interrupted" | "in_use" | "inactive" | "insufficient_scope" | "invalid_file" | "invalid_value" | "ip_denied" | "key_active" | "key_disabled" | "key_expired" | "key_minted" | "key_pending" | "key_revoked" | "last_admin" | "last_root_key" | "last_super_admin" | "link_expired" | "link_invalid" | "mail_not_configured" | "max_keys_reached" | "method_not_allowed" | "missing_column" | "must_wait" | "never_used" | "no_access" | "no_email" | "no_header" | "no_route" | "no_service_key" | "not_exchangeable" | "not_found" | "not_recipient" | "not_recoverable" | "not_restorable" | "old_nodes" | "openid_failed" | "openid_required" | "organization_required" | "origin_denied" | "owner_inactive" | "policy_locked" | "policy_violation" | "quota_exceeded" | "rate_limited" | "read_only" | "resource_denied" | "scope_not_allowed" | "too_large" | "unauthenticated" | "unavailable" | "uneven_resources" | "unknown_column" | "unknown_field" | "unknown_role" | "unknown_scope" | "unreadable" | "webhook_disabled" | "wrong_organization";
  /** With already_created: the id, or else the name, of what was made. */
  created_id?: string;
  /** The cause and the cure, for people. */
  detail: string;
  /** The input at fault. */
  field?: string;
  /** The first 1,000, by line. */
  problems?: Mistake[];
  status: number;
  title: string;
};

export type Delivery = {
  /** queued: the mail server has yet to take or refuse it. */
  email: "sent" | "failed" | "not_configured" | "queued";
  /** Why it failed. Only after unavailable is it tried again. */
  email_reason?: "unavailable" | "refused" | "throttled" | "withdrawn";
  expires_at: string;
  id: string;
  recipient_id: string;
  /** It works for the recipient alone, so it can be passed on by hand. */
  url: string;
};

export type DeliveryDetails = {
  /** When the link expires. */
  expires_at: string;
  id: string;
  key?: Key;
  /** If the key's old secret is waiting for this reveal: how long it will work after it. */
  old_secret_seconds?: number;
  organization_id: string;
  organization_name: string;
  recipient_email: string | null;
  recipient_id: string;
  recipient_name: string;
};

export type DeliveryToken = {
  token: string;
};

export type Difference = {
  action: "create" | "update" | "delete";
  fields: FieldChange[];
  /** @example role */
  kind: string;
  /** Its name, an organization's slug, or a webhook's URL. */
  name: string;
  /** The slug of a role's organization. */
  organization?: string;
};

export type EarlierQuestions = {
  /** The highest cost of the earlier checks. By default 1. */
  cost?: number;
  /** The event_id of the request's first verdict. */
  event_id: string;
  /** All the scopes that the earlier checks required. */
  scopes?: string[] | null;
};

export type EndOfSessions = {
  /** Also deactivate the member, so that the keys which they own stop. */
  deactivate?: boolean;
  organization: ExternalRef;
  user: ExternalRef;
};

export type ExternalRef = {
  external_id: string;
};

export type FieldChange = {
  after: unknown;
  /** For a new object, the default. */
  before: unknown;
  /** @example policy.key_prefix */
  field: string;
};

export type Grant = {
  /** If left out, the role applies to every resource. */
  resource?: string;
  role: string;
};

export type Health = {
  status: "ok";
};

export type Hygiene = {
  key_id: string;
  last_in_url_at: string | null;
  last_used_at: string | null;
  observed_days: number;
  /** When the key was created or imported. */
  observed_since: string;
  /** It has made keys or tokens, or granted roles. Their use is not seen as its own, so none of its API scopes counts as unused. */
  passes_on: boolean;
  /** What narrowing the key would take away. */
  unused_scopes: string[];
  /** Held now, and required by a request that was allowed. */
  used_scopes: ScopeUse[];
};

export type Identity = {
  key_id: string;
  organization_id: string;
  /** - for a key that belongs to the organization. */
  owner_id: string;
  /** Where the required scopes are held, percent-encoded, with spaces between. - is everywhere. */
  resources: string;
  /** Those that hold for this request's resource, with spaces between. */
  scopes: string;
};

export type ImportError = {
  code: "already_created" | "already_exists" | "ambiguous_request" | "ambiguous_value" | "bad_gateway" | "built_in" | "cannot_sign_in" | "ceiling_reached" | "confined_session" | "cross_origin" | "duplicate_column" | "duplicate_key" | "email_unverified" | "escalation" | "forbidden" | "human_only" | "idempotency_key_reused" | "identity_mismatch" | "import_interrupted" | "in_use" | "inactive" | "insufficient_scope" | "invalid_file" | "invalid_value" | "ip_denied" | "key_active" | "key_disabled" | "key_expired" | "key_minted" | "key_pending" | "key_revoked" | "last_admin" | "last_root_key" | "last_super_admin" | "link_expired" | "link_invalid" | "mail_not_configured" | "max_keys_reached" | "method_not_allowed" | "missing_column" | "must_wait" | "never_used" | "no_access" | "no_email" | "no_header" | "no_route" | "no_service_key" | "not_exchangeable" | "not_found" | "not_recipient" | "not_recoverable" | "not_restorable" | "old_nodes" | "openid_failed" | "openid_required" | "organization_required" | "origin_denied" | "owner_inactive" | "policy_locked" | "policy_violation" | "quota_exceeded" | "rate_limited" | "read_only" | "resource_denied" | "scope_not_allowed" | "too_large" | "unauthenticated" | "unavailable" | "uneven_resources" | "unknown_column" | "unknown_field" | "unknown_role" | "unknown_scope" | "unreadable" | "webhook_disabled" | "wrong_organization";
  /** The column's name, or its number if it has none. Empty when the whole row is at fault. */
  column: string;
  detail: string;
  /** In a JSON list, which may be all on one line: the row's place, from 1. */
  entry?: number;
  /** The line on which the row begins, from 1. */
  line: number;
};

export type ImportPreview = {
  access: "read_write" | "read_only";
  allowed_ips: string[] | null;
  allowed_origins: string[] | null;
  created_at: string;
  enabled: boolean;
  expires_at: string | null;
  /** Null when the row holds the key itself. */
  hash_format: string | null;
  inherit: boolean;
  limits?: Limit[] | null;
  line: number;
  metadata: {
    [key: string]: unknown;
  };
  name: string;
  organization_id: string;
  owner_id: string | null;
  prefix: string;
  rate_limit: {
    limit: number;
    window_seconds: number;
  } | null;
  resources: string[] | null;
  roles: Grant[];
  scopes: string[];
  /** The key is there already, or was. */
  skipped: boolean;
};

export type ImportProblem = {
  /** Stable, for programs. */
  code: "already_created" | "already_exists" | "ambiguous_request" | "ambiguous_value" | "bad_gateway" | "built_in" | "cannot_sign_in" | "ceiling_reached" | "confined_session" | "cross_origin" | "duplicate_column" | "duplicate_key" | "email_unverified" | "escalation" | "forbidden" | "human_only" | "idempotency_key_reused" | "identity_mismatch" | "import_interrupted" | "in_use" | "inactive" | "insufficient_scope" | "invalid_file" | "invalid_value" | "ip_denied" | "key_active" | "key_disabled" | "key_expired" | "key_minted" | "key_pending" | "key_revoked" | "last_admin" | "last_root_key" | "last_super_admin" | "link_expired" | "link_invalid" | "mail_not_configured" | "max_keys_reached" | "method_not_allowed" | "missing_column" | "must_wait" | "never_used" | "no_access" | "no_email" | "no_header" | "no_route" | "no_service_key" | "not_exchangeable" | "not_found" | "not_recipient" | "not_recoverable" | "not_restorable" | "old_nodes" | "openid_failed" | "openid_required" | "organization_required" | "origin_denied" | "owner_inactive" | "policy_locked" | "policy_violation" | "quota_exceeded" | "rate_limited" | "read_only" | "resource_denied" | "scope_not_allowed" | "too_large" | "unauthenticated" | "unavailable" | "uneven_resources" | "unknown_column" | "unknown_field" | "unknown_role" | "unknown_scope" | "unreadable" | "webhook_disabled" | "wrong_organization";
  /** With already_created: the id, or else the name, of what was made. */
  created_id?: string;
  /** The cause and the cure, for people. */
  detail: string;
  error_count?: number;
  /** The first 10,000, by line. */
  errors?: ImportError[];
  /** The input at fault. */
  field?: string;
  status: number;
  title: string;
};

export type ImportProgress = {
  /** The import is complete. A response that ends without this was cut short. */
  done: boolean;
  dry_run: boolean;
  error?: Problem;
  /** In a dry run, those that would be. */
  imported: number;
  /** In a dry run: the first five rows, as they were understood. */
  preview?: ImportPreview[];
  /** Those that are there already, or were and have been rotated or purged. They are left as they are. */
  skipped: number;
  /** The keys in the file. */
  total: number;
  /** All that was passed over or guessed. Lines of progress leave it to the last. */
  warnings?: ImportWarning[];
};

export type ImportResult = {
  dry_run: boolean;
  /** In a dry run, those that would be. */
  imported: number;
  /** In a dry run: the first five rows, as they were understood. */
  preview?: ImportPreview[];
  /** Those that are there already, or were and have been rotated or purged. They are left as they are. */
  skipped: number;
  /** The keys in the file. */
  total: number;
  /** All that was passed over or guessed. Lines of progress leave it to the last. */
  warnings?: ImportWarning[];
};

export type ImportWarning = {
  code: "ignored_column" | "ignored_line" | "ignored_row" | "guessed" | "suspect_value" | "looks_like_hash" | "not_enforced" | "disabled" | "incomplete_export";
  /** Empty when it is about whole rows, or the whole file. */
  column: string;
  /** How often it applies. */
  count: number;
  detail: string;
  /** The first ten lines on which it does. */
  lines: number[];
};

export type Introspection = {
  active: boolean;
  aud?: string;
  client_id?: string;
  exp?: number;
  iat?: number;
  iss?: string;
  jti?: string;
  org_id?: string;
  owner_id?: string;
  /** The resources on which the scopes apply. If left out, they apply everywhere. */
  resources?: string[] | null;
  scope?: string;
  sub?: string;
  token_type?: string;
};

export type IntrospectionRequest = {
  /** Any name. */
  client_id?: string;
  /** The service key, unless a header has it. */
  client_secret?: string;
  token: string;
  /** Accepted, but not required. */
  token_type_hint?: string;
};

export type Invitation = {
  /** queued: the mail server has yet to take or refuse it. */
  email: "sent" | "failed" | "not_configured" | "queued";
  /** Why it failed. Only after unavailable is it tried again. */
  email_reason?: "unavailable" | "refused" | "throttled" | "withdrawn";
};

export type IssuedServiceKey = {
  created_at: string;
  id: string;
  kind: "root" | "verify" | "portal";
  name: string;
  prefix: string;
  /** Shown this once. */
  value: string;
};

export type Key = {
  access: "read_write" | "read_only";
  allowed_ips: string[] | null;
  allowed_origins: string[] | null;
  /** The key was made in the portal, so its roles and inherit give it no management scope. */
  api_only?: boolean;
  created_at: string;
  created_by: string;
  /** In place of value, when the key is handed over by link. */
  delivery?: Delivery;
  /** The scopes that the key holds now on at least one resource. Lists leave this out. */
  effective_scopes?: string[];
  enabled: boolean;
  expires_at: string | null;
  /** After a rotation, the time until which the old secret still works. */
  grace_ends_at: string | null;
  id: string;
  inherit: boolean;
  last_used_at: string | null;
  /** True while ClickHouse cannot be reached. last_used_at is then null. */
  last_used_unknown?: boolean;
  limits: Limit[];
  masked_value: string;
  metadata: {
    [key: string]: unknown;
  };
  name: string;
  organization_id: string;
  /** Null when the key belongs to the organization. */
  owner_id: string | null;
  /** The key that minted this one. */
  parent_id: string | null;
  prefix: string;
  rate_limit: {
    limit: number;
    window_seconds: number;
  } | null;
  /** The member to whom it was last delivered by link. */
  recipient_id: string | null;
  recoverable: boolean;
  resources: string[] | null;
  restorable: boolean;
  revoked_at: string | null;
  roles: Grant[];
  scopes: string[];
  status: "active" | "disabled" | "pending" | "expired" | "revoked";
  type: "secret" | "public" | "link";
  updated_at: string;
  updated_by: string;
  /** Only in the answer that mints a link. */
  url?: string;
  /** Only in the answers that hand the key out. */
  value?: string;
};

export type KeyChanges = {
  access?: "read_write" | "read_only";
  /** The addresses and CIDR ranges from which the key works. Null means any. */
  allowed_ips?: string[] | null;
  /** The web origins from which the key works. Null means any. */
  allowed_origins?: string[] | null;
  enabled?: boolean;
  /** RFC 3339 with an offset, or a date (the end of that day in UTC). Null is never. */
  expires_at?: string | null;
  /** Give the key whatever its owner holds, instead of scopes and roles. */
  inherit?: boolean;
  /** The key's own quotas and rate limits. A change replaces the whole list. */
  limits?: Limit[];
  /** Any JSON object up to 8 kB, returned with each verdict. It is replaced whole. */
  metadata?: {
    [key: string]: unknown;
  };
  name?: string;
  rate_limit?: {
    limit: number;
    window_seconds: number;
  } | null;
  /** The resources that the key is limited to. Null means all. */
  resources?: string[] | null;
  roles?: Grant[];
  /** The scopes that the key holds. An empty list means none. */
  scopes?: string[];
  /** In place of expires_at: seconds from now. */
  ttl_seconds?: number;
};

export type KeyCount = {
  count: number;
  /** Counting stopped at 10,000, and there are more. */
  more: boolean;
};

export type Leak = {
  key: string;
  /** Where it was found. The first 200 bytes are kept. */
  source?: string;
};

export type Limit = {
  /** How much is allowed. 0 refuses every request. On an organization, null exempts it from its plan's limit of this name. */
  limit: number | null;
  /** On a key: the operator set it, and nobody else can change it. It is ignored in a request. */
  locked?: boolean;
  /** @example monthly */
  name: string;
  /** Who shares the count. By default the organization. A key's own limit is always per key. */
  per?: "organization" | "owner" | "key";
  /** For a quota: how often it resets. Give either this or window_seconds. */
  period?: "day" | "month" | "total";
  /** The day on which a monthly quota resets. By default the organization's reset_day, or else 1. */
  reset_day?: number;
  /** Count only the requests that require one of these scopes. */
  scopes?: string[] | null;
  /** For a rate limit: the length of its window. Give either this or period. */
  window_seconds?: number;
};

export type LimitReport = {
  allowed_scopes: string[] | null;
  entitlements: {
    [key: string]: unknown;
  };
  items: Meter[];
  max_keys: number | null;
  plan: string | null;
};

export type LinkRequest = {
  email: string;
};

export type ListAuditedChange = {
  items: AuditedChange[];
  next_cursor: string | null;
};

export type ListAuditedRequest = {
  items: AuditedRequest[];
  next_cursor: string | null;
};

export type ListKey = {
  items: Key[];
  next_cursor: string | null;
};

export type ListMember = {
  items: Member[];
  next_cursor: string | null;
};

export type ListOrganization = {
  items: Organization[];
  next_cursor: string | null;
};

export type ListPlan = {
  items: Plan[];
  next_cursor: string | null;
};

export type ListRole = {
  items: Role[];
  next_cursor: string | null;
};

export type ListScope = {
  items: Scope[];
  next_cursor: string | null;
};

export type ListServiceKey = {
  items: ServiceKey[];
  next_cursor: string | null;
};

export type ListSigningKey = {
  items: SigningKey[];
  next_cursor: string | null;
};

export type ListSuperAdmin = {
  items: SuperAdmin[];
  next_cursor: string | null;
};

export type ListTopUp = {
  items: TopUp[];
  next_cursor: string | null;
};

export type ListWebhookDelivery = {
  items: WebhookDelivery[];
  next_cursor: string | null;
};

export type ListWebhookView = {
  items: WebhookView[];
  next_cursor: string | null;
};

export type Lookup = {
  key: string;
};

export type Member = {
  active: boolean;
  created_at: string;
  email: string | null;
  external_id: string | null;
  id: string;
  /** They have been e-mailed an invitation, and have not opened the organization since. */
  invited: boolean;
  kind: "human" | "service";
  name: string;
  organization_id: string;
  /** They have used the portal, so only the operator can change their external_id. */
  portal?: boolean;
  roles: Grant[];
  updated_at: string;
};

export type Meter = {
  /** It is the key's own, and not its plan's. */
  budget: boolean;
  key_id: string | null;
  /** With its top-ups. */
  limit: number;
  name: string;
  owner_id: string | null;
  per: "organization" | "owner" | "key";
  period?: "day" | "month" | "total";
  remaining: number;
  /** Null for a total quota. */
  resets_at: string | null;
  scopes?: string[] | null;
  /** It may lag other nodes by a second, and pass the limit once a cost is settled. */
  used: number;
  window_seconds?: number;
};

export type Mistake = {
  code: "already_created" | "already_exists" | "ambiguous_request" | "ambiguous_value" | "bad_gateway" | "built_in" | "cannot_sign_in" | "ceiling_reached" | "confined_session" | "cross_origin" | "duplicate_column" | "duplicate_key" | "email_unverified" | "escalation" | "forbidden" | "human_only" | "idempotency_key_reused" | "identity_mismatch" | "import_interrupted" | "in_use" | "inactive" | "insufficient_scope" | "invalid_file" | "invalid_value" | "ip_denied" | "key_active" | "key_disabled" | "key_expired" | "key_minted" | "key_pending" | "key_revoked" | "last_admin" | "last_root_key" | "last_super_admin" | "link_expired" | "link_invalid" | "mail_not_configured" | "max_keys_reached" | "method_not_allowed" | "missing_column" | "must_wait" | "never_used" | "no_access" | "no_email" | "no_header" | "no_route" | "no_service_key" | "not_exchangeable" | "not_found" | "not_recipient" | "not_recoverable" | "not_restorable" | "old_nodes" | "openid_failed" | "openid_required" | "organization_required" | "origin_denied" | "owner_inactive" | "policy_locked" | "policy_violation" | "quota_exceeded" | "rate_limited" | "read_only" | "resource_denied" | "scope_not_allowed" | "too_large" | "unauthenticated" | "unavailable" | "uneven_resources" | "unknown_column" | "unknown_field" | "unknown_role" | "unknown_scope" | "unreadable" | "webhook_disabled" | "wrong_organization";
  detail: string;
  /** From 1. */
  line: number;
};

export type NewKey = {
  access?: "read_write" | "read_only";
  /** The addresses and CIDR ranges from which the key works. Null means any. */
  allowed_ips?: string[] | null;
  /** The web origins from which the key works. Null means any. */
  allowed_origins?: string[] | null;
  /** A member who gets a one-time link to the key. It has no value until they reveal it. */
  deliver_to?: string;
  enabled?: boolean;
  /** RFC 3339 with an offset, or a date (the end of that day in UTC). Null is never. */
  expires_at?: string | null;
  /** Give the key whatever its owner holds, instead of scopes and roles. */
  inherit?: boolean;
  /** The key's own quotas and rate limits. A change replaces the whole list. */
  limits?: Limit[];
  /** Any JSON object up to 8 kB, returned with each verdict. It is replaced whole. */
  metadata?: {
    [key: string]: unknown;
  };
  /** @example Scheduling */
  name: string;
  /** The id of the member who owns the key, or null for the organization. It cannot be changed later. */
  owner_id?: string | null;
  rate_limit?: {
    limit: number;
    window_seconds: number;
  } | null;
  /** Also store the value, encrypted, so that it can be read again. */
  recoverable?: boolean;
  /** The resources that the key is limited to. Null means all. */
  resources?: string[] | null;
  roles?: Grant[];
  /** The scopes that the key holds. An empty list means none. */
  scopes?: string[];
  /** In place of expires_at: seconds from now. */
  ttl_seconds?: number;
  /** By default secret. */
  type?: "secret" | "public";
};

export type NewLink = {
  /** @example documents/42 */
  resource: string;
  /** By default the calling key's scopes of kind read. */
  scopes?: string[];
  ttl_seconds: number;
  /**
   * The URL to which the link's key is added, as the parameter api_key.
   * @example https://api.example.com/documents/42
   */
  url: string;
};

export type NewPlan = {
  /** The API scopes that it includes. Null means all. */
  allowed_scopes?: string[] | null;
  /** Any JSON object up to 8 kB, returned with each verdict. It is replaced whole. */
  entitlements?: {
    [key: string]: unknown;
  };
  /** The list is replaced whole. */
  limits?: Limit[];
  /** Of keys that are not revoked, expired or minted. */
  max_keys?: number | null;
  /** @example pro */
  name: string;
  /** By default the name. */
  title?: string;
};

export type NewPortalSession = {
  organization: PortalOrganization;
  /** The session opens on the first. By default keys, usage and requests. */
  pages?: ("keys" | "usage" | "requests" | "changes" | "members" | "roles" | "policy")[] | null;
  /** Where the way back leads, when the portal is not in a frame. */
  return_url?: string;
  /** It replaces the member's roles. A new member is by default a developer. */
  role?: string;
  user: PortalUser;
};

export type NewPublicKey = {
  allowed_origins?: string[] | null;
  /** By default a random one. */
  name?: string;
  resource?: string;
  /** By default an hour. */
  ttl_seconds?: number;
};

export type NewRole = {
  /** @example operator */
  name: string;
  scopes: string[];
};

export type NewScope = {
  description?: string;
  /** No key ever holds it. */
  human_only?: boolean;
  /** By default the last part of the name if that is a kind, else write. */
  kind?: "read" | "write" | "delete" | "execute";
  /** @example projects:read */
  name: string;
  /** Public keys may hold it. Only for the kinds read and execute. */
  public?: boolean;
};

export type NewServiceKey = {
  /** root may do anything; verify may only ask for verdicts; portal may only open and end portal sessions. */
  kind: "root" | "verify" | "portal";
  name: string;
};

export type NewSuperAdmin = {
  email: string;
  /** From the operator only: the sub claim of the OpenID provider. */
  oidc_subject?: string | null;
  /** From the operator only. Setting it ends the person's sessions. */
  password?: string | null;
};

export type NewTopUp = {
  amount: number;
  /** For a key's own limit or, if it has none of that name, one that is per key. */
  key_id?: string;
  /**
   * The quota's name.
   * @example monthly
   */
  limit: string;
  /** For a limit that is per owner. Null stands for the keys that have none. */
  owner_id?: string | null;
  /**
   * Such as the payment's id. Each is taken once in an organization.
   * @example pi_3Nq
   */
  reference: string;
};

export type NewUser = {
  active?: boolean;
  /** Humans only. Only the operator may change it. */
  email?: string | null;
  external_id?: string | null;
  /** By default human. */
  kind?: "human" | "service";
  /** By default the e-mail address. */
  name?: string;
  /** From the operator only: the sub claim of the OpenID provider. */
  oidc_subject?: string | null;
  /** From the operator only. Setting it ends the person's sessions. */
  password?: string | null;
  roles?: Grant[];
};

export type NewWebhook = {
  description?: string;
  /** What happens while it is disabled is sent only by a replay. */
  enabled?: boolean;
  /** Types such as api_key.revoke, or patterns such as api_key.*. By default *, which is all but sign-ins and sessions. */
  events?: string[];
  /** @example https://billing.example.com/keyward */
  url: string;
};

export type OAuthError = {
  /** Such as invalid_client, invalid_request, invalid_scope or invalid_target. */
  error: string;
  /** What went wrong and how to fix it, for people to read. */
  error_description: string;
};

export type OAuthToken = {
  access_token: string;
  expires_in: number;
  scope: string;
  token_type: "Bearer";
};

export type OAuthTokenRequest = {
  audience?: string;
  /** The key's id, here or as the Basic user name. */
  client_id?: string;
  /** The key's value, here or as the Basic password. */
  client_secret?: string;
  grant_type: "client_credentials";
  /** The API's URL (RFC 8707), or a resource such as projects/p1. Give it twice for both. */
  resource?: string;
  /** Separated by spaces. */
  scope?: string;
};

export type Organization = {
  active: boolean;
  /** The API scopes that it may use. Null means those of its plan, or all if it has none. */
  allowed_scopes: string[] | null;
  created_at: string;
  /** Exceptions to its plan. Each replaces the plan's entry of the same name. */
  entitlements: {
    [key: string]: unknown;
  };
  external_id: string | null;
  id: string;
  /** Exceptions to its plan. Each replaces the plan's entry of the same name. */
  limits: Limit[];
  /** Replaces its plan's value. */
  max_keys: number | null;
  name: string;
  oidc_org_id: string | null;
  plan: string | null;
  policy: Policy;
  policy_locked: boolean;
  /** One limit across all of its keys. */
  rate_limit: {
    limit: number;
    window_seconds: number;
  } | null;
  /** The day of the month on which its monthly quotas reset. */
  reset_day: number;
  slug: string;
  updated_at: string;
};

export type OrganizationEntry = {
  active?: boolean;
  /** The API scopes that it may use. Null means those of its plan, or all if it has none. */
  allowed_scopes?: string[] | null;
  /** Any JSON object up to 8 kB, returned with each verdict. It is replaced whole. */
  entitlements?: {
    [key: string]: unknown;
  };
  external_id?: string | null;
  /** The list is replaced whole. */
  limits?: Limit[];
  /** Of keys that are not revoked, expired or minted. */
  max_keys?: number | null;
  /** By default the slug. */
  name?: string;
  oidc_org_id?: string | null;
  /** On creation, by default the instance's default_plan. */
  plan?: string | null;
  /** Merged field by field. */
  policy?: PolicyChanges;
  /** Only the operator may change the policy. */
  policy_locked?: boolean;
  /** One limit across all of its keys. */
  rate_limit?: {
    limit: number;
    window_seconds: number;
  } | null;
  /** The day of the month on which its monthly quotas reset. By default 1. */
  reset_day?: number;
  /** Its own roles, each known by its name. */
  roles?: RoleChanges[];
  /**
   * Required on creation.
   * @example acme
   */
  slug?: string;
};

export type OrganizationInput = {
  active?: boolean;
  /** The API scopes that it may use. Null means those of its plan, or all if it has none. */
  allowed_scopes?: string[] | null;
  /** Any JSON object up to 8 kB, returned with each verdict. It is replaced whole. */
  entitlements?: {
    [key: string]: unknown;
  };
  external_id?: string | null;
  /** The list is replaced whole. */
  limits?: Limit[];
  /** Of keys that are not revoked, expired or minted. */
  max_keys?: number | null;
  /** By default the slug. */
  name?: string;
  oidc_org_id?: string | null;
  /** On creation, by default the instance's default_plan. */
  plan?: string | null;
  /** Merged field by field. */
  policy?: PolicyChanges;
  /** Only the operator may change the policy. */
  policy_locked?: boolean;
  /** One limit across all of its keys. */
  rate_limit?: {
    limit: number;
    window_seconds: number;
  } | null;
  /** The day of the month on which its monthly quotas reset. By default 1. */
  reset_day?: number;
  /**
   * Required on creation.
   * @example acme
   */
  slug?: string;
};

export type OriginalRequest = {
  carrier?: "header" | "query";
  id?: string;
  ip?: string;
  method?: string;
  origin?: string;
  /** Credentials in it are redacted. An api_key in it that is not the key makes the verdict AMBIGUOUS. */
  url?: string;
  user_agent?: string;
};

export type Outcome = {
  /** The real cost, which replaces the estimate. */
  cost?: number;
  event_id: string;
  status?: number;
};

export type Outcomes = {
  items: Outcome[];
};

export type PasswordChange = {
  /** Not needed if you have no password, or within 15 minutes of signing in by an e-mailed link. */
  current_password?: string;
  password: string;
};

export type Plan = {
  /** The API scopes that it includes. Null means all. */
  allowed_scopes: string[] | null;
  created_at: string;
  /** Any JSON object, returned with each verdict. */
  entitlements: {
    [key: string]: unknown;
  };
  limits: Limit[];
  /** How many keys an organization may have, not counting revoked, expired or minted ones. Null means any number. */
  max_keys: number | null;
  name: string;
  title: string;
  updated_at: string;
};

export type PlanChanges = {
  /** The API scopes that it includes. Null means all. */
  allowed_scopes?: string[] | null;
  /** Any JSON object up to 8 kB, returned with each verdict. It is replaced whole. */
  entitlements?: {
    [key: string]: unknown;
  };
  /** The list is replaced whole. */
  limits?: Limit[];
  /** Of keys that are not revoked, expired or minted. */
  max_keys?: number | null;
  /** It never changes. */
  name?: string;
  /** By default the name. */
  title?: string;
};

export type Policy = {
  allow_query_key: boolean;
  allow_recoverable: boolean;
  allow_restore: boolean;
  default_lifetime_days: number | null;
  default_owner: "caller" | "organization";
  default_scopes: string[];
  delivery_required: boolean;
  expiry_required: boolean;
  grants_immutable: boolean;
  key_format: "standard" | "base_url";
  key_management: "never" | "explicit" | "inherited";
  key_prefix: string;
  managed_by: "members" | "super_admins";
  max_lifetime_days: number | null;
  owner_required: boolean;
  purge_erases_history: boolean;
  purge_requires_revoke: boolean;
};

export type PolicyChanges = {
  allow_query_key?: boolean;
  allow_recoverable?: boolean;
  allow_restore?: boolean;
  default_lifetime_days?: number | null;
  default_owner?: "caller" | "organization";
  default_scopes?: string[];
  delivery_required?: boolean;
  expiry_required?: boolean;
  grants_immutable?: boolean;
  key_format?: "standard" | "base_url";
  key_management?: "never" | "explicit" | "inherited";
  key_prefix?: string;
  managed_by?: "members" | "super_admins";
  max_lifetime_days?: number | null;
  owner_required?: boolean;
  purge_erases_history?: boolean;
  purge_requires_revoke?: boolean;
};

export type PortalLink = {
  /** When the link expires. The session that it opens lasts half an hour. */
  expires_at: string;
  organization_id: string;
  url: string;
  user_id: string;
};

export type PortalOrganization = {
  /** @example cus_42 */
  external_id: string;
  /** For a new one, by default its external_id. */
  name?: string;
  /** For a new one only. Plans change by PATCH /organizations/{id}. */
  plan?: string;
};

export type PortalUser = {
  /** For notices only: it opens no sign-in. A member who signs in by an address keeps that one. */
  email?: string;
  /** @example u_7 */
  external_id: string;
  /** For a new one, by default the address, or else the external_id. */
  name?: string;
};

export type Problem = {
  /** Stable, for programs. */
  code: "already_created" | "already_exists" | "ambiguous_request" | "ambiguous_value" | "bad_gateway" | "built_in" | "cannot_sign_in" | "ceiling_reached" | "confined_session" | "cross_origin" | "duplicate_column" | "duplicate_key" | "email_unverified" | "escalation" | "forbidden" | "human_only" | "idempotency_key_reused" | "identity_mismatch" | "import_interrupted" | "in_use" | "inactive" | "insufficient_scope" | "invalid_file" | "invalid_value" | "ip_denied" | "key_active" | "key_disabled" | "key_expired" | "key_minted" | "key_pending" | "key_revoked" | "last_admin" | "last_root_key" | "last_super_admin" | "link_expired" | "link_invalid" | "mail_not_configured" | "max_keys_reached" | "method_not_allowed" | "missing_column" | "must_wait" | "never_used" | "no_access" | "no_email" | "no_header" | "no_route" | "no_service_key" | "not_exchangeable" | "not_found" | "not_recipient" | "not_recoverable" | "not_restorable" | "old_nodes" | "openid_failed" | "openid_required" | "organization_required" | "origin_denied" | "owner_inactive" | "policy_locked" | "policy_violation" | "quota_exceeded" | "rate_limited" | "read_only" | "resource_denied" | "scope_not_allowed" | "too_large" | "unauthenticated" | "unavailable" | "uneven_resources" | "unknown_column" | "unknown_field" | "unknown_role" | "unknown_scope" | "unreadable" | "webhook_disabled" | "wrong_organization";
  /** With already_created: the id, or else the name, of what was made. */
  created_id?: string;
  /** The cause and the cure, for people. */
  detail: string;
  /** The input at fault. */
  field?: string;
  status: number;
  title: string;
};

export type Question = {
  /** For list endpoints: pass if the key holds the scope on any resource. The verdict's resources says which. */
  any_resource?: boolean;
  /** How much the request counts against quotas. By default 1. */
  cost?: number;
  /** Set this if the request has already passed another check with this key, so that it counts only once. */
  earlier?: EarlierQuestions;
  /** A key or a token, as the client sent it. Empty or left out, the verdict is MISSING. */
  key?: string;
  /** The id or slug that the key must belong to. */
  organization?: string;
  request?: OriginalRequest;
  resource?: string;
  /** With no scope, the key is only authenticated. */
  scope?: string;
  /** All are required. */
  scopes?: string[] | null;
};

export type QuestionBatch = {
  items: Question[];
  /** As in /verify/outcomes. */
  outcomes?: Outcome[];
};

export type Reported = {
  accepted: number;
};

export type Role = {
  built_in: boolean;
  created_at: string;
  name: string;
  scopes: string[];
};

export type RoleChanges = {
  /** It never changes. */
  name?: string;
  scopes?: string[];
};

export type Rotation = {
  /** A member who gets the new secret by one-time link. Where the policy requires that, by default the last recipient, or else the owner. */
  deliver_to?: string;
  /** RFC 3339 with an offset, or a date (the end of that day in UTC). Null is never. */
  expires_at?: string | null;
  /** How long the old secret goes on working; by default not at all. */
  grace_seconds?: number;
  /** In place of expires_at: seconds from now. */
  ttl_seconds?: number;
  /** If the new secret is delivered by link, keep the old one working until the new one is revealed. grace_seconds then count from that moment. */
  until_revealed?: boolean;
};

export type ScannedToken = {
  /** The kind of place, such as commit. */
  source?: string;
  token: string;
  /** The name under which the pattern is registered with GitHub. */
  type: string;
  url?: string;
} & {
  [key: string]: unknown;
};

export type Scope = {
  created_at: string;
  description: string;
  /** No key ever holds it. */
  human_only: boolean;
  kind: "read" | "write" | "delete" | "execute";
  name: string;
  /** Public keys may hold it. */
  public: boolean;
};

export type ScopeChanges = {
  description?: string;
  /** No key ever holds it. */
  human_only?: boolean;
  /** By default the last part of the name if that is a kind, else write. */
  kind?: "read" | "write" | "delete" | "execute";
  /** It never changes. */
  name?: string;
  /** Public keys may hold it. Only for the kinds read and execute. */
  public?: boolean;
};

export type ScopeUse = {
  last_used_at: string;
  scope: string;
};

export type ServiceKey = {
  created_at: string;
  id: string;
  kind: "root" | "verify" | "portal";
  name: string;
  prefix: string;
};

export type Session = {
  email: string | null;
  expires_at: string;
  id: string;
  method: "password" | "email" | "minted_link" | "openid" | "portal";
  /** The only organization that the session may enter, if its link was minted. */
  organization_id: string | null;
  /** The only pages that a portal session reaches. */
  pages?: string[];
  super_admin: boolean;
  user_id: string;
};

export type Settings = {
  branding: Branding;
  /** The plan of an organization that is created without one. */
  default_plan: string | null;
  /** The policy that a new organization begins with. */
  default_policy: Policy;
};

export type SettingsChanges = {
  /** Merged field by field. */
  branding?: BrandingChanges;
  /** The plan of an organization that is created without one. */
  default_plan?: string | null;
  /** The policy that a new organization begins with. Merged field by field. */
  default_policy?: PolicyChanges;
};

export type SignIn = {
  email?: string;
  password?: string;
  /** The token of a sign-in link. Or, together with email and password, that of the set-up link, which makes that person a super admin. */
  token?: string;
};

export type SignInLink = {
  expires_at: string;
  token: string;
  url: string;
};

export type SigningKey = {
  created_at: string;
  id: string;
  retires_at: string | null;
  signs_from: string;
};

export type SigningKeyRotation = {
  /** How long tokens signed so far stay valid: by default an hour, which outlasts them all. Give 0 after a leak. */
  grace_seconds?: number;
};

export type SuperAdmin = {
  email: string | null;
  id: string;
};

export type Token = {
  expires_at: string;
  token: string;
};

export type TokenFeedback = {
  label: "true_positive" | "false_positive";
  /** SHA-256, in hex. */
  token_hash: string;
  token_type: string;
};

export type TokenRequest = {
  /** By default the API's base URL. */
  audience?: string;
  resource?: string;
  scopes?: string[];
  /** By default 900, and at most 3600. A token never outlives its key. */
  ttl_seconds?: number;
};

export type TopUp = {
  amount: number;
  created_at: string;
  id: string;
  key_id: string | null;
  limit: string;
  organization_id: string;
  owner_id: string | null;
  reference: string;
  taken_back_at: string | null;
};

export type Usage = {
  code: "VALID" | "MISSING" | "NOT_FOUND" | "REVOKED" | "EXPIRED" | "DISABLED" | "OWNER_INACTIVE" | "ORGANIZATION_INACTIVE" | "WRONG_BASE_URL" | "QUERY_KEY_DENIED" | "AMBIGUOUS" | "WRONG_ORGANIZATION" | "HUMAN_ONLY" | "READ_ONLY" | "INSUFFICIENT_SCOPE" | "RESOURCE_DENIED" | "IP_DENIED" | "ORIGIN_DENIED" | "QUOTA_EXCEEDED" | "RATE_LIMITED";
  /** Null for an interval with requests from before Keyward counted cost. */
  cost: number | null;
  count: number;
  /** The external id of the organization or the owner. */
  external_id?: string;
  key_id?: string;
  /** The name of the key, owner or organization, if it still exists. */
  name?: string;
  organization_id?: string;
  owner_id?: string;
  /** The start of the interval, in UTC. */
  time: string;
};

export type UsageReport = {
  from: string;
  interval: "hour" | "day" | "total";
  items: Usage[];
  to: string;
};

export type UserChanges = {
  active?: boolean;
  /** Humans only. Only the operator may change it. */
  email?: string | null;
  external_id?: string | null;
  /** It never changes. */
  kind?: "human" | "service";
  /** By default the e-mail address. */
  name?: string;
  /** From the operator only: the sub claim of the OpenID provider. */
  oidc_subject?: string | null;
  /** From the operator only. Setting it ends the person's sessions. */
  password?: string | null;
  roles?: Grant[];
};

export type Verdict = {
  code: "VALID" | "MISSING" | "NOT_FOUND" | "REVOKED" | "EXPIRED" | "DISABLED" | "OWNER_INACTIVE" | "ORGANIZATION_INACTIVE" | "WRONG_BASE_URL" | "QUERY_KEY_DENIED" | "AMBIGUOUS" | "WRONG_ORGANIZATION" | "HUMAN_ONLY" | "READ_ONLY" | "INSUFFICIENT_SCOPE" | "RESOURCE_DENIED" | "IP_DENIED" | "ORIGIN_DENIED" | "QUOTA_EXCEEDED" | "RATE_LIMITED";
  /** The id of the audit row. */
  event_id: string;
  /** Null when the key is unknown. It is also filled in when a known key is refused, so always check valid. */
  key: {
    id: string;
    metadata: {
      [key: string]: unknown;
    };
    name: string;
    organization_id: string;
    owner_id: string | null;
    type: "secret" | "public" | "link";
  } | null;
  /** Every limit that was checked. A rate_limit appears under the name default. */
  limits?: VerdictLimit[] | null;
  /** Left out when the key is unknown. */
  organization?: VerdictOrganization;
  /** Left out unless the key's owner has an external id. */
  owner?: VerdictOwner;
  /** The limit nearest to being reached, if any was counted. Every 429 has one. */
  rate_limit: {
    limit: number;
    remaining: number;
    reset_seconds: number;
    window_seconds: number;
  } | null;
  request_id: string;
  /** With any_resource: the resources on which the key holds the scope. Null means all. */
  resources?: string[] | null;
  /** What the protected API should answer. */
  status: number;
  valid: boolean;
};

export type VerdictBatch = {
  /** In the order of the questions. */
  items: (Verdict | BatchFailure)[];
  /** Left out unless outcomes were sent. */
  outcomes?: Reported | BatchFailure;
};

export type VerdictLimit = {
  /** With its top-ups. */
  limit: number;
  name: string;
  remaining: number;
  /** Null for a total quota. */
  reset_seconds: number | null;
  /** The length of its window or period. Left out for a total quota. */
  window_seconds?: number;
};

export type VerdictOrganization = {
  entitlements?: {
    [key: string]: unknown;
  };
  external_id?: string;
  plan?: string;
  slug: string;
};

export type VerdictOwner = {
  external_id: string;
};

export type WebhookChanges = {
  description?: string;
  /** What happens while it is disabled is sent only by a replay. */
  enabled?: boolean;
  /** Types such as api_key.revoke, or patterns such as api_key.*. By default *, which is all but sign-ins and sessions. */
  events?: string[];
  url?: string;
};

export type WebhookDelivery = {
  /** 1 for a message's first, and again after a replay. */
  attempt: number;
  duration_ms: number;
  error: string | null;
  /** Its webhook-id header, which is the same in every attempt and replay. */
  message_id: string;
  /** Null after a success, a test, and a message's last attempt. */
  next_attempt_at: string | null;
  outcome: "delivered" | "failed";
  /** The endpoint's HTTP status; null when it gave none. */
  status: number | null;
  time: string;
  /** @example api_key.revoke */
  type: string;
};

export type WebhookReplay = {
  /** RFC 3339, or a date (the start of that day in UTC). Nothing from before the webhook was created is sent. */
  from: string;
  /** RFC 3339, or a date (the end of that day in UTC). It is included. By default now. */
  to?: string;
};

export type WebhookRotation = {
  /** How long messages are signed with the old secret too. By default a day. */
  grace_seconds?: number;
};

export type WebhookView = {
  created_at: string;
  description: string;
  /** When Keyward disabled it: failing, after three days with no success, or gone, after an answer of 410. */
  disabled_reason: string | null;
  enabled: boolean;
  events: string[];
  /** The first failure that no success has followed. */
  failing_since: string | null;
  /** After a rotation, the time until which messages are also signed with the old secret. */
  grace_ends_at: string | null;
  id: string;
  last_success_at: string | null;
  /** When it has been disabled, or a message was given up: the time to replay from. */
  missed_since: string | null;
  /** A replay has more events to queue. */
  replaying: boolean;
  /** Only in the answers that create the webhook and rotate its secret. */
  secret?: string;
  status: "active" | "failing" | "disabled";
  updated_at: string;
  url: string;
  /** The messages that are queued or being retried, as far as 100,000. */
  waiting: number;
};

export type JwksResult = {
  [key: string]: unknown;
};

export type OauthMetadataResult = {
  [key: string]: unknown;
};

export type ListKeysQuery = {
  status?: "active" | "disabled" | "pending" | "expired" | "revoked";
  /** Minted keys are listed only when this or parent_id is given. */
  type?: "secret" | "public" | "link";
  owner_id?: string;
  parent_id?: string;
  /** Who created the key, such as user:usr_…, or the id alone. */
  created_by?: string;
  /** Keys that lie wholly within this resource. */
  resource?: string;
  /** A part of the name or the prefix, in any case, or a whole id. */
  q?: string;
  /** List only the keys with this problem. Revoked and expired keys are left out. */
  hygiene?: "idle" | "expiring" | "never_expires" | "in_url" | "outgrowing";
  /** The number of days for the hygiene filters idle, expiring and in_url. By default 30. */
  days?: number;
  /** By default newest. expires begins with the next to expire, and last_used with the most recently used. If over 10,000 keys match, only newest works. */
  sort?: "newest" | "oldest" | "name" | "expires" | "last_used";
  /**
   * By default 50, and at most 1000.
   * @default 50
   */
  limit?: number;
  /** The next_cursor of the page before. */
  cursor?: string;
};

export type CountKeysQuery = {
  status?: "active" | "disabled" | "pending" | "expired" | "revoked";
  /** Minted keys are listed only when this or parent_id is given. */
  type?: "secret" | "public" | "link";
  owner_id?: string;
  parent_id?: string;
  /** Who created the key, such as user:usr_…, or the id alone. */
  created_by?: string;
  /** Keys that lie wholly within this resource. */
  resource?: string;
  /** A part of the name or the prefix, in any case, or a whole id. */
  q?: string;
  /** List only the keys with this problem. Revoked and expired keys are left out. */
  hygiene?: "idle" | "expiring" | "never_expires" | "in_url" | "outgrowing";
  /** The number of days for the hygiene filters idle, expiring and in_url. By default 30. */
  days?: number;
};

export type ImportKeysBody = {
  [key: string]: unknown;
}[] | null;

export type ImportKeysQuery = {
  /** Check the file, count its keys and show the first, and write nothing. */
  dry_run?: boolean;
  /** Also import keys that were imported before, and purged since. */
  include_purged?: boolean;
  /** The product whose export the file is. */
  from?: "aws" | "better-auth" | "drf" | "kong" | "litellm" | "sanctum" | "tyk" | "unkey";
  /** COLUMN=FIELD, separated by commas: which field a column of the file holds. */
  map?: string[] | null;
  /** Columns to pass over, separated by commas. One with no name goes by its number. */
  ignore_columns?: string[] | null;
  /** Leave out, with a warning, rows whose key is missing, too short, or hashed in a way that cannot be imported. */
  skip_unusable?: boolean;
  /** The code page, such as windows-1251, of a file that is not Unicode. */
  encoding?: string;
  /** Whether a table has quotes around its cells, or MySQL's backslashes. */
  dialect?: "csv" | "mysql";
  /** How to read a date such as 03/04/2027. */
  date_order?: "dmy" | "mdy";
  /** The zone, such as UTC or Europe/Berlin, of dates and times that have no offset. */
  time_zone?: string;
  /** For hashes whose row names no format. */
  hash_format?: "sha256_hex" | "sha256_base64" | "sha256_base64url" | "sha512_hex" | "sanctum";
  /** For rows that have none. */
  name?: string;
  /** For rows that have no scopes, roles or inherit. */
  scopes?: string;
  /** For rows that have no scopes, roles or inherit. */
  roles?: string;
  /** For rows that have no scopes, roles or inherit. */
  inherit?: "true" | "false";
  /** For rows that have none. */
  owner?: string;
  /** For rows that have none. */
  resources?: string;
  /** For rows that have none. */
  access?: "read_write" | "read_only";
  /** For rows that have none. */
  expires_at?: string;
  /** For rows that have none, as in 100/1m. */
  rate_limit?: string;
  /** For rows that have none. */
  allowed_ips?: string;
  /** For rows that have none. */
  allowed_origins?: string;
  /** For rows that have none: a JSON object. */
  metadata?: string;
};

export type ImportKeysRawQuery = {
  /** Check the file, count its keys and show the first, and write nothing. */
  dry_run?: boolean;
  /** Also import keys that were imported before, and purged since. */
  include_purged?: boolean;
  /** The product whose export the file is. */
  from?: "aws" | "better-auth" | "drf" | "kong" | "litellm" | "sanctum" | "tyk" | "unkey";
  /** COLUMN=FIELD, separated by commas: which field a column of the file holds. */
  map?: string[] | null;
  /** Columns to pass over, separated by commas. One with no name goes by its number. */
  ignore_columns?: string[] | null;
  /** Leave out, with a warning, rows whose key is missing, too short, or hashed in a way that cannot be imported. */
  skip_unusable?: boolean;
  /** The code page, such as windows-1251, of a file that is not Unicode. */
  encoding?: string;
  /** Whether a table has quotes around its cells, or MySQL's backslashes. */
  dialect?: "csv" | "mysql";
  /** How to read a date such as 03/04/2027. */
  date_order?: "dmy" | "mdy";
  /** The zone, such as UTC or Europe/Berlin, of dates and times that have no offset. */
  time_zone?: string;
  /** For hashes whose row names no format. */
  hash_format?: "sha256_hex" | "sha256_base64" | "sha256_base64url" | "sha512_hex" | "sanctum";
  /** For rows that have none. */
  name?: string;
  /** For rows that have no scopes, roles or inherit. */
  scopes?: string;
  /** For rows that have no scopes, roles or inherit. */
  roles?: string;
  /** For rows that have no scopes, roles or inherit. */
  inherit?: "true" | "false";
  /** For rows that have none. */
  owner?: string;
  /** For rows that have none. */
  resources?: string;
  /** For rows that have none. */
  access?: "read_write" | "read_only";
  /** For rows that have none. */
  expires_at?: string;
  /** For rows that have none, as in 100/1m. */
  rate_limit?: string;
  /** For rows that have none. */
  allowed_ips?: string;
  /** For rows that have none. */
  allowed_origins?: string;
  /** For rows that have none: a JSON object. */
  metadata?: string;
  /** If the file is valid, stream progress as JSON Lines: a line before each batch, and a last line with done or error. */
  progress?: boolean;
};

export type RevokeKeyQuery = {
  /** Also revoke the keys that it made, and those that they made. */
  cascade?: boolean;
};

export type GetKeyQuery = {
  /** Also return the value of a recoverable key. This needs api_keys:create, and is recorded. */
  with_value?: boolean;
};

export type ListChangesQuery = {
  key_id?: string;
  /** RFC 3339, or a date (the start of that day in UTC). */
  from?: string;
  /** RFC 3339, or a date (the end of that day in UTC). It is included. */
  to?: string;
  request_id?: string;
  /** For the operator: the rows that belong to no organization. */
  unattributed?: boolean;
  /**
   * By default 50, and at most 1000.
   * @default 50
   */
  limit?: number;
  /** The next_cursor of the page before. */
  cursor?: string;
};

export type ListChangesRawQuery = {
  key_id?: string;
  /** RFC 3339, or a date (the start of that day in UTC). */
  from?: string;
  /** RFC 3339, or a date (the end of that day in UTC). It is included. */
  to?: string;
  request_id?: string;
  /** For the operator: the rows that belong to no organization. */
  unattributed?: boolean;
  /**
   * By default 50, and at most 1000.
   * @default 50
   */
  limit?: number;
  /** The next_cursor of the page before. */
  cursor?: string;
  /** csv and jsonl stream every matching row, whatever limit and cursor say. */
  format?: "json" | "csv" | "jsonl";
};

export type ListRequestsQuery = {
  decision?: "allow" | "deny";
  /** The verdict's code, such as RATE_LIMITED. */
  code?: "VALID" | "MISSING" | "NOT_FOUND" | "REVOKED" | "EXPIRED" | "DISABLED" | "OWNER_INACTIVE" | "ORGANIZATION_INACTIVE" | "WRONG_BASE_URL" | "QUERY_KEY_DENIED" | "AMBIGUOUS" | "WRONG_ORGANIZATION" | "HUMAN_ONLY" | "READ_ONLY" | "INSUFFICIENT_SCOPE" | "RESOURCE_DENIED" | "IP_DENIED" | "ORIGIN_DENIED" | "QUOTA_EXCEEDED" | "RATE_LIMITED";
  /** A status such as 404, or a class such as 5xx. */
  status?: string;
  /** One whole address. */
  ip?: string;
  /** Any part of the endpoint. The match is case-sensitive. */
  endpoint?: string;
  key_id?: string;
  /** RFC 3339, or a date (the start of that day in UTC). */
  from?: string;
  /** RFC 3339, or a date (the end of that day in UTC). It is included. */
  to?: string;
  request_id?: string;
  /** For the operator: the rows that belong to no organization. */
  unattributed?: boolean;
  /**
   * By default 50, and at most 1000.
   * @default 50
   */
  limit?: number;
  /** The next_cursor of the page before. */
  cursor?: string;
};

export type ListRequestsRawQuery = {
  decision?: "allow" | "deny";
  /** The verdict's code, such as RATE_LIMITED. */
  code?: "VALID" | "MISSING" | "NOT_FOUND" | "REVOKED" | "EXPIRED" | "DISABLED" | "OWNER_INACTIVE" | "ORGANIZATION_INACTIVE" | "WRONG_BASE_URL" | "QUERY_KEY_DENIED" | "AMBIGUOUS" | "WRONG_ORGANIZATION" | "HUMAN_ONLY" | "READ_ONLY" | "INSUFFICIENT_SCOPE" | "RESOURCE_DENIED" | "IP_DENIED" | "ORIGIN_DENIED" | "QUOTA_EXCEEDED" | "RATE_LIMITED";
  /** A status such as 404, or a class such as 5xx. */
  status?: string;
  /** One whole address. */
  ip?: string;
  /** Any part of the endpoint. The match is case-sensitive. */
  endpoint?: string;
  key_id?: string;
  /** RFC 3339, or a date (the start of that day in UTC). */
  from?: string;
  /** RFC 3339, or a date (the end of that day in UTC). It is included. */
  to?: string;
  request_id?: string;
  /** For the operator: the rows that belong to no organization. */
  unattributed?: boolean;
  /**
   * By default 50, and at most 1000.
   * @default 50
   */
  limit?: number;
  /** The next_cursor of the page before. */
  cursor?: string;
  /** csv and jsonl stream every matching row, whatever limit and cursor say. */
  format?: "json" | "csv" | "jsonl";
};

export type ExportConfigRawQuery = {
  /** By default json. */
  format?: "json" | "yaml";
};

export type ApplyConfigQuery = {
  /** Show the difference, and change nothing. */
  dry_run?: boolean;
  /** Delete what the file leaves out of these lists, named with commas: scopes, plans, organizations, roles and webhooks. */
  prune?: string;
};

export type ReportGitHubLeaksBody = ScannedToken[] | null;

export type ReportGitHubLeaksResult = TokenFeedback[] | null;

export type GetLimitsQuery = {
  /** A key's id, or self: every limit that counts its requests. */
  key_id?: string;
  /** A member's id, or none for the keys that have no owner: also the limits that are per owner. */
  owner_id?: string;
};

export type ListOrganizationsQuery = {
  /** Only those with this id in your own system. It must not be empty. */
  external_id?: string;
  /**
   * By default 50, and at most 1000.
   * @default 50
   */
  limit?: number;
  /** The next_cursor of the page before. */
  cursor?: string;
};

export type ListPlansQuery = {
  /**
   * By default 50, and at most 1000.
   * @default 50
   */
  limit?: number;
  /** The next_cursor of the page before. */
  cursor?: string;
};

export type ListRolesQuery = {
  /**
   * By default 50, and at most 1000.
   * @default 50
   */
  limit?: number;
  /** The next_cursor of the page before. */
  cursor?: string;
};

export type ListScopesQuery = {
  /**
   * By default 50, and at most 1000.
   * @default 50
   */
  limit?: number;
  /** The next_cursor of the page before. */
  cursor?: string;
};

export type ListServiceKeysQuery = {
  /**
   * By default 50, and at most 1000.
   * @default 50
   */
  limit?: number;
  /** The next_cursor of the page before. */
  cursor?: string;
};

export type ListSigningKeysQuery = {
  /**
   * By default 50, and at most 1000.
   * @default 50
   */
  limit?: number;
  /** The next_cursor of the page before. */
  cursor?: string;
};

export type ListSuperAdminsQuery = {
  /**
   * By default 50, and at most 1000.
   * @default 50
   */
  limit?: number;
  /** The next_cursor of the page before. */
  cursor?: string;
};

export type ListTopUpsQuery = {
  /**
   * By default 50, and at most 1000.
   * @default 50
   */
  limit?: number;
  /** The next_cursor of the page before. */
  cursor?: string;
};

export type GetUsageQuery = {
  /** If left out, the whole organization is counted. */
  key_id?: string;
  /** The start of the report. By default it covers 30 intervals, and at most 1000. */
  from?: string;
  /** By default now. */
  to?: string;
  /** By default day. With total, all the days of the report are added up. */
  interval?: "hour" | "day" | "total";
  /** Only the operator can group by organization, which covers all organizations. */
  group_by?: "key" | "owner" | "organization";
};

export type GetUsageRawQuery = {
  /** If left out, the whole organization is counted. */
  key_id?: string;
  /** The start of the report. By default it covers 30 intervals, and at most 1000. */
  from?: string;
  /** By default now. */
  to?: string;
  /** By default day. With total, all the days of the report are added up. */
  interval?: "hour" | "day" | "total";
  /** Only the operator can group by organization, which covers all organizations. */
  group_by?: "key" | "owner" | "organization";
  format?: "json" | "csv";
};

export type ListUsersQuery = {
  email?: string;
  external_id?: string;
  /**
   * By default 50, and at most 1000.
   * @default 50
   */
  limit?: number;
  /** The next_cursor of the page before. */
  cursor?: string;
};

export type ListWebhooksQuery = {
  /**
   * By default 50, and at most 1000.
   * @default 50
   */
  limit?: number;
  /** The next_cursor of the page before. */
  cursor?: string;
};

export type ListWebhookDeliveriesQuery = {
  message_id?: string;
  outcome?: "delivered" | "failed";
  /**
   * By default 50, and at most 1000.
   * @default 50
   */
  limit?: number;
  /** The next_cursor of the page before. */
  cursor?: string;
};
