// Generated from docs/openapi.json by `make generate`. Do not edit.

import { segment, type Caller, type CallOptions, type Upload } from "../caller.js";
import type { Pages } from "../pages.js";
import type * as api from "./types.js";

/** A method for each route of the API, named by its operationId. */
export class Operations {
  readonly #caller: Caller;

  /** @internal */
  constructor(caller: Caller) {
    this.#caller = caller;
  }

  /**
   * Read the public keys that verify tokens.
   *
   * Requires no scope.
   */
  jwks(options?: CallOptions): Promise<api.JwksResult> {
    return this.#caller.json({ method: "GET", path: `/.well-known/jwks.json`, anonymous: true, options });
  }

  /**
   * Read the OAuth metadata (RFC 8414).
   *
   * Requires no scope.
   */
  oauthMetadata(options?: CallOptions): Promise<api.OauthMetadataResult> {
    return this.#caller.json({ method: "GET", path: `/.well-known/oauth-authorization-server`, anonymous: true, options });
  }

  /**
   * List keys.
   *
   * Requires the scope api_keys:read. Without api_keys:admin, it lists only the caller's own keys.
   */
  listKeys(options?: api.ListKeysQuery & CallOptions): Pages<api.ListKey> {
    return this.#caller.pages({ method: "GET", path: `/api/v1/api-keys`, options });
  }

  /**
   * Create a key.
   *
   * Requires the scope api_keys:create. The answer holds its value, which is shown this once.
   */
  createKey(body: api.NewKey, options?: CallOptions): Promise<api.Key> {
    return this.#caller.json({ method: "POST", path: `/api/v1/api-keys`, body, creates: true, options });
  }

  /**
   * Count keys.
   *
   * Requires the scope api_keys:read. It takes the filters of the list.
   */
  countKeys(options?: api.CountKeysQuery & CallOptions): Promise<api.KeyCount> {
    return this.#caller.json({ method: "GET", path: `/api/v1/api-keys/count`, options });
  }

  /**
   * Import keys that another system issued.
   *
   * Requires the operator: a root key or a super admin. The body is CSV, JSON or JSON Lines of up to 512 MiB, told apart by its content. With from, it is another product's export. Otherwise its columns are name; key, or hash with hash_format; scopes, roles or inherit; and optionally organization, prefix, owner, resources, access, enabled, disabled, created_at, expires_at, rate_limit, allowed_ips, allowed_origins and metadata. Nothing is written unless the whole file is sound. Keys that are there already are skipped.
   */
  importKeys(body: api.ImportKeysBody | Upload, options?: api.ImportKeysQuery & CallOptions): Promise<api.ImportResult> {
    return this.#caller.json({ method: "POST", path: `/api/v1/api-keys/import`, body, upload: "text/csv", repeated: ["map","ignore_columns"], options });
  }

  /**
   * Import keys that another system issued.
   *
   * Requires the operator: a root key or a super admin. The body is CSV, JSON or JSON Lines of up to 512 MiB, told apart by its content. With from, it is another product's export. Otherwise its columns are name; key, or hash with hash_format; scopes, roles or inherit; and optionally organization, prefix, owner, resources, access, enabled, disabled, created_at, expires_at, rate_limit, allowed_ips, allowed_origins and metadata. Nothing is written unless the whole file is sound. Keys that are there already are skipped.
   *
   * The answer is left unread, so that any format can be streamed.
   */
  importKeysRaw(body: api.ImportKeysBody | Upload, options?: api.ImportKeysRawQuery & CallOptions): Promise<Response> {
    return this.#caller.raw({ method: "POST", path: `/api/v1/api-keys/import`, body, upload: "text/csv", repeated: ["map","ignore_columns"], options });
  }

  /**
   * Mint a link.
   *
   * Requires the scope api_keys:mint. The caller must be a secret key, which becomes its parent.
   */
  mintLink(body: api.NewLink, options?: CallOptions): Promise<api.Key> {
    return this.#caller.json({ method: "POST", path: `/api/v1/api-keys/links`, body, creates: true, options });
  }

  /**
   * Find a key by its value.
   *
   * Requires the scope api_keys:read.
   */
  lookUpKey(body: api.Lookup, options?: CallOptions): Promise<api.Key> {
    return this.#caller.json({ method: "POST", path: `/api/v1/api-keys/lookup`, body, options });
  }

  /**
   * Mint a public key.
   *
   * Requires the scope api_keys:mint. The caller must be a secret key, which becomes its parent.
   */
  mintPublicKey(body: api.NewPublicKey = {}, options?: CallOptions): Promise<api.Key> {
    return this.#caller.json({ method: "POST", path: `/api/v1/api-keys/public`, body, creates: true, options });
  }

  /**
   * Revoke a key.
   *
   * Requires the scope api_keys:revoke. A secret key needs no scope to do this to itself, with the id self. Once this call has returned, every new request with the key is refused.
   */
  revokeKey(id: string, options?: api.RevokeKeyQuery & CallOptions): Promise<api.Key> {
    return this.#caller.json({ method: "DELETE", path: `/api/v1/api-keys/${segment(id)}`, options });
  }

  /**
   * Read a key.
   *
   * Requires the scope api_keys:read. A secret key needs no scope to do this to itself, with the id self.
   */
  getKey(id: string, options?: api.GetKeyQuery & CallOptions): Promise<api.Key> {
    return this.#caller.json({ method: "GET", path: `/api/v1/api-keys/${segment(id)}`, options });
  }

  /**
   * Change a key.
   *
   * Requires the scope api_keys:update. Widening, extending or enabling a key needs the same permissions as creating it.
   */
  updateKey(id: string, body: api.KeyChanges = {}, options?: CallOptions): Promise<api.Key> {
    return this.#caller.json({ method: "PATCH", path: `/api/v1/api-keys/${segment(id)}`, body, options });
  }

  /**
   * Compare what a key holds with what it has used.
   *
   * Requires the scope api_keys:read.
   */
  getKeyHygiene(id: string, options?: CallOptions): Promise<api.Hygiene> {
    return this.#caller.json({ method: "GET", path: `/api/v1/api-keys/${segment(id)}/hygiene`, options });
  }

  /**
   * Take a key's unused scopes away.
   *
   * Requires the scope api_keys:update. Its roles or inheritance become a plain list of scopes.
   */
  narrowKey(id: string, options?: CallOptions): Promise<api.Key> {
    return this.#caller.json({ method: "POST", path: `/api/v1/api-keys/${segment(id)}/narrow`, options });
  }

  /**
   * Delete a key for good.
   *
   * Requires the scope api_keys:purge. Its audit rows stay.
   */
  purgeKey(id: string, options?: CallOptions): Promise<void> {
    return this.#caller.json({ method: "DELETE", path: `/api/v1/api-keys/${segment(id)}/purge`, options });
  }

  /**
   * Send a pending key's recipient a new link.
   *
   * Requires the scope api_keys:create. The earlier link stops working.
   */
  redeliverKey(id: string, options?: CallOptions): Promise<api.Key> {
    return this.#caller.json({ method: "POST", path: `/api/v1/api-keys/${segment(id)}/redeliver`, options });
  }

  /**
   * Restore a revoked key.
   *
   * Requires the scope api_keys:update.
   */
  restoreKey(id: string, options?: CallOptions): Promise<api.Key> {
    return this.#caller.json({ method: "POST", path: `/api/v1/api-keys/${segment(id)}/restore`, options });
  }

  /**
   * Give a key a new secret.
   *
   * Requires the scope api_keys:update.
   */
  rotateKey(id: string, body: api.Rotation = {}, options?: CallOptions): Promise<api.Key> {
    return this.#caller.json({ method: "POST", path: `/api/v1/api-keys/${segment(id)}/rotate`, body, options });
  }

  /**
   * Exchange a key for a JWT.
   *
   * Requires the scope api_keys:create. A secret key needs no scope to do this to itself, with the id self.
   */
  exchangeKey(id: string, body: api.TokenRequest = {}, options?: CallOptions): Promise<api.Token> {
    return this.#caller.json({ method: "POST", path: `/api/v1/api-keys/${segment(id)}/token`, body, options });
  }

  /**
   * List changes.
   *
   * Requires the scope keyward.audit:read.
   */
  listChanges(options?: api.ListChangesQuery & CallOptions): Pages<api.ListAuditedChange> {
    return this.#caller.pages({ method: "GET", path: `/api/v1/audit/changes`, options });
  }

  /**
   * List changes.
   *
   * Requires the scope keyward.audit:read.
   *
   * The answer is left unread, so that any format can be streamed.
   */
  listChangesRaw(options?: api.ListChangesRawQuery & CallOptions): Promise<Response> {
    return this.#caller.raw({ method: "GET", path: `/api/v1/audit/changes`, options });
  }

  /**
   * List decided requests.
   *
   * Requires the scope keyward.audit:read.
   */
  listRequests(options?: api.ListRequestsQuery & CallOptions): Pages<api.ListAuditedRequest> {
    return this.#caller.pages({ method: "GET", path: `/api/v1/audit/requests`, options });
  }

  /**
   * List decided requests.
   *
   * Requires the scope keyward.audit:read.
   *
   * The answer is left unread, so that any format can be streamed.
   */
  listRequestsRaw(options?: api.ListRequestsRawQuery & CallOptions): Promise<Response> {
    return this.#caller.raw({ method: "GET", path: `/api/v1/audit/requests`, options });
  }

  /**
   * Read the branding.
   *
   * Requires the operator: a root key or a super admin.
   */
  getBranding(options?: CallOptions): Promise<api.Branding> {
    return this.#caller.json({ method: "GET", path: `/api/v1/branding`, options });
  }

  /**
   * Change the branding.
   *
   * Requires the operator: a root key or a super admin.
   */
  updateBranding(body: api.BrandingChanges = {}, options?: CallOptions): Promise<api.Branding> {
    return this.#caller.json({ method: "PATCH", path: `/api/v1/branding`, body, options });
  }

  /**
   * Export the configuration as a file.
   *
   * Requires the operator: a root key or a super admin.
   */
  exportConfig(options?: CallOptions): Promise<api.ConfigFile> {
    return this.#caller.json({ method: "GET", path: `/api/v1/config`, options });
  }

  /**
   * Export the configuration as a file.
   *
   * Requires the operator: a root key or a super admin.
   *
   * The answer is left unread, so that any format can be streamed.
   */
  exportConfigRaw(options?: api.ExportConfigRawQuery & CallOptions): Promise<Response> {
    return this.#caller.raw({ method: "GET", path: `/api/v1/config`, options });
  }

  /**
   * Apply a configuration file.
   *
   * Requires the operator: a root key or a super admin. The body is YAML or JSON of up to 16 MiB. All of it is applied, or nothing. What the file leaves out stays as it is.
   */
  applyConfig(body: api.ConfigFile | Upload, options?: api.ApplyConfigQuery & CallOptions): Promise<api.Applied> {
    return this.#caller.json({ method: "POST", path: `/api/v1/config/apply`, body, upload: "application/yaml", options });
  }

  /**
   * Report a leaked key.
   *
   * Requires no scope. A secret key is revoked for good. The answer is the same for any other text.
   */
  reportLeak(body: api.Leak, options?: CallOptions): Promise<void> {
    return this.#caller.json({ method: "POST", path: `/api/v1/leaks`, body, anonymous: true, options });
  }

  /**
   * Receive a report from GitHub's secret scanning.
   *
   * Requires no scope. It is served with --github-keys-url. The body must be signed by GitHub, in the headers Github-Public-Key-Identifier and Github-Public-Key-Signature.
   */
  reportGitHubLeaks(body: api.ReportGitHubLeaksBody, options?: CallOptions): Promise<api.ReportGitHubLeaksResult> {
    return this.#caller.json({ method: "POST", path: `/api/v1/leaks/github`, body, anonymous: true, options });
  }

  /**
   * Show how much of each limit is used.
   *
   * Requires a credential of the organization, with any scope. Reading another key's limits requires api_keys:read. Reading another owner's also requires api_keys:admin.
   */
  getLimits(options?: api.GetLimitsQuery & CallOptions): Promise<api.LimitReport> {
    return this.#caller.json({ method: "GET", path: `/api/v1/limits`, options });
  }

  /**
   * List the caller's organizations.
   *
   * Requires a credential of the organization, with any scope.
   */
  listOrganizations(options?: api.ListOrganizationsQuery & CallOptions): Pages<api.ListOrganization> {
    return this.#caller.pages({ method: "GET", path: `/api/v1/organizations`, options });
  }

  /**
   * Create an organization.
   *
   * Requires the operator: a root key or a super admin.
   */
  createOrganization(body: api.OrganizationInput = {}, options?: CallOptions): Promise<api.Organization> {
    return this.#caller.json({ method: "POST", path: `/api/v1/organizations`, body, creates: true, options });
  }

  /**
   * Delete an organization.
   *
   * Requires the operator: a root key or a super admin. The id may be the slug. Its keys, roles and members go with it, and its audit trail stays.
   */
  deleteOrganization(id: string, options?: CallOptions): Promise<void> {
    return this.#caller.json({ method: "DELETE", path: `/api/v1/organizations/${segment(id)}`, options });
  }

  /**
   * Read an organization.
   *
   * Requires a credential of the organization, with any scope. The id may be the slug.
   */
  getOrganization(id: string, options?: CallOptions): Promise<api.Organization> {
    return this.#caller.json({ method: "GET", path: `/api/v1/organizations/${segment(id)}`, options });
  }

  /**
   * Change an organization.
   *
   * Requires the scope keyward.policy:write. The id may be the slug. Anything but the name and an unlocked policy is for the operator.
   */
  updateOrganization(id: string, body: api.OrganizationInput = {}, options?: CallOptions): Promise<api.Organization> {
    return this.#caller.json({ method: "PATCH", path: `/api/v1/organizations/${segment(id)}`, body, options });
  }

  /**
   * List plans.
   *
   * Requires the operator: a root key or a super admin.
   */
  listPlans(options?: api.ListPlansQuery & CallOptions): Pages<api.ListPlan> {
    return this.#caller.pages({ method: "GET", path: `/api/v1/plans`, options });
  }

  /**
   * Create a plan.
   *
   * Requires the operator: a root key or a super admin.
   */
  createPlan(body: api.NewPlan, options?: CallOptions): Promise<api.Plan> {
    return this.#caller.json({ method: "POST", path: `/api/v1/plans`, body, creates: true, options });
  }

  /**
   * Delete an unused plan.
   *
   * Requires the operator: a root key or a super admin.
   */
  deletePlan(name: string, options?: CallOptions): Promise<void> {
    return this.#caller.json({ method: "DELETE", path: `/api/v1/plans/${segment(name)}`, options });
  }

  /**
   * Read a plan.
   *
   * Requires the operator: a root key or a super admin.
   */
  getPlan(name: string, options?: CallOptions): Promise<api.Plan> {
    return this.#caller.json({ method: "GET", path: `/api/v1/plans/${segment(name)}`, options });
  }

  /**
   * Change a plan.
   *
   * Requires the operator: a root key or a super admin. The change applies to every organization on the plan before the call returns.
   */
  updatePlan(name: string, body: api.PlanChanges = {}, options?: CallOptions): Promise<api.Plan> {
    return this.#caller.json({ method: "PATCH", path: `/api/v1/plans/${segment(name)}`, body, options });
  }

  /**
   * Let one of your users into the portal.
   *
   * Requires a portal key, or the operator. It finds the organization and the member by external_id, or creates them. The url works once, within five minutes.
   */
  createPortalSession(body: api.NewPortalSession, options?: CallOptions): Promise<api.PortalLink> {
    return this.#caller.json({ method: "POST", path: `/api/v1/portal-sessions`, body, options });
  }

  /**
   * End a user's portal sessions.
   *
   * Requires a portal key, or the operator. The answer is the same for a user who has never had one.
   */
  endPortalSessions(body: api.EndOfSessions, options?: CallOptions): Promise<void> {
    return this.#caller.json({ method: "POST", path: `/api/v1/portal-sessions/end`, body, options });
  }

  /**
   * List roles.
   *
   * Requires the scope keyward.roles:read.
   */
  listRoles(options?: api.ListRolesQuery & CallOptions): Pages<api.ListRole> {
    return this.#caller.pages({ method: "GET", path: `/api/v1/roles`, options });
  }

  /**
   * Create a role.
   *
   * Requires the scope keyward.roles:write.
   */
  createRole(body: api.NewRole, options?: CallOptions): Promise<api.Role> {
    return this.#caller.json({ method: "POST", path: `/api/v1/roles`, body, creates: true, options });
  }

  /**
   * Delete an unused role.
   *
   * Requires the scope keyward.roles:write.
   */
  deleteRole(name: string, options?: CallOptions): Promise<void> {
    return this.#caller.json({ method: "DELETE", path: `/api/v1/roles/${segment(name)}`, options });
  }

  /**
   * Read a role.
   *
   * Requires the scope keyward.roles:read.
   */
  getRole(name: string, options?: CallOptions): Promise<api.Role> {
    return this.#caller.json({ method: "GET", path: `/api/v1/roles/${segment(name)}`, options });
  }

  /**
   * Change a role.
   *
   * Requires the scope keyward.roles:write.
   */
  updateRole(name: string, body: api.RoleChanges = {}, options?: CallOptions): Promise<api.Role> {
    return this.#caller.json({ method: "PATCH", path: `/api/v1/roles/${segment(name)}`, body, options });
  }

  /**
   * List the catalog.
   *
   * Requires a credential of the organization, with any scope.
   */
  listScopes(options?: api.ListScopesQuery & CallOptions): Pages<api.ListScope> {
    return this.#caller.pages({ method: "GET", path: `/api/v1/scopes`, options });
  }

  /**
   * Add a scope.
   *
   * Requires the operator: a root key or a super admin.
   */
  createScope(body: api.NewScope, options?: CallOptions): Promise<api.Scope> {
    return this.#caller.json({ method: "POST", path: `/api/v1/scopes`, body, creates: true, options });
  }

  /**
   * Delete an unused scope.
   *
   * Requires the operator: a root key or a super admin.
   */
  deleteScope(name: string, options?: CallOptions): Promise<void> {
    return this.#caller.json({ method: "DELETE", path: `/api/v1/scopes/${segment(name)}`, options });
  }

  /**
   * Change a scope.
   *
   * Requires the operator: a root key or a super admin.
   */
  updateScope(name: string, body: api.ScopeChanges = {}, options?: CallOptions): Promise<api.Scope> {
    return this.#caller.json({ method: "PATCH", path: `/api/v1/scopes/${segment(name)}`, body, options });
  }

  /**
   * List service keys.
   *
   * Requires the operator: a root key or a super admin.
   */
  listServiceKeys(options?: api.ListServiceKeysQuery & CallOptions): Pages<api.ListServiceKey> {
    return this.#caller.pages({ method: "GET", path: `/api/v1/service-keys`, options });
  }

  /**
   * Create a root, verify or portal key.
   *
   * Requires the operator: a root key or a super admin.
   */
  createServiceKey(body: api.NewServiceKey, options?: CallOptions): Promise<api.IssuedServiceKey> {
    return this.#caller.json({ method: "POST", path: `/api/v1/service-keys`, body, creates: true, options });
  }

  /**
   * Delete a service key.
   *
   * Requires the operator: a root key or a super admin.
   */
  deleteServiceKey(id: string, options?: CallOptions): Promise<void> {
    return this.#caller.json({ method: "DELETE", path: `/api/v1/service-keys/${segment(id)}`, options });
  }

  /**
   * Sign in.
   *
   * Requires no scope. It sets the session cookie.
   */
  signIn(body: api.SignIn = {}, options?: CallOptions): Promise<api.Session> {
    return this.#caller.json({ method: "POST", path: `/api/v1/sessions`, body, anonymous: true, options });
  }

  /**
   * Ask for a sign-in link by mail.
   *
   * Requires no scope. The answer is the same whether or not the address is known.
   */
  requestSignInLink(body: api.LinkRequest, options?: CallOptions): Promise<void> {
    return this.#caller.json({ method: "POST", path: `/api/v1/sessions/link`, body, anonymous: true, options });
  }

  /**
   * Read the instance's settings.
   *
   * Requires the operator: a root key or a super admin.
   */
  getSettings(options?: CallOptions): Promise<api.Settings> {
    return this.#caller.json({ method: "GET", path: `/api/v1/settings`, options });
  }

  /**
   * Change the instance's settings.
   *
   * Requires the operator: a root key or a super admin.
   */
  updateSettings(body: api.SettingsChanges = {}, options?: CallOptions): Promise<api.Settings> {
    return this.#caller.json({ method: "PATCH", path: `/api/v1/settings`, body, options });
  }

  /**
   * List signing keys.
   *
   * Requires the operator: a root key or a super admin.
   */
  listSigningKeys(options?: api.ListSigningKeysQuery & CallOptions): Pages<api.ListSigningKey> {
    return this.#caller.pages({ method: "GET", path: `/api/v1/signing-keys`, options });
  }

  /**
   * Replace the signing key now.
   *
   * Requires the operator: a root key or a super admin. Keyward does so by itself every 90 days.
   */
  rotateSigningKey(body: api.SigningKeyRotation = {}, options?: CallOptions): Promise<api.SigningKey> {
    return this.#caller.json({ method: "POST", path: `/api/v1/signing-keys/rotate`, body, options });
  }

  /**
   * List super admins.
   *
   * Requires the operator: a root key or a super admin.
   */
  listSuperAdmins(options?: api.ListSuperAdminsQuery & CallOptions): Pages<api.ListSuperAdmin> {
    return this.#caller.pages({ method: "GET", path: `/api/v1/super-admins`, options });
  }

  /**
   * Make a person a super admin.
   *
   * Requires the operator: a root key or a super admin.
   */
  createSuperAdmin(body: api.NewSuperAdmin, options?: CallOptions): Promise<api.SuperAdmin> {
    return this.#caller.json({ method: "POST", path: `/api/v1/super-admins`, body, creates: true, options });
  }

  /**
   * Remove a super admin, unless they are the last.
   *
   * Requires the operator: a root key or a super admin.
   */
  deleteSuperAdmin(id: string, options?: CallOptions): Promise<void> {
    return this.#caller.json({ method: "DELETE", path: `/api/v1/super-admins/${segment(id)}`, options });
  }

  /**
   * List top-ups.
   *
   * Requires the operator: a root key or a super admin.
   */
  listTopUps(options?: api.ListTopUpsQuery & CallOptions): Pages<api.ListTopUp> {
    return this.#caller.pages({ method: "GET", path: `/api/v1/top-ups`, options });
  }

  /**
   * Add to a quota.
   *
   * Requires the operator: a root key or a super admin. A second request with the same reference changes nothing, and gets 200.
   */
  createTopUp(body: api.NewTopUp, options?: CallOptions): Promise<api.TopUp> {
    return this.#caller.json({ method: "POST", path: `/api/v1/top-ups`, body, options });
  }

  /**
   * Take a top-up back.
   *
   * Requires the operator: a root key or a super admin. It stays listed, and its reference stays used.
   */
  takeBackTopUp(id: string, options?: CallOptions): Promise<api.TopUp> {
    return this.#caller.json({ method: "DELETE", path: `/api/v1/top-ups/${segment(id)}`, options });
  }

  /**
   * Count requests and their cost, by time and code.
   *
   * Requires the scope api_keys:read. For a whole organization it also requires api_keys:admin.
   */
  getUsage(options?: api.GetUsageQuery & CallOptions): Promise<api.UsageReport> {
    return this.#caller.json({ method: "GET", path: `/api/v1/usage`, options });
  }

  /**
   * Count requests and their cost, by time and code.
   *
   * Requires the scope api_keys:read. For a whole organization it also requires api_keys:admin.
   *
   * The answer is left unread, so that any format can be streamed.
   */
  getUsageRaw(options?: api.GetUsageRawQuery & CallOptions): Promise<Response> {
    return this.#caller.raw({ method: "GET", path: `/api/v1/usage`, options });
  }

  /**
   * List members.
   *
   * Requires the scope keyward.users:read.
   */
  listUsers(options?: api.ListUsersQuery & CallOptions): Pages<api.ListMember> {
    return this.#caller.pages({ method: "GET", path: `/api/v1/users`, options });
  }

  /**
   * Add a member.
   *
   * Requires the scope keyward.users:write.
   */
  createUser(body: api.NewUser = {}, options?: CallOptions): Promise<api.Member> {
    return this.#caller.json({ method: "POST", path: `/api/v1/users`, body, creates: true, options });
  }

  /**
   * Remove a member.
   *
   * Requires the scope keyward.users:write. Their keys are revoked for good.
   */
  deleteUser(id: string, options?: CallOptions): Promise<void> {
    return this.#caller.json({ method: "DELETE", path: `/api/v1/users/${segment(id)}`, options });
  }

  /**
   * Read a member.
   *
   * Requires the scope keyward.users:read.
   */
  getUser(id: string, options?: CallOptions): Promise<api.Member> {
    return this.#caller.json({ method: "GET", path: `/api/v1/users/${segment(id)}`, options });
  }

  /**
   * Change a member.
   *
   * Requires the scope keyward.users:write.
   */
  updateUser(id: string, body: api.UserChanges = {}, options?: CallOptions): Promise<api.Member> {
    return this.#caller.json({ method: "PATCH", path: `/api/v1/users/${segment(id)}`, body, options });
  }

  /**
   * E-mail a member a link to sign in.
   *
   * Requires the scope keyward.users:write.
   */
  inviteUser(id: string, options?: CallOptions): Promise<api.Invitation> {
    return this.#caller.json({ method: "POST", path: `/api/v1/users/${segment(id)}/invite`, options });
  }

  /**
   * Mint a link that signs a member in.
   *
   * Requires the operator: a root key or a super admin. The session is confined to this organization, and cannot change credentials.
   */
  mintSignInLink(id: string, options?: CallOptions): Promise<api.SignInLink> {
    return this.#caller.json({ method: "POST", path: `/api/v1/users/${segment(id)}/sign-in-link`, options });
  }

  /**
   * Decide a request.
   *
   * Requires a root or verify key. A verdict always comes with HTTP 200, even if the key is refused. If Keyward cannot decide, it answers 503.
   */
  verify(body: api.Question = {}, options?: CallOptions): Promise<api.Verdict> {
    return this.#caller.json({ method: "POST", path: `/api/v1/verify`, body, options });
  }

  /**
   * Decide many requests.
   *
   * Requires a root or verify key. A question that cannot be read or decided gets an error instead of a verdict. After the error must_wait, send that question alone to /verify. Never send a batch twice: it would be counted twice.
   */
  verifyBatch(body: api.QuestionBatch, options?: CallOptions): Promise<api.VerdictBatch> {
    return this.#caller.json({ method: "POST", path: `/api/v1/verify/batch`, body, options });
  }

  /**
   * Report what the API really answered.
   *
   * Requires a root or verify key. Only the first status and the first cost that are reported for a request count.
   */
  reportOutcomes(body: api.Outcomes, options?: CallOptions): Promise<api.Reported> {
    return this.#caller.json({ method: "POST", path: `/api/v1/verify/outcomes`, body, options });
  }

  /**
   * List webhooks.
   *
   * Requires the operator: a root key or a super admin.
   */
  listWebhooks(options?: api.ListWebhooksQuery & CallOptions): Pages<api.ListWebhookView> {
    return this.#caller.pages({ method: "GET", path: `/api/v1/webhooks`, options });
  }

  /**
   * Create a webhook.
   *
   * Requires the operator: a root key or a super admin. The response has its secret, which is shown only once. The webhook gets the events that happen from then on.
   */
  createWebhook(body: api.NewWebhook, options?: CallOptions): Promise<api.WebhookView> {
    return this.#caller.json({ method: "POST", path: `/api/v1/webhooks`, body, creates: true, options });
  }

  /**
   * Delete a webhook.
   *
   * Requires the operator: a root key or a super admin.
   */
  deleteWebhook(id: string, options?: CallOptions): Promise<void> {
    return this.#caller.json({ method: "DELETE", path: `/api/v1/webhooks/${segment(id)}`, options });
  }

  /**
   * Read a webhook.
   *
   * Requires the operator: a root key or a super admin.
   */
  getWebhook(id: string, options?: CallOptions): Promise<api.WebhookView> {
    return this.#caller.json({ method: "GET", path: `/api/v1/webhooks/${segment(id)}`, options });
  }

  /**
   * Change a webhook.
   *
   * Requires the operator: a root key or a super admin.
   */
  updateWebhook(id: string, body: api.WebhookChanges = {}, options?: CallOptions): Promise<api.WebhookView> {
    return this.#caller.json({ method: "PATCH", path: `/api/v1/webhooks/${segment(id)}`, body, options });
  }

  /**
   * List a webhook's attempts.
   *
   * Requires the operator: a root key or a super admin. The latest 10,000 are kept.
   */
  listWebhookDeliveries(id: string, options?: api.ListWebhookDeliveriesQuery & CallOptions): Pages<api.ListWebhookDelivery> {
    return this.#caller.pages({ method: "GET", path: `/api/v1/webhooks/${segment(id)}/deliveries`, options });
  }

  /**
   * Send a period's events again.
   *
   * Requires the operator: a root key or a super admin. They keep their ids.
   */
  replayWebhook(id: string, body: api.WebhookReplay, options?: CallOptions): Promise<api.WebhookView> {
    return this.#caller.json({ method: "POST", path: `/api/v1/webhooks/${segment(id)}/replay`, body, options });
  }

  /**
   * Give a webhook a new secret.
   *
   * Requires the operator: a root key or a super admin. Until the grace period ends, each message has both signatures.
   */
  rotateWebhookSecret(id: string, body: api.WebhookRotation = {}, options?: CallOptions): Promise<api.WebhookView> {
    return this.#caller.json({ method: "POST", path: `/api/v1/webhooks/${segment(id)}/rotate`, body, options });
  }

  /**
   * Send a test message.
   *
   * Requires the operator: a root key or a super admin. It is of the type webhook.test, and is not retried. The answer is the attempt, even if that failed.
   */
  testWebhook(id: string, options?: CallOptions): Promise<api.WebhookDelivery> {
    return this.#caller.json({ method: "POST", path: `/api/v1/webhooks/${segment(id)}/test`, options });
  }

  /**
   * Check that the process is running.
   *
   * Requires no scope.
   */
  health(options?: CallOptions): Promise<api.Health> {
    return this.#caller.json({ method: "GET", path: `/healthz`, anonymous: true, options });
  }

  /**
   * Ask whether a token or key is usable.
   *
   * Requires a root or verify key. The service key may also be the Basic password, or client_secret.
   */
  introspect(body: api.IntrospectionRequest, options?: CallOptions): Promise<api.Introspection> {
    return this.#caller.json({ method: "POST", path: `/oauth/introspect`, body, form: true, options });
  }

  /**
   * Get a token by client credentials.
   *
   * Requires no scope. The client is a secret key. Errors are in OAuth's form.
   */
  oauthToken(body: api.OAuthTokenRequest, options?: CallOptions): Promise<api.OAuthToken> {
    return this.#caller.json({ method: "POST", path: `/oauth/token`, body, form: true, anonymous: true, options });
  }

  /**
   * Check that verdicts can be given.
   *
   * Requires no scope.
   */
  ready(options?: CallOptions): Promise<api.Health> {
    return this.#caller.json({ method: "GET", path: `/readyz`, anonymous: true, options });
  }
}
