# Generated from docs/openapi.json by `make generate`. Do not edit.
"""A method for each route of the API."""

from __future__ import annotations

from datetime import date
from typing import IO, Any, Dict, List, Literal, Mapping, Optional, Sequence, Union

from . import types
from ._call import OMIT, Call, Omittable, Upload
from ._caller import AsyncCaller, Caller
from ._model import Model
from ._paging import AsyncPager, Pager


class Operations(Caller):
    def apply_config(
        self,
        content: Union[Upload, Union[types.ConfigFileParam, Model]],
        *,
        dry_run: Omittable[bool] = OMIT,
        prune: Omittable[str] = OMIT,
    ) -> types.Applied:
        """Apply a configuration file.

        Requires the operator: a root key or a super admin. The body is YAML or JSON of up to 16 MiB. All of it is
        applied, or nothing. What the file leaves out stays as it is.

        Args:
            dry_run: Show the difference, and change nothing.
            prune: Delete what the file leaves out of these lists, named with commas: scopes, plans,
                organizations, roles and webhooks.
        """
        call = Call(
            "apply_config", "POST", "/api/v1/config/apply",
            query={"dry_run": dry_run, "prune": prune},
            content=content, media="application/yaml",
        )
        result: types.Applied = self._call(types.Applied, call)
        return result

    def count_keys(
        self,
        *,
        status: Omittable[Literal["active", "disabled", "pending", "expired", "revoked"]] = OMIT,
        type: Omittable[Literal["secret", "public", "link"]] = OMIT,
        owner_id: Omittable[str] = OMIT,
        parent_id: Omittable[str] = OMIT,
        created_by: Omittable[str] = OMIT,
        resource: Omittable[str] = OMIT,
        q: Omittable[str] = OMIT,
        hygiene: Omittable[Literal["idle", "expiring", "never_expires", "in_url", "outgrowing"]] = OMIT,
        days: Omittable[int] = OMIT,
    ) -> types.KeyCount:
        """Count keys.

        Requires the scope api_keys:read. It takes the filters of the list.

        Args:
            type: Minted keys are listed only when this or parent_id is given.
            created_by: Who created the key, such as user:usr_…, or the id alone.
            resource: Keys that lie wholly within this resource.
            q: A part of the name or the prefix, in any case, or a whole id.
            hygiene: List only the keys with this problem. Revoked and expired keys are left out.
            days: The number of days for the hygiene filters idle, expiring and in_url. By default 30.
        """
        call = Call(
            "count_keys", "GET", "/api/v1/api-keys/count",
            query={
                "status": status, "type": type, "owner_id": owner_id, "parent_id": parent_id, "created_by": created_by,
                "resource": resource, "q": q, "hygiene": hygiene, "days": days},
        )
        result: types.KeyCount = self._call(types.KeyCount, call)
        return result

    def create_key(
        self,
        *,
        name: str,
        access: Omittable[Literal["read_write", "read_only"]] = OMIT,
        allowed_ips: Omittable[Optional[List[str]]] = OMIT,
        allowed_origins: Omittable[Optional[List[str]]] = OMIT,
        deliver_to: Omittable[str] = OMIT,
        enabled: Omittable[bool] = OMIT,
        expires_at: Omittable[Optional[Union[str, date]]] = OMIT,
        inherit: Omittable[bool] = OMIT,
        limits: Omittable[Sequence[Union[types.LimitParam, Model]]] = OMIT,
        metadata: Omittable[Mapping[str, Any]] = OMIT,
        owner_id: Omittable[Optional[str]] = OMIT,
        rate_limit: Omittable[Optional[Union[types.NewKeyRateLimitParam, Model]]] = OMIT,
        recoverable: Omittable[bool] = OMIT,
        resources: Omittable[Optional[List[str]]] = OMIT,
        roles: Omittable[Sequence[Union[types.GrantParam, Model]]] = OMIT,
        scopes: Omittable[List[str]] = OMIT,
        ttl_seconds: Omittable[int] = OMIT,
        type: Omittable[Literal["secret", "public"]] = OMIT,
        idempotency_key: Omittable[str] = OMIT,
    ) -> types.Key:
        """Create a key.

        Requires the scope api_keys:create. The answer holds its value, which is shown this once.

        Args:
            allowed_ips: The addresses and CIDR ranges from which the key works. Null means any.
            allowed_origins: The web origins from which the key works. Null means any.
            deliver_to: A member who gets a one-time link to the key. It has no value until they reveal it.
            expires_at: RFC 3339 with an offset, or a date (the end of that day in UTC). Null is never.
            inherit: Give the key whatever its owner holds, instead of scopes and roles.
            limits: The key's own quotas and rate limits. A change replaces the whole list.
            metadata: Any JSON object up to 8 kB, returned with each verdict. It is replaced whole.
            owner_id: The id of the member who owns the key, or null for the organization. It cannot be changed
                later.
            recoverable: Also store the value, encrypted, so that it can be read again.
            resources: The resources that the key is limited to. Null means all.
            scopes: The scopes that the key holds. An empty list means none.
            ttl_seconds: In place of expires_at: seconds from now.
            type: By default secret.
            idempotency_key: A random string of up to 255 characters, the same on each retry. For 24 hours, a
                repeat creates nothing and gets a 409 that names what the first request created.
        """
        call = Call(
            "create_key", "POST", "/api/v1/api-keys",
            header={"Idempotency-Key": idempotency_key},
            json={
                "access": access, "allowed_ips": allowed_ips, "allowed_origins": allowed_origins,
                "deliver_to": deliver_to, "enabled": enabled, "expires_at": expires_at, "inherit": inherit,
                "limits": limits, "metadata": metadata, "name": name, "owner_id": owner_id, "rate_limit": rate_limit,
                "recoverable": recoverable, "resources": resources, "roles": roles, "scopes": scopes,
                "ttl_seconds": ttl_seconds, "type": type},
        )
        result: types.Key = self._call(types.Key, call)
        return result

    def create_organization(
        self,
        *,
        active: Omittable[bool] = OMIT,
        allowed_scopes: Omittable[Optional[List[str]]] = OMIT,
        entitlements: Omittable[Mapping[str, Any]] = OMIT,
        external_id: Omittable[Optional[str]] = OMIT,
        limits: Omittable[Sequence[Union[types.LimitParam, Model]]] = OMIT,
        max_keys: Omittable[Optional[int]] = OMIT,
        name: Omittable[str] = OMIT,
        oidc_org_id: Omittable[Optional[str]] = OMIT,
        plan: Omittable[Optional[str]] = OMIT,
        policy: Omittable[Union[types.PolicyChangesParam, Model]] = OMIT,
        policy_locked: Omittable[bool] = OMIT,
        rate_limit: Omittable[Optional[Union[types.OrganizationInputRateLimitParam, Model]]] = OMIT,
        reset_day: Omittable[int] = OMIT,
        slug: Omittable[str] = OMIT,
        idempotency_key: Omittable[str] = OMIT,
    ) -> types.Organization:
        """Create an organization.

        Requires the operator: a root key or a super admin.

        Args:
            allowed_scopes: The API scopes that it may use. Null means those of its plan, or all if it has none.
            entitlements: Any JSON object up to 8 kB, returned with each verdict. It is replaced whole.
            limits: The list is replaced whole.
            max_keys: Of keys that are not revoked, expired or minted.
            name: By default the slug.
            plan: On creation, by default the instance's default_plan.
            policy: Merged field by field.
            policy_locked: Only the operator may change the policy.
            rate_limit: One limit across all of its keys.
            reset_day: The day of the month on which its monthly quotas reset. By default 1.
            slug: Required on creation.
            idempotency_key: A random string of up to 255 characters, the same on each retry. For 24 hours, a
                repeat creates nothing and gets a 409 that names what the first request created.
        """
        call = Call(
            "create_organization", "POST", "/api/v1/organizations",
            header={"Idempotency-Key": idempotency_key},
            json={
                "active": active, "allowed_scopes": allowed_scopes, "entitlements": entitlements,
                "external_id": external_id, "limits": limits, "max_keys": max_keys, "name": name,
                "oidc_org_id": oidc_org_id, "plan": plan, "policy": policy, "policy_locked": policy_locked,
                "rate_limit": rate_limit, "reset_day": reset_day, "slug": slug},
        )
        result: types.Organization = self._call(types.Organization, call)
        return result

    def create_plan(
        self,
        *,
        name: str,
        allowed_scopes: Omittable[Optional[List[str]]] = OMIT,
        entitlements: Omittable[Mapping[str, Any]] = OMIT,
        limits: Omittable[Sequence[Union[types.LimitParam, Model]]] = OMIT,
        max_keys: Omittable[Optional[int]] = OMIT,
        title: Omittable[str] = OMIT,
        idempotency_key: Omittable[str] = OMIT,
    ) -> types.Plan:
        """Create a plan.

        Requires the operator: a root key or a super admin.

        Args:
            allowed_scopes: The API scopes that it includes. Null means all.
            entitlements: Any JSON object up to 8 kB, returned with each verdict. It is replaced whole.
            limits: The list is replaced whole.
            max_keys: Of keys that are not revoked, expired or minted.
            title: By default the name.
            idempotency_key: A random string of up to 255 characters, the same on each retry. For 24 hours, a
                repeat creates nothing and gets a 409 that names what the first request created.
        """
        call = Call(
            "create_plan", "POST", "/api/v1/plans",
            header={"Idempotency-Key": idempotency_key},
            json={
                "allowed_scopes": allowed_scopes, "entitlements": entitlements, "limits": limits, "max_keys": max_keys,
                "name": name, "title": title},
        )
        result: types.Plan = self._call(types.Plan, call)
        return result

    def create_portal_session(
        self,
        *,
        organization: Union[types.PortalOrganizationParam, Model],
        user: Union[types.PortalUserParam, Model],
        pages: Omittable[Optional[Sequence[Literal[
            "keys", "usage", "requests", "changes", "members", "roles", "policy"]]]] = OMIT,
        return_url: Omittable[str] = OMIT,
        role: Omittable[str] = OMIT,
    ) -> types.PortalLink:
        """Let one of your users into the portal.

        Requires a portal key, or the operator. It finds the organization and the member by external_id, or
        creates them. The url works once, within five minutes.

        Args:
            pages: The session opens on the first. By default keys, usage and requests.
            return_url: Where the way back leads, when the portal is not in a frame.
            role: It replaces the member's roles. A new member is by default a developer.
        """
        call = Call(
            "create_portal_session", "POST", "/api/v1/portal-sessions",
            json={"organization": organization, "pages": pages, "return_url": return_url, "role": role, "user": user},
        )
        result: types.PortalLink = self._call(types.PortalLink, call)
        return result

    def create_role(self, *, name: str, scopes: List[str], idempotency_key: Omittable[str] = OMIT) -> types.Role:
        """Create a role.

        Requires the scope keyward.roles:write.

        Args:
            idempotency_key: A random string of up to 255 characters, the same on each retry. For 24 hours, a
                repeat creates nothing and gets a 409 that names what the first request created.
        """
        call = Call(
            "create_role", "POST", "/api/v1/roles",
            header={"Idempotency-Key": idempotency_key},
            json={"name": name, "scopes": scopes},
        )
        result: types.Role = self._call(types.Role, call)
        return result

    def create_scope(
        self,
        *,
        name: str,
        description: Omittable[str] = OMIT,
        human_only: Omittable[bool] = OMIT,
        kind: Omittable[Literal["read", "write", "delete", "execute"]] = OMIT,
        public: Omittable[bool] = OMIT,
        idempotency_key: Omittable[str] = OMIT,
    ) -> types.Scope:
        """Add a scope.

        Requires the operator: a root key or a super admin.

        Args:
            human_only: No key ever holds it.
            kind: By default the last part of the name if that is a kind, else write.
            public: Public keys may hold it. Only for the kinds read and execute.
            idempotency_key: A random string of up to 255 characters, the same on each retry. For 24 hours, a
                repeat creates nothing and gets a 409 that names what the first request created.
        """
        call = Call(
            "create_scope", "POST", "/api/v1/scopes",
            header={"Idempotency-Key": idempotency_key},
            json={"description": description, "human_only": human_only, "kind": kind, "name": name, "public": public},
        )
        result: types.Scope = self._call(types.Scope, call)
        return result

    def create_service_key(
        self,
        *,
        kind: Literal["root", "verify", "portal"],
        name: str,
        idempotency_key: Omittable[str] = OMIT,
    ) -> types.IssuedServiceKey:
        """Create a root, verify or portal key.

        Requires the operator: a root key or a super admin.

        Args:
            kind: root may do anything; verify may only ask for verdicts; portal may only open and end portal
                sessions.
            idempotency_key: A random string of up to 255 characters, the same on each retry. For 24 hours, a
                repeat creates nothing and gets a 409 that names what the first request created.
        """
        call = Call(
            "create_service_key", "POST", "/api/v1/service-keys",
            header={"Idempotency-Key": idempotency_key},
            json={"kind": kind, "name": name},
        )
        result: types.IssuedServiceKey = self._call(types.IssuedServiceKey, call)
        return result

    def create_super_admin(
        self,
        *,
        email: str,
        oidc_subject: Omittable[Optional[str]] = OMIT,
        password: Omittable[Optional[str]] = OMIT,
        idempotency_key: Omittable[str] = OMIT,
    ) -> types.SuperAdmin:
        """Make a person a super admin.

        Requires the operator: a root key or a super admin.

        Args:
            oidc_subject: From the operator only: the sub claim of the OpenID provider.
            password: From the operator only. Setting it ends the person's sessions.
            idempotency_key: A random string of up to 255 characters, the same on each retry. For 24 hours, a
                repeat creates nothing and gets a 409 that names what the first request created.
        """
        call = Call(
            "create_super_admin", "POST", "/api/v1/super-admins",
            header={"Idempotency-Key": idempotency_key},
            json={"email": email, "oidc_subject": oidc_subject, "password": password},
        )
        result: types.SuperAdmin = self._call(types.SuperAdmin, call)
        return result

    def create_top_up(
        self,
        *,
        amount: int,
        limit: str,
        reference: str,
        key_id: Omittable[str] = OMIT,
        owner_id: Omittable[Optional[str]] = OMIT,
    ) -> types.TopUp:
        """Add to a quota.

        Requires the operator: a root key or a super admin. A second request with the same reference changes
        nothing, and gets 200.

        Args:
            limit: The quota's name.
            reference: Such as the payment's id. Each is taken once in an organization.
            key_id: For a key's own limit or, if it has none of that name, one that is per key.
            owner_id: For a limit that is per owner. Null stands for the keys that have none.
        """
        call = Call(
            "create_top_up", "POST", "/api/v1/top-ups",
            json={"amount": amount, "key_id": key_id, "limit": limit, "owner_id": owner_id, "reference": reference},
        )
        result: types.TopUp = self._call(types.TopUp, call)
        return result

    def create_user(
        self,
        *,
        active: Omittable[bool] = OMIT,
        email: Omittable[Optional[str]] = OMIT,
        external_id: Omittable[Optional[str]] = OMIT,
        kind: Omittable[Literal["human", "service"]] = OMIT,
        name: Omittable[str] = OMIT,
        oidc_subject: Omittable[Optional[str]] = OMIT,
        password: Omittable[Optional[str]] = OMIT,
        roles: Omittable[Sequence[Union[types.GrantParam, Model]]] = OMIT,
        idempotency_key: Omittable[str] = OMIT,
    ) -> types.Member:
        """Add a member.

        Requires the scope keyward.users:write.

        Args:
            email: Humans only. Only the operator may change it.
            kind: By default human.
            name: By default the e-mail address.
            oidc_subject: From the operator only: the sub claim of the OpenID provider.
            password: From the operator only. Setting it ends the person's sessions.
            idempotency_key: A random string of up to 255 characters, the same on each retry. For 24 hours, a
                repeat creates nothing and gets a 409 that names what the first request created.
        """
        call = Call(
            "create_user", "POST", "/api/v1/users",
            header={"Idempotency-Key": idempotency_key},
            json={
                "active": active, "email": email, "external_id": external_id, "kind": kind, "name": name,
                "oidc_subject": oidc_subject, "password": password, "roles": roles},
        )
        result: types.Member = self._call(types.Member, call)
        return result

    def create_webhook(
        self,
        *,
        url: str,
        description: Omittable[str] = OMIT,
        enabled: Omittable[bool] = OMIT,
        events: Omittable[List[str]] = OMIT,
        idempotency_key: Omittable[str] = OMIT,
    ) -> types.WebhookView:
        """Create a webhook.

        Requires the operator: a root key or a super admin. The response has its secret, which is shown only once.
        The webhook gets the events that happen from then on.

        Args:
            enabled: What happens while it is disabled is sent only by a replay.
            events: Types such as api_key.revoke, or patterns such as api_key.*. By default *, which is all but
                sign-ins and sessions.
            idempotency_key: A random string of up to 255 characters, the same on each retry. For 24 hours, a
                repeat creates nothing and gets a 409 that names what the first request created.
        """
        call = Call(
            "create_webhook", "POST", "/api/v1/webhooks",
            header={"Idempotency-Key": idempotency_key},
            json={"description": description, "enabled": enabled, "events": events, "url": url},
        )
        result: types.WebhookView = self._call(types.WebhookView, call)
        return result

    def delete_organization(self, id: str) -> None:
        """Delete an organization.

        Requires the operator: a root key or a super admin. The id may be the slug. Its keys, roles and members go
        with it, and its audit trail stays.
        """
        call = Call("delete_organization", "DELETE", "/api/v1/organizations/{id}", path={"id": id})
        self._call(None, call)

    def delete_plan(self, name: str) -> None:
        """Delete an unused plan.

        Requires the operator: a root key or a super admin.
        """
        call = Call("delete_plan", "DELETE", "/api/v1/plans/{name}", path={"name": name})
        self._call(None, call)

    def delete_role(self, name: str) -> None:
        """Delete an unused role.

        Requires the scope keyward.roles:write.
        """
        call = Call("delete_role", "DELETE", "/api/v1/roles/{name}", path={"name": name})
        self._call(None, call)

    def delete_scope(self, name: str) -> None:
        """Delete an unused scope.

        Requires the operator: a root key or a super admin.
        """
        call = Call("delete_scope", "DELETE", "/api/v1/scopes/{name}", path={"name": name})
        self._call(None, call)

    def delete_service_key(self, id: str) -> None:
        """Delete a service key.

        Requires the operator: a root key or a super admin.
        """
        call = Call("delete_service_key", "DELETE", "/api/v1/service-keys/{id}", path={"id": id})
        self._call(None, call)

    def delete_super_admin(self, id: str) -> None:
        """Remove a super admin, unless they are the last.

        Requires the operator: a root key or a super admin.
        """
        call = Call("delete_super_admin", "DELETE", "/api/v1/super-admins/{id}", path={"id": id})
        self._call(None, call)

    def delete_user(self, id: str) -> None:
        """Remove a member.

        Requires the scope keyward.users:write. Their keys are revoked for good.
        """
        call = Call("delete_user", "DELETE", "/api/v1/users/{id}", path={"id": id})
        self._call(None, call)

    def delete_webhook(self, id: str) -> None:
        """Delete a webhook.

        Requires the operator: a root key or a super admin.
        """
        call = Call("delete_webhook", "DELETE", "/api/v1/webhooks/{id}", path={"id": id})
        self._call(None, call)

    def end_portal_sessions(
        self,
        *,
        organization: Union[types.ExternalRefParam, Model],
        user: Union[types.ExternalRefParam, Model],
        deactivate: Omittable[bool] = OMIT,
    ) -> None:
        """End a user's portal sessions.

        Requires a portal key, or the operator. The answer is the same for a user who has never had one.

        Args:
            deactivate: Also deactivate the member, so that the keys which they own stop.
        """
        call = Call(
            "end_portal_sessions", "POST", "/api/v1/portal-sessions/end",
            json={"deactivate": deactivate, "organization": organization, "user": user},
        )
        self._call(None, call)

    def exchange_key(
        self,
        id: str,
        *,
        audience: Omittable[str] = OMIT,
        resource: Omittable[str] = OMIT,
        scopes: Omittable[List[str]] = OMIT,
        ttl_seconds: Omittable[int] = OMIT,
    ) -> types.Token:
        """Exchange a key for a JWT.

        Requires the scope api_keys:create. A secret key needs no scope to do this to itself, with the id self.

        Args:
            audience: By default the API's base URL.
            ttl_seconds: By default 900, and at most 3600. A token never outlives its key.
        """
        call = Call(
            "exchange_key", "POST", "/api/v1/api-keys/{id}/token",
            path={"id": id},
            json={"audience": audience, "resource": resource, "scopes": scopes, "ttl_seconds": ttl_seconds},
        )
        result: types.Token = self._call(types.Token, call)
        return result

    def export_config(self) -> types.ConfigFile:
        """Export the configuration as a file.

        Requires the operator: a root key or a super admin.
        """
        call = Call("export_config", "GET", "/api/v1/config")
        result: types.ConfigFile = self._call(types.ConfigFile, call)
        return result

    def export_config_to_file(self, file: IO[bytes], *, format: Literal["json", "yaml"]) -> None:
        """Export the configuration as a file.

        Requires the operator: a root key or a super admin.

        Args:
            file: Gets the answer as it comes.
            format: By default json.
        """
        call = Call("export_config_to_file", "GET", "/api/v1/config", query={"format": format}, sink=file)
        self._call(None, call)

    def get_branding(self) -> types.Branding:
        """Read the branding.

        Requires the operator: a root key or a super admin.
        """
        call = Call("get_branding", "GET", "/api/v1/branding")
        result: types.Branding = self._call(types.Branding, call)
        return result

    def get_key(self, id: str, *, with_value: Omittable[bool] = OMIT) -> types.Key:
        """Read a key.

        Requires the scope api_keys:read. A secret key needs no scope to do this to itself, with the id self.

        Args:
            with_value: Also return the value of a recoverable key. This needs api_keys:create, and is recorded.
        """
        call = Call("get_key", "GET", "/api/v1/api-keys/{id}", path={"id": id}, query={"with_value": with_value})
        result: types.Key = self._call(types.Key, call)
        return result

    def get_key_hygiene(self, id: str) -> types.Hygiene:
        """Compare what a key holds with what it has used.

        Requires the scope api_keys:read.
        """
        call = Call("get_key_hygiene", "GET", "/api/v1/api-keys/{id}/hygiene", path={"id": id})
        result: types.Hygiene = self._call(types.Hygiene, call)
        return result

    def get_limits(self, *, key_id: Omittable[str] = OMIT, owner_id: Omittable[str] = OMIT) -> types.LimitReport:
        """Show how much of each limit is used.

        Requires a credential of the organization, with any scope. Reading another key's limits requires
        api_keys:read. Reading another owner's also requires api_keys:admin.

        Args:
            key_id: A key's id, or self: every limit that counts its requests.
            owner_id: A member's id, or none for the keys that have no owner: also the limits that are per owner.
        """
        call = Call("get_limits", "GET", "/api/v1/limits", query={"key_id": key_id, "owner_id": owner_id})
        result: types.LimitReport = self._call(types.LimitReport, call)
        return result

    def get_organization(self, id: str) -> types.Organization:
        """Read an organization.

        Requires a credential of the organization, with any scope. The id may be the slug.
        """
        call = Call("get_organization", "GET", "/api/v1/organizations/{id}", path={"id": id})
        result: types.Organization = self._call(types.Organization, call)
        return result

    def get_plan(self, name: str) -> types.Plan:
        """Read a plan.

        Requires the operator: a root key or a super admin.
        """
        call = Call("get_plan", "GET", "/api/v1/plans/{name}", path={"name": name})
        result: types.Plan = self._call(types.Plan, call)
        return result

    def get_role(self, name: str) -> types.Role:
        """Read a role.

        Requires the scope keyward.roles:read.
        """
        call = Call("get_role", "GET", "/api/v1/roles/{name}", path={"name": name})
        result: types.Role = self._call(types.Role, call)
        return result

    def get_settings(self) -> types.Settings:
        """Read the instance's settings.

        Requires the operator: a root key or a super admin.
        """
        call = Call("get_settings", "GET", "/api/v1/settings")
        result: types.Settings = self._call(types.Settings, call)
        return result

    def get_usage(
        self,
        *,
        key_id: Omittable[str] = OMIT,
        from_: Omittable[str] = OMIT,
        to: Omittable[str] = OMIT,
        interval: Omittable[Literal["hour", "day", "total"]] = OMIT,
        group_by: Omittable[Literal["key", "owner", "organization"]] = OMIT,
    ) -> types.UsageReport:
        """Count requests and their cost, by time and code.

        Requires the scope api_keys:read. For a whole organization it also requires api_keys:admin.

        Args:
            key_id: If left out, the whole organization is counted.
            from_: The start of the report. By default it covers 30 intervals, and at most 1000.
            to: By default now.
            interval: By default day. With total, all the days of the report are added up.
            group_by: Only the operator can group by organization, which covers all organizations.
        """
        call = Call(
            "get_usage", "GET", "/api/v1/usage",
            query={"key_id": key_id, "from": from_, "to": to, "interval": interval, "group_by": group_by},
        )
        result: types.UsageReport = self._call(types.UsageReport, call)
        return result

    def get_usage_to_file(
        self,
        file: IO[bytes],
        *,
        format: Literal["json", "csv"],
        key_id: Omittable[str] = OMIT,
        from_: Omittable[str] = OMIT,
        to: Omittable[str] = OMIT,
        interval: Omittable[Literal["hour", "day", "total"]] = OMIT,
        group_by: Omittable[Literal["key", "owner", "organization"]] = OMIT,
    ) -> None:
        """Count requests and their cost, by time and code.

        Requires the scope api_keys:read. For a whole organization it also requires api_keys:admin.

        Args:
            file: Gets the answer as it comes.
            key_id: If left out, the whole organization is counted.
            from_: The start of the report. By default it covers 30 intervals, and at most 1000.
            to: By default now.
            interval: By default day. With total, all the days of the report are added up.
            group_by: Only the operator can group by organization, which covers all organizations.
        """
        call = Call(
            "get_usage_to_file", "GET", "/api/v1/usage",
            query={
                "key_id": key_id, "from": from_, "to": to, "interval": interval, "group_by": group_by,
                "format": format},
            sink=file,
        )
        self._call(None, call)

    def get_user(self, id: str) -> types.Member:
        """Read a member.

        Requires the scope keyward.users:read.
        """
        call = Call("get_user", "GET", "/api/v1/users/{id}", path={"id": id})
        result: types.Member = self._call(types.Member, call)
        return result

    def get_webhook(self, id: str) -> types.WebhookView:
        """Read a webhook.

        Requires the operator: a root key or a super admin.
        """
        call = Call("get_webhook", "GET", "/api/v1/webhooks/{id}", path={"id": id})
        result: types.WebhookView = self._call(types.WebhookView, call)
        return result

    def health(self) -> types.Health:
        """Check that the process is running.

        Requires no scope.
        """
        call = Call("health", "GET", "/healthz", anonymous=True)
        result: types.Health = self._call(types.Health, call)
        return result

    def import_keys(
        self,
        content: Union[Upload, Optional[Sequence[Mapping[str, Any]]]],
        *,
        dry_run: Omittable[bool] = OMIT,
        include_purged: Omittable[bool] = OMIT,
        from_: Omittable[Literal["aws", "better-auth", "drf", "kong", "litellm", "sanctum", "tyk", "unkey"]] = OMIT,
        map: Omittable[Optional[List[str]]] = OMIT,
        ignore_columns: Omittable[Optional[List[str]]] = OMIT,
        skip_unusable: Omittable[bool] = OMIT,
        encoding: Omittable[str] = OMIT,
        dialect: Omittable[Literal["csv", "mysql"]] = OMIT,
        date_order: Omittable[Literal["dmy", "mdy"]] = OMIT,
        time_zone: Omittable[str] = OMIT,
        hash_format: Omittable[Literal[
            "sha256_hex", "sha256_base64", "sha256_base64url", "sha512_hex", "sanctum"]] = OMIT,
        name: Omittable[str] = OMIT,
        scopes: Omittable[str] = OMIT,
        roles: Omittable[str] = OMIT,
        inherit: Omittable[Literal["true", "false"]] = OMIT,
        owner: Omittable[str] = OMIT,
        resources: Omittable[str] = OMIT,
        access: Omittable[Literal["read_write", "read_only"]] = OMIT,
        expires_at: Omittable[str] = OMIT,
        rate_limit: Omittable[str] = OMIT,
        allowed_ips: Omittable[str] = OMIT,
        allowed_origins: Omittable[str] = OMIT,
        metadata: Omittable[str] = OMIT,
    ) -> types.ImportResult:
        """Import keys that another system issued.

        Requires the operator: a root key or a super admin. The body is CSV, JSON or JSON Lines of up to 512 MiB,
        told apart by its content. With from, it is another product's export. Otherwise its columns are name; key,
        or hash with hash_format; scopes, roles or inherit; and optionally organization, prefix, owner, resources,
        access, enabled, disabled, created_at, expires_at, rate_limit, allowed_ips, allowed_origins and metadata.
        Nothing is written unless the whole file is sound. Keys that are there already are skipped.

        Args:
            dry_run: Check the file, count its keys and show the first, and write nothing.
            include_purged: Also import keys that were imported before, and purged since.
            from_: The product whose export the file is.
            map: COLUMN=FIELD, separated by commas: which field a column of the file holds.
            ignore_columns: Columns to pass over, separated by commas. One with no name goes by its number.
            skip_unusable: Leave out, with a warning, rows whose key is missing, too short, or hashed in a way
                that cannot be imported.
            encoding: The code page, such as windows-1251, of a file that is not Unicode.
            dialect: Whether a table has quotes around its cells, or MySQL's backslashes.
            date_order: How to read a date such as 03/04/2027.
            time_zone: The zone, such as UTC or Europe/Berlin, of dates and times that have no offset.
            hash_format: For hashes whose row names no format.
            name: For rows that have none.
            scopes: For rows that have no scopes, roles or inherit.
            roles: For rows that have no scopes, roles or inherit.
            inherit: For rows that have no scopes, roles or inherit.
            owner: For rows that have none.
            resources: For rows that have none.
            access: For rows that have none.
            expires_at: For rows that have none.
            rate_limit: For rows that have none, as in 100/1m.
            allowed_ips: For rows that have none.
            allowed_origins: For rows that have none.
            metadata: For rows that have none: a JSON object.
        """
        call = Call(
            "import_keys", "POST", "/api/v1/api-keys/import",
            query={
                "dry_run": dry_run, "include_purged": include_purged, "from": from_, "map": map,
                "ignore_columns": ignore_columns, "skip_unusable": skip_unusable, "encoding": encoding,
                "dialect": dialect, "date_order": date_order, "time_zone": time_zone, "hash_format": hash_format,
                "name": name, "scopes": scopes, "roles": roles, "inherit": inherit, "owner": owner,
                "resources": resources, "access": access, "expires_at": expires_at, "rate_limit": rate_limit,
                "allowed_ips": allowed_ips, "allowed_origins": allowed_origins, "metadata": metadata},
            content=content, media="application/jsonl",
        )
        result: types.ImportResult = self._call(types.ImportResult, call)
        return result

    def introspect(
        self,
        *,
        token: str,
        client_id: Omittable[str] = OMIT,
        client_secret: Omittable[str] = OMIT,
        token_type_hint: Omittable[str] = OMIT,
    ) -> types.Introspection:
        """Ask whether a token or key is usable.

        Requires a root or verify key. The service key may also be the Basic password, or client_secret.

        Args:
            client_id: Any name.
            client_secret: The service key, unless a header has it.
            token_type_hint: Accepted, but not required.
        """
        call = Call(
            "introspect", "POST", "/oauth/introspect",
            form={
                "client_id": client_id, "client_secret": client_secret, "token": token,
                "token_type_hint": token_type_hint},
        )
        result: types.Introspection = self._call(types.Introspection, call)
        return result

    def invite_user(self, id: str) -> types.Invitation:
        """E-mail a member a link to sign in.

        Requires the scope keyward.users:write.
        """
        call = Call("invite_user", "POST", "/api/v1/users/{id}/invite", path={"id": id})
        result: types.Invitation = self._call(types.Invitation, call)
        return result

    def jwks(self) -> Dict[str, Any]:
        """Read the public keys that verify tokens.

        Requires no scope.
        """
        call = Call("jwks", "GET", "/.well-known/jwks.json", anonymous=True)
        result: Dict[str, Any] = self._call(Dict[str, Any], call)
        return result

    def list_changes(
        self,
        *,
        key_id: Omittable[str] = OMIT,
        from_: Omittable[Union[str, date]] = OMIT,
        to: Omittable[Union[str, date]] = OMIT,
        request_id: Omittable[str] = OMIT,
        unattributed: Omittable[bool] = OMIT,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> Pager[types.ListAuditedChange, types.AuditedChange]:
        """List changes.

        Requires the scope keyward.audit:read.

        Args:
            from_: RFC 3339, or a date (the start of that day in UTC).
            to: RFC 3339, or a date (the end of that day in UTC). It is included.
            unattributed: For the operator: the rows that belong to no organization.
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call(
            "list_changes", "GET", "/api/v1/audit/changes",
            query={
                "key_id": key_id, "from": from_, "to": to, "request_id": request_id, "unattributed": unattributed,
                "limit": limit, "cursor": cursor},
        )
        return Pager(self._call, types.ListAuditedChange, call)

    def list_changes_to_file(
        self,
        file: IO[bytes],
        *,
        format: Literal["json", "csv", "jsonl"],
        key_id: Omittable[str] = OMIT,
        from_: Omittable[Union[str, date]] = OMIT,
        to: Omittable[Union[str, date]] = OMIT,
        request_id: Omittable[str] = OMIT,
        unattributed: Omittable[bool] = OMIT,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> None:
        """List changes.

        Requires the scope keyward.audit:read.

        Args:
            file: Gets the answer as it comes.
            format: csv and jsonl stream every matching row, whatever limit and cursor say.
            from_: RFC 3339, or a date (the start of that day in UTC).
            to: RFC 3339, or a date (the end of that day in UTC). It is included.
            unattributed: For the operator: the rows that belong to no organization.
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call(
            "list_changes_to_file", "GET", "/api/v1/audit/changes",
            query={
                "key_id": key_id, "from": from_, "to": to, "request_id": request_id, "unattributed": unattributed,
                "limit": limit, "cursor": cursor, "format": format},
            sink=file,
        )
        self._call(None, call)

    def list_keys(
        self,
        *,
        status: Omittable[Literal["active", "disabled", "pending", "expired", "revoked"]] = OMIT,
        type: Omittable[Literal["secret", "public", "link"]] = OMIT,
        owner_id: Omittable[str] = OMIT,
        parent_id: Omittable[str] = OMIT,
        created_by: Omittable[str] = OMIT,
        resource: Omittable[str] = OMIT,
        q: Omittable[str] = OMIT,
        hygiene: Omittable[Literal["idle", "expiring", "never_expires", "in_url", "outgrowing"]] = OMIT,
        days: Omittable[int] = OMIT,
        sort: Omittable[Literal["newest", "oldest", "name", "expires", "last_used"]] = OMIT,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> Pager[types.ListKey, types.Key]:
        """List keys.

        Requires the scope api_keys:read. Without api_keys:admin, it lists only the caller's own keys.

        Args:
            type: Minted keys are listed only when this or parent_id is given.
            created_by: Who created the key, such as user:usr_…, or the id alone.
            resource: Keys that lie wholly within this resource.
            q: A part of the name or the prefix, in any case, or a whole id.
            hygiene: List only the keys with this problem. Revoked and expired keys are left out.
            days: The number of days for the hygiene filters idle, expiring and in_url. By default 30.
            sort: By default newest. expires begins with the next to expire, and last_used with the most recently
                used. If over 10,000 keys match, only newest works.
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call(
            "list_keys", "GET", "/api/v1/api-keys",
            query={
                "status": status, "type": type, "owner_id": owner_id, "parent_id": parent_id, "created_by": created_by,
                "resource": resource, "q": q, "hygiene": hygiene, "days": days, "sort": sort, "limit": limit,
                "cursor": cursor},
        )
        return Pager(self._call, types.ListKey, call)

    def list_organizations(
        self,
        *,
        external_id: Omittable[str] = OMIT,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> Pager[types.ListOrganization, types.Organization]:
        """List the caller's organizations.

        Requires a credential of the organization, with any scope.

        Args:
            external_id: Only those with this id in your own system. It must not be empty.
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call(
            "list_organizations", "GET", "/api/v1/organizations",
            query={"external_id": external_id, "limit": limit, "cursor": cursor},
        )
        return Pager(self._call, types.ListOrganization, call)

    def list_plans(
        self,
        *,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> Pager[types.ListPlan, types.Plan]:
        """List plans.

        Requires the operator: a root key or a super admin.

        Args:
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call("list_plans", "GET", "/api/v1/plans", query={"limit": limit, "cursor": cursor})
        return Pager(self._call, types.ListPlan, call)

    def list_requests(
        self,
        *,
        decision: Omittable[Literal["allow", "deny"]] = OMIT,
        code: Omittable[Literal[
            "VALID", "MISSING", "NOT_FOUND", "REVOKED", "EXPIRED", "DISABLED", "OWNER_INACTIVE",
            "ORGANIZATION_INACTIVE", "WRONG_BASE_URL", "QUERY_KEY_DENIED", "AMBIGUOUS", "WRONG_ORGANIZATION",
            "HUMAN_ONLY", "READ_ONLY", "INSUFFICIENT_SCOPE", "RESOURCE_DENIED", "IP_DENIED", "ORIGIN_DENIED",
            "QUOTA_EXCEEDED", "RATE_LIMITED"]] = OMIT,
        status: Omittable[str] = OMIT,
        ip: Omittable[str] = OMIT,
        endpoint: Omittable[str] = OMIT,
        key_id: Omittable[str] = OMIT,
        from_: Omittable[Union[str, date]] = OMIT,
        to: Omittable[Union[str, date]] = OMIT,
        request_id: Omittable[str] = OMIT,
        unattributed: Omittable[bool] = OMIT,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> Pager[types.ListAuditedRequest, types.AuditedRequest]:
        """List decided requests.

        Requires the scope keyward.audit:read.

        Args:
            code: The verdict's code, such as RATE_LIMITED.
            status: A status such as 404, or a class such as 5xx.
            ip: One whole address.
            endpoint: Any part of the endpoint. The match is case-sensitive.
            from_: RFC 3339, or a date (the start of that day in UTC).
            to: RFC 3339, or a date (the end of that day in UTC). It is included.
            unattributed: For the operator: the rows that belong to no organization.
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call(
            "list_requests", "GET", "/api/v1/audit/requests",
            query={
                "decision": decision, "code": code, "status": status, "ip": ip, "endpoint": endpoint, "key_id": key_id,
                "from": from_, "to": to, "request_id": request_id, "unattributed": unattributed, "limit": limit,
                "cursor": cursor},
        )
        return Pager(self._call, types.ListAuditedRequest, call)

    def list_requests_to_file(
        self,
        file: IO[bytes],
        *,
        format: Literal["json", "csv", "jsonl"],
        decision: Omittable[Literal["allow", "deny"]] = OMIT,
        code: Omittable[Literal[
            "VALID", "MISSING", "NOT_FOUND", "REVOKED", "EXPIRED", "DISABLED", "OWNER_INACTIVE",
            "ORGANIZATION_INACTIVE", "WRONG_BASE_URL", "QUERY_KEY_DENIED", "AMBIGUOUS", "WRONG_ORGANIZATION",
            "HUMAN_ONLY", "READ_ONLY", "INSUFFICIENT_SCOPE", "RESOURCE_DENIED", "IP_DENIED", "ORIGIN_DENIED",
            "QUOTA_EXCEEDED", "RATE_LIMITED"]] = OMIT,
        status: Omittable[str] = OMIT,
        ip: Omittable[str] = OMIT,
        endpoint: Omittable[str] = OMIT,
        key_id: Omittable[str] = OMIT,
        from_: Omittable[Union[str, date]] = OMIT,
        to: Omittable[Union[str, date]] = OMIT,
        request_id: Omittable[str] = OMIT,
        unattributed: Omittable[bool] = OMIT,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> None:
        """List decided requests.

        Requires the scope keyward.audit:read.

        Args:
            file: Gets the answer as it comes.
            format: csv and jsonl stream every matching row, whatever limit and cursor say.
            code: The verdict's code, such as RATE_LIMITED.
            status: A status such as 404, or a class such as 5xx.
            ip: One whole address.
            endpoint: Any part of the endpoint. The match is case-sensitive.
            from_: RFC 3339, or a date (the start of that day in UTC).
            to: RFC 3339, or a date (the end of that day in UTC). It is included.
            unattributed: For the operator: the rows that belong to no organization.
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call(
            "list_requests_to_file", "GET", "/api/v1/audit/requests",
            query={
                "decision": decision, "code": code, "status": status, "ip": ip, "endpoint": endpoint, "key_id": key_id,
                "from": from_, "to": to, "request_id": request_id, "unattributed": unattributed, "limit": limit,
                "cursor": cursor, "format": format},
            sink=file,
        )
        self._call(None, call)

    def list_roles(
        self,
        *,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> Pager[types.ListRole, types.Role]:
        """List roles.

        Requires the scope keyward.roles:read.

        Args:
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call("list_roles", "GET", "/api/v1/roles", query={"limit": limit, "cursor": cursor})
        return Pager(self._call, types.ListRole, call)

    def list_scopes(
        self,
        *,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> Pager[types.ListScope, types.Scope]:
        """List the catalog.

        Requires a credential of the organization, with any scope.

        Args:
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call("list_scopes", "GET", "/api/v1/scopes", query={"limit": limit, "cursor": cursor})
        return Pager(self._call, types.ListScope, call)

    def list_service_keys(
        self,
        *,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> Pager[types.ListServiceKey, types.ServiceKey]:
        """List service keys.

        Requires the operator: a root key or a super admin.

        Args:
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call("list_service_keys", "GET", "/api/v1/service-keys", query={"limit": limit, "cursor": cursor})
        return Pager(self._call, types.ListServiceKey, call)

    def list_signing_keys(
        self,
        *,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> Pager[types.ListSigningKey, types.SigningKey]:
        """List signing keys.

        Requires the operator: a root key or a super admin.

        Args:
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call("list_signing_keys", "GET", "/api/v1/signing-keys", query={"limit": limit, "cursor": cursor})
        return Pager(self._call, types.ListSigningKey, call)

    def list_super_admins(
        self,
        *,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> Pager[types.ListSuperAdmin, types.SuperAdmin]:
        """List super admins.

        Requires the operator: a root key or a super admin.

        Args:
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call("list_super_admins", "GET", "/api/v1/super-admins", query={"limit": limit, "cursor": cursor})
        return Pager(self._call, types.ListSuperAdmin, call)

    def list_top_ups(
        self,
        *,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> Pager[types.ListTopUp, types.TopUp]:
        """List top-ups.

        Requires the operator: a root key or a super admin.

        Args:
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call("list_top_ups", "GET", "/api/v1/top-ups", query={"limit": limit, "cursor": cursor})
        return Pager(self._call, types.ListTopUp, call)

    def list_users(
        self,
        *,
        email: Omittable[str] = OMIT,
        external_id: Omittable[str] = OMIT,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> Pager[types.ListMember, types.Member]:
        """List members.

        Requires the scope keyward.users:read.

        Args:
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call(
            "list_users", "GET", "/api/v1/users",
            query={"email": email, "external_id": external_id, "limit": limit, "cursor": cursor},
        )
        return Pager(self._call, types.ListMember, call)

    def list_webhook_deliveries(
        self,
        id: str,
        *,
        message_id: Omittable[str] = OMIT,
        outcome: Omittable[Literal["delivered", "failed"]] = OMIT,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> Pager[types.ListWebhookDelivery, types.WebhookDelivery]:
        """List a webhook's attempts.

        Requires the operator: a root key or a super admin. The latest 10,000 are kept.

        Args:
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call(
            "list_webhook_deliveries", "GET", "/api/v1/webhooks/{id}/deliveries",
            path={"id": id},
            query={"message_id": message_id, "outcome": outcome, "limit": limit, "cursor": cursor},
        )
        return Pager(self._call, types.ListWebhookDelivery, call)

    def list_webhooks(
        self,
        *,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> Pager[types.ListWebhookView, types.WebhookView]:
        """List webhooks.

        Requires the operator: a root key or a super admin.

        Args:
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call("list_webhooks", "GET", "/api/v1/webhooks", query={"limit": limit, "cursor": cursor})
        return Pager(self._call, types.ListWebhookView, call)

    def look_up_key(self, *, key: str) -> types.Key:
        """Find a key by its value.

        Requires the scope api_keys:read.
        """
        call = Call("look_up_key", "POST", "/api/v1/api-keys/lookup", json={"key": key})
        result: types.Key = self._call(types.Key, call)
        return result

    def mint_link(
        self,
        *,
        resource: str,
        ttl_seconds: int,
        url: str,
        scopes: Omittable[List[str]] = OMIT,
        idempotency_key: Omittable[str] = OMIT,
    ) -> types.Key:
        """Mint a link.

        Requires the scope api_keys:mint. The caller must be a secret key, which becomes its parent.

        Args:
            url: The URL to which the link's key is added, as the parameter api_key.
            scopes: By default the calling key's scopes of kind read.
            idempotency_key: A random string of up to 255 characters, the same on each retry. For 24 hours, a
                repeat creates nothing and gets a 409 that names what the first request created.
        """
        call = Call(
            "mint_link", "POST", "/api/v1/api-keys/links",
            header={"Idempotency-Key": idempotency_key},
            json={"resource": resource, "scopes": scopes, "ttl_seconds": ttl_seconds, "url": url},
        )
        result: types.Key = self._call(types.Key, call)
        return result

    def mint_public_key(
        self,
        *,
        allowed_origins: Omittable[Optional[List[str]]] = OMIT,
        name: Omittable[str] = OMIT,
        resource: Omittable[str] = OMIT,
        ttl_seconds: Omittable[int] = OMIT,
        idempotency_key: Omittable[str] = OMIT,
    ) -> types.Key:
        """Mint a public key.

        Requires the scope api_keys:mint. The caller must be a secret key, which becomes its parent.

        Args:
            name: By default a random one.
            ttl_seconds: By default an hour.
            idempotency_key: A random string of up to 255 characters, the same on each retry. For 24 hours, a
                repeat creates nothing and gets a 409 that names what the first request created.
        """
        call = Call(
            "mint_public_key", "POST", "/api/v1/api-keys/public",
            header={"Idempotency-Key": idempotency_key},
            json={"allowed_origins": allowed_origins, "name": name, "resource": resource, "ttl_seconds": ttl_seconds},
        )
        result: types.Key = self._call(types.Key, call)
        return result

    def mint_sign_in_link(self, id: str) -> types.SignInLink:
        """Mint a link that signs a member in.

        Requires the operator: a root key or a super admin. The session is confined to this organization, and
        cannot change credentials.
        """
        call = Call("mint_sign_in_link", "POST", "/api/v1/users/{id}/sign-in-link", path={"id": id})
        result: types.SignInLink = self._call(types.SignInLink, call)
        return result

    def narrow_key(self, id: str) -> types.Key:
        """Take a key's unused scopes away.

        Requires the scope api_keys:update. Its roles or inheritance become a plain list of scopes.
        """
        call = Call("narrow_key", "POST", "/api/v1/api-keys/{id}/narrow", path={"id": id})
        result: types.Key = self._call(types.Key, call)
        return result

    def oauth_metadata(self) -> Dict[str, Any]:
        """Read the OAuth metadata (RFC 8414).

        Requires no scope.
        """
        call = Call("oauth_metadata", "GET", "/.well-known/oauth-authorization-server", anonymous=True)
        result: Dict[str, Any] = self._call(Dict[str, Any], call)
        return result

    def oauth_token(
        self,
        *,
        grant_type: Literal["client_credentials"],
        audience: Omittable[str] = OMIT,
        client_id: Omittable[str] = OMIT,
        client_secret: Omittable[str] = OMIT,
        resource: Omittable[str] = OMIT,
        scope: Omittable[str] = OMIT,
    ) -> types.OAuthToken:
        """Get a token by client credentials.

        Requires no scope. The client is a secret key. Errors are in OAuth's form.

        Args:
            client_id: The key's id, here or as the Basic user name.
            client_secret: The key's value, here or as the Basic password.
            resource: The API's URL (RFC 8707), or a resource such as projects/p1. Give it twice for both.
            scope: Separated by spaces.
        """
        call = Call(
            "oauth_token", "POST", "/oauth/token",
            form={
                "audience": audience, "client_id": client_id, "client_secret": client_secret, "grant_type": grant_type,
                "resource": resource, "scope": scope},
            anonymous=True,
        )
        result: types.OAuthToken = self._call(types.OAuthToken, call)
        return result

    def purge_key(self, id: str) -> None:
        """Delete a key for good.

        Requires the scope api_keys:purge. Its audit rows stay.
        """
        call = Call("purge_key", "DELETE", "/api/v1/api-keys/{id}/purge", path={"id": id})
        self._call(None, call)

    def ready(self) -> types.Health:
        """Check that verdicts can be given.

        Requires no scope.
        """
        call = Call("ready", "GET", "/readyz", anonymous=True)
        result: types.Health = self._call(types.Health, call)
        return result

    def redeliver_key(self, id: str) -> types.Key:
        """Send a pending key's recipient a new link.

        Requires the scope api_keys:create. The earlier link stops working.
        """
        call = Call("redeliver_key", "POST", "/api/v1/api-keys/{id}/redeliver", path={"id": id})
        result: types.Key = self._call(types.Key, call)
        return result

    def replay_webhook(
        self,
        id: str,
        *,
        from_: Union[str, date],
        to: Omittable[Union[str, date]] = OMIT,
    ) -> types.WebhookView:
        """Send a period's events again.

        Requires the operator: a root key or a super admin. They keep their ids.

        Args:
            from_: RFC 3339, or a date (the start of that day in UTC). Nothing from before the webhook was created
                is sent.
            to: RFC 3339, or a date (the end of that day in UTC). It is included. By default now.
        """
        call = Call(
            "replay_webhook", "POST", "/api/v1/webhooks/{id}/replay",
            path={"id": id},
            json={"from": from_, "to": to},
        )
        result: types.WebhookView = self._call(types.WebhookView, call)
        return result

    def report_leak(self, *, key: str, source: Omittable[str] = OMIT) -> None:
        """Report a leaked key.

        Requires no scope. A secret key is revoked for good. The answer is the same for any other text.

        Args:
            source: Where it was found. The first 200 bytes are kept.
        """
        call = Call("report_leak", "POST", "/api/v1/leaks", json={"key": key, "source": source}, anonymous=True)
        self._call(None, call)

    def report_outcomes(self, *, items: Sequence[Union[types.OutcomeParam, Model]]) -> types.Reported:
        """Report what the API really answered.

        Requires a root or verify key. Only the first status and the first cost that are reported for a request
        count.
        """
        call = Call("report_outcomes", "POST", "/api/v1/verify/outcomes", json={"items": items})
        result: types.Reported = self._call(types.Reported, call)
        return result

    def request_sign_in_link(self, *, email: str) -> None:
        """Ask for a sign-in link by mail.

        Requires no scope. The answer is the same whether or not the address is known.
        """
        call = Call("request_sign_in_link", "POST", "/api/v1/sessions/link", json={"email": email}, anonymous=True)
        self._call(None, call)

    def restore_key(self, id: str) -> types.Key:
        """Restore a revoked key.

        Requires the scope api_keys:update.
        """
        call = Call("restore_key", "POST", "/api/v1/api-keys/{id}/restore", path={"id": id})
        result: types.Key = self._call(types.Key, call)
        return result

    def revoke_key(self, id: str, *, cascade: Omittable[bool] = OMIT) -> types.Key:
        """Revoke a key.

        Requires the scope api_keys:revoke. A secret key needs no scope to do this to itself, with the id self.
        Once this call has returned, every new request with the key is refused.

        Args:
            cascade: Also revoke the keys that it made, and those that they made.
        """
        call = Call("revoke_key", "DELETE", "/api/v1/api-keys/{id}", path={"id": id}, query={"cascade": cascade})
        result: types.Key = self._call(types.Key, call)
        return result

    def rotate_key(
        self,
        id: str,
        *,
        deliver_to: Omittable[str] = OMIT,
        expires_at: Omittable[Optional[Union[str, date]]] = OMIT,
        grace_seconds: Omittable[int] = OMIT,
        ttl_seconds: Omittable[int] = OMIT,
        until_revealed: Omittable[bool] = OMIT,
    ) -> types.Key:
        """Give a key a new secret.

        Requires the scope api_keys:update.

        Args:
            deliver_to: A member who gets the new secret by one-time link. Where the policy requires that, by
                default the last recipient, or else the owner.
            expires_at: RFC 3339 with an offset, or a date (the end of that day in UTC). Null is never.
            grace_seconds: How long the old secret goes on working; by default not at all.
            ttl_seconds: In place of expires_at: seconds from now.
            until_revealed: If the new secret is delivered by link, keep the old one working until the new one is
                revealed. grace_seconds then count from that moment.
        """
        call = Call(
            "rotate_key", "POST", "/api/v1/api-keys/{id}/rotate",
            path={"id": id},
            json={
                "deliver_to": deliver_to, "expires_at": expires_at, "grace_seconds": grace_seconds,
                "ttl_seconds": ttl_seconds, "until_revealed": until_revealed},
        )
        result: types.Key = self._call(types.Key, call)
        return result

    def rotate_signing_key(self, *, grace_seconds: Omittable[int] = OMIT) -> types.SigningKey:
        """Replace the signing key now.

        Requires the operator: a root key or a super admin. Keyward does so by itself every 90 days.

        Args:
            grace_seconds: How long tokens signed so far stay valid: by default an hour, which outlasts them all.
                Give 0 after a leak.
        """
        call = Call("rotate_signing_key", "POST", "/api/v1/signing-keys/rotate", json={"grace_seconds": grace_seconds})
        result: types.SigningKey = self._call(types.SigningKey, call)
        return result

    def rotate_webhook_secret(self, id: str, *, grace_seconds: Omittable[int] = OMIT) -> types.WebhookView:
        """Give a webhook a new secret.

        Requires the operator: a root key or a super admin. Until the grace period ends, each message has both
        signatures.

        Args:
            grace_seconds: How long messages are signed with the old secret too. By default a day.
        """
        call = Call(
            "rotate_webhook_secret", "POST", "/api/v1/webhooks/{id}/rotate",
            path={"id": id},
            json={"grace_seconds": grace_seconds},
        )
        result: types.WebhookView = self._call(types.WebhookView, call)
        return result

    def take_back_top_up(self, id: str) -> types.TopUp:
        """Take a top-up back.

        Requires the operator: a root key or a super admin. It stays listed, and its reference stays used.
        """
        call = Call("take_back_top_up", "DELETE", "/api/v1/top-ups/{id}", path={"id": id})
        result: types.TopUp = self._call(types.TopUp, call)
        return result

    def test_webhook(self, id: str) -> types.WebhookDelivery:
        """Send a test message.

        Requires the operator: a root key or a super admin. It is of the type webhook.test, and is not retried.
        The answer is the attempt, even if that failed.
        """
        call = Call("test_webhook", "POST", "/api/v1/webhooks/{id}/test", path={"id": id})
        result: types.WebhookDelivery = self._call(types.WebhookDelivery, call)
        return result

    def update_branding(
        self,
        *,
        accent_color: Omittable[Optional[str]] = OMIT,
        docs_url: Omittable[Optional[str]] = OMIT,
        embed_origins: Omittable[List[str]] = OMIT,
        home_url: Omittable[Optional[str]] = OMIT,
        logo: Omittable[Optional[str]] = OMIT,
        logo_dark: Omittable[Optional[str]] = OMIT,
        name: Omittable[Optional[str]] = OMIT,
        support_url: Omittable[Optional[str]] = OMIT,
    ) -> types.Branding:
        """Change the branding.

        Requires the operator: a root key or a super admin.

        Args:
            embed_origins: The only origins whose pages may frame the portal.
            logo: A PNG, JPEG or SVG image of up to 100 kB, as a data: URL in base64.
            logo_dark: Used instead of logo in the dark theme.
            name: Your product's name. It replaces Keyward on the pages and in the mail that customers see.
            support_url: A page, or a mailto: address.
        """
        call = Call(
            "update_branding", "PATCH", "/api/v1/branding",
            json={
                "accent_color": accent_color, "docs_url": docs_url, "embed_origins": embed_origins,
                "home_url": home_url, "logo": logo, "logo_dark": logo_dark, "name": name, "support_url": support_url},
        )
        result: types.Branding = self._call(types.Branding, call)
        return result

    def update_key(
        self,
        id: str,
        *,
        access: Omittable[Literal["read_write", "read_only"]] = OMIT,
        allowed_ips: Omittable[Optional[List[str]]] = OMIT,
        allowed_origins: Omittable[Optional[List[str]]] = OMIT,
        enabled: Omittable[bool] = OMIT,
        expires_at: Omittable[Optional[Union[str, date]]] = OMIT,
        inherit: Omittable[bool] = OMIT,
        limits: Omittable[Sequence[Union[types.LimitParam, Model]]] = OMIT,
        metadata: Omittable[Mapping[str, Any]] = OMIT,
        name: Omittable[str] = OMIT,
        rate_limit: Omittable[Optional[Union[types.KeyChangesRateLimitParam, Model]]] = OMIT,
        resources: Omittable[Optional[List[str]]] = OMIT,
        roles: Omittable[Sequence[Union[types.GrantParam, Model]]] = OMIT,
        scopes: Omittable[List[str]] = OMIT,
        ttl_seconds: Omittable[int] = OMIT,
    ) -> types.Key:
        """Change a key.

        Requires the scope api_keys:update. Widening, extending or enabling a key needs the same permissions as
        creating it.

        Args:
            allowed_ips: The addresses and CIDR ranges from which the key works. Null means any.
            allowed_origins: The web origins from which the key works. Null means any.
            expires_at: RFC 3339 with an offset, or a date (the end of that day in UTC). Null is never.
            inherit: Give the key whatever its owner holds, instead of scopes and roles.
            limits: The key's own quotas and rate limits. A change replaces the whole list.
            metadata: Any JSON object up to 8 kB, returned with each verdict. It is replaced whole.
            resources: The resources that the key is limited to. Null means all.
            scopes: The scopes that the key holds. An empty list means none.
            ttl_seconds: In place of expires_at: seconds from now.
        """
        call = Call(
            "update_key", "PATCH", "/api/v1/api-keys/{id}",
            path={"id": id},
            json={
                "access": access, "allowed_ips": allowed_ips, "allowed_origins": allowed_origins, "enabled": enabled,
                "expires_at": expires_at, "inherit": inherit, "limits": limits, "metadata": metadata, "name": name,
                "rate_limit": rate_limit, "resources": resources, "roles": roles, "scopes": scopes,
                "ttl_seconds": ttl_seconds},
        )
        result: types.Key = self._call(types.Key, call)
        return result

    def update_organization(
        self,
        id: str,
        *,
        active: Omittable[bool] = OMIT,
        allowed_scopes: Omittable[Optional[List[str]]] = OMIT,
        entitlements: Omittable[Mapping[str, Any]] = OMIT,
        external_id: Omittable[Optional[str]] = OMIT,
        limits: Omittable[Sequence[Union[types.LimitParam, Model]]] = OMIT,
        max_keys: Omittable[Optional[int]] = OMIT,
        name: Omittable[str] = OMIT,
        oidc_org_id: Omittable[Optional[str]] = OMIT,
        plan: Omittable[Optional[str]] = OMIT,
        policy: Omittable[Union[types.PolicyChangesParam, Model]] = OMIT,
        policy_locked: Omittable[bool] = OMIT,
        rate_limit: Omittable[Optional[Union[types.OrganizationInputRateLimitParam, Model]]] = OMIT,
        reset_day: Omittable[int] = OMIT,
        slug: Omittable[str] = OMIT,
    ) -> types.Organization:
        """Change an organization.

        Requires the scope keyward.policy:write. The id may be the slug. Anything but the name and an unlocked
        policy is for the operator.

        Args:
            allowed_scopes: The API scopes that it may use. Null means those of its plan, or all if it has none.
            entitlements: Any JSON object up to 8 kB, returned with each verdict. It is replaced whole.
            limits: The list is replaced whole.
            max_keys: Of keys that are not revoked, expired or minted.
            name: By default the slug.
            plan: On creation, by default the instance's default_plan.
            policy: Merged field by field.
            policy_locked: Only the operator may change the policy.
            rate_limit: One limit across all of its keys.
            reset_day: The day of the month on which its monthly quotas reset. By default 1.
            slug: Required on creation.
        """
        call = Call(
            "update_organization", "PATCH", "/api/v1/organizations/{id}",
            path={"id": id},
            json={
                "active": active, "allowed_scopes": allowed_scopes, "entitlements": entitlements,
                "external_id": external_id, "limits": limits, "max_keys": max_keys, "name": name,
                "oidc_org_id": oidc_org_id, "plan": plan, "policy": policy, "policy_locked": policy_locked,
                "rate_limit": rate_limit, "reset_day": reset_day, "slug": slug},
        )
        result: types.Organization = self._call(types.Organization, call)
        return result

    def update_plan(
        self,
        current_name: str,
        *,
        allowed_scopes: Omittable[Optional[List[str]]] = OMIT,
        entitlements: Omittable[Mapping[str, Any]] = OMIT,
        limits: Omittable[Sequence[Union[types.LimitParam, Model]]] = OMIT,
        max_keys: Omittable[Optional[int]] = OMIT,
        name: Omittable[str] = OMIT,
        title: Omittable[str] = OMIT,
    ) -> types.Plan:
        """Change a plan.

        Requires the operator: a root key or a super admin. The change applies to every organization on the plan
        before the call returns.

        Args:
            allowed_scopes: The API scopes that it includes. Null means all.
            entitlements: Any JSON object up to 8 kB, returned with each verdict. It is replaced whole.
            limits: The list is replaced whole.
            max_keys: Of keys that are not revoked, expired or minted.
            name: It never changes.
            title: By default the name.
        """
        call = Call(
            "update_plan", "PATCH", "/api/v1/plans/{name}",
            path={"name": current_name},
            json={
                "allowed_scopes": allowed_scopes, "entitlements": entitlements, "limits": limits, "max_keys": max_keys,
                "name": name, "title": title},
        )
        result: types.Plan = self._call(types.Plan, call)
        return result

    def update_role(
        self,
        current_name: str,
        *,
        name: Omittable[str] = OMIT,
        scopes: Omittable[List[str]] = OMIT,
    ) -> types.Role:
        """Change a role.

        Requires the scope keyward.roles:write.

        Args:
            name: It never changes.
        """
        call = Call(
            "update_role", "PATCH", "/api/v1/roles/{name}",
            path={"name": current_name},
            json={"name": name, "scopes": scopes},
        )
        result: types.Role = self._call(types.Role, call)
        return result

    def update_scope(
        self,
        current_name: str,
        *,
        description: Omittable[str] = OMIT,
        human_only: Omittable[bool] = OMIT,
        kind: Omittable[Literal["read", "write", "delete", "execute"]] = OMIT,
        name: Omittable[str] = OMIT,
        public: Omittable[bool] = OMIT,
    ) -> types.Scope:
        """Change a scope.

        Requires the operator: a root key or a super admin.

        Args:
            human_only: No key ever holds it.
            kind: By default the last part of the name if that is a kind, else write.
            name: It never changes.
            public: Public keys may hold it. Only for the kinds read and execute.
        """
        call = Call(
            "update_scope", "PATCH", "/api/v1/scopes/{name}",
            path={"name": current_name},
            json={"description": description, "human_only": human_only, "kind": kind, "name": name, "public": public},
        )
        result: types.Scope = self._call(types.Scope, call)
        return result

    def update_settings(
        self,
        *,
        branding: Omittable[Union[types.BrandingChangesParam, Model]] = OMIT,
        default_plan: Omittable[Optional[str]] = OMIT,
        default_policy: Omittable[Union[types.PolicyChangesParam, Model]] = OMIT,
    ) -> types.Settings:
        """Change the instance's settings.

        Requires the operator: a root key or a super admin.

        Args:
            branding: Merged field by field.
            default_plan: The plan of an organization that is created without one.
            default_policy: The policy that a new organization begins with. Merged field by field.
        """
        call = Call(
            "update_settings", "PATCH", "/api/v1/settings",
            json={"branding": branding, "default_plan": default_plan, "default_policy": default_policy},
        )
        result: types.Settings = self._call(types.Settings, call)
        return result

    def update_user(
        self,
        id: str,
        *,
        active: Omittable[bool] = OMIT,
        email: Omittable[Optional[str]] = OMIT,
        external_id: Omittable[Optional[str]] = OMIT,
        kind: Omittable[Literal["human", "service"]] = OMIT,
        name: Omittable[str] = OMIT,
        oidc_subject: Omittable[Optional[str]] = OMIT,
        password: Omittable[Optional[str]] = OMIT,
        roles: Omittable[Sequence[Union[types.GrantParam, Model]]] = OMIT,
    ) -> types.Member:
        """Change a member.

        Requires the scope keyward.users:write.

        Args:
            email: Humans only. Only the operator may change it.
            kind: It never changes.
            name: By default the e-mail address.
            oidc_subject: From the operator only: the sub claim of the OpenID provider.
            password: From the operator only. Setting it ends the person's sessions.
        """
        call = Call(
            "update_user", "PATCH", "/api/v1/users/{id}",
            path={"id": id},
            json={
                "active": active, "email": email, "external_id": external_id, "kind": kind, "name": name,
                "oidc_subject": oidc_subject, "password": password, "roles": roles},
        )
        result: types.Member = self._call(types.Member, call)
        return result

    def update_webhook(
        self,
        id: str,
        *,
        description: Omittable[str] = OMIT,
        enabled: Omittable[bool] = OMIT,
        events: Omittable[List[str]] = OMIT,
        url: Omittable[str] = OMIT,
    ) -> types.WebhookView:
        """Change a webhook.

        Requires the operator: a root key or a super admin.

        Args:
            enabled: What happens while it is disabled is sent only by a replay.
            events: Types such as api_key.revoke, or patterns such as api_key.*. By default *, which is all but
                sign-ins and sessions.
        """
        call = Call(
            "update_webhook", "PATCH", "/api/v1/webhooks/{id}",
            path={"id": id},
            json={"description": description, "enabled": enabled, "events": events, "url": url},
        )
        result: types.WebhookView = self._call(types.WebhookView, call)
        return result

    def verify(
        self,
        *,
        any_resource: Omittable[bool] = OMIT,
        cost: Omittable[int] = OMIT,
        earlier: Omittable[Union[types.EarlierQuestionsParam, Model]] = OMIT,
        key: Omittable[str] = OMIT,
        organization: Omittable[str] = OMIT,
        request: Omittable[Union[types.OriginalRequestParam, Model]] = OMIT,
        resource: Omittable[str] = OMIT,
        scope: Omittable[str] = OMIT,
        scopes: Omittable[Optional[List[str]]] = OMIT,
    ) -> types.Verdict:
        """Decide a request.

        Requires a root or verify key. A verdict always comes with HTTP 200, even if the key is refused. If
        Keyward cannot decide, it answers 503.

        Args:
            any_resource: For list endpoints: pass if the key holds the scope on any resource. The verdict's
                resources says which.
            cost: How much the request counts against quotas. By default 1.
            earlier: Set this if the request has already passed another check with this key, so that it counts
                only once.
            key: A key or a token, as the client sent it. Empty or left out, the verdict is MISSING.
            organization: The id or slug that the key must belong to.
            scope: With no scope, the key is only authenticated.
            scopes: All are required.
        """
        call = Call(
            "verify", "POST", "/api/v1/verify",
            json={
                "any_resource": any_resource, "cost": cost, "earlier": earlier, "key": key,
                "organization": organization, "request": request, "resource": resource, "scope": scope,
                "scopes": scopes},
        )
        return self._verify(call)

    def verify_batch(
        self,
        *,
        items: Sequence[Union[types.QuestionParam, Model]],
        outcomes: Omittable[Sequence[Union[types.OutcomeParam, Model]]] = OMIT,
    ) -> types.VerdictBatch:
        """Decide many requests.

        Requires a root or verify key. A question that cannot be read or decided gets an error instead of a
        verdict. After the error must_wait, send that question alone to /verify. Never send a batch twice: it
        would be counted twice.

        Args:
            outcomes: As in /verify/outcomes.
        """
        call = Call("verify_batch", "POST", "/api/v1/verify/batch", json={"items": items, "outcomes": outcomes})
        result: types.VerdictBatch = self._call(types.VerdictBatch, call)
        return result


class AsyncOperations(AsyncCaller):
    async def apply_config(
        self,
        content: Union[Upload, Union[types.ConfigFileParam, Model]],
        *,
        dry_run: Omittable[bool] = OMIT,
        prune: Omittable[str] = OMIT,
    ) -> types.Applied:
        """Apply a configuration file.

        Requires the operator: a root key or a super admin. The body is YAML or JSON of up to 16 MiB. All of it is
        applied, or nothing. What the file leaves out stays as it is.

        Args:
            dry_run: Show the difference, and change nothing.
            prune: Delete what the file leaves out of these lists, named with commas: scopes, plans,
                organizations, roles and webhooks.
        """
        call = Call(
            "apply_config", "POST", "/api/v1/config/apply",
            query={"dry_run": dry_run, "prune": prune},
            content=content, media="application/yaml",
        )
        result: types.Applied = await self._call(types.Applied, call)
        return result

    async def count_keys(
        self,
        *,
        status: Omittable[Literal["active", "disabled", "pending", "expired", "revoked"]] = OMIT,
        type: Omittable[Literal["secret", "public", "link"]] = OMIT,
        owner_id: Omittable[str] = OMIT,
        parent_id: Omittable[str] = OMIT,
        created_by: Omittable[str] = OMIT,
        resource: Omittable[str] = OMIT,
        q: Omittable[str] = OMIT,
        hygiene: Omittable[Literal["idle", "expiring", "never_expires", "in_url", "outgrowing"]] = OMIT,
        days: Omittable[int] = OMIT,
    ) -> types.KeyCount:
        """Count keys.

        Requires the scope api_keys:read. It takes the filters of the list.

        Args:
            type: Minted keys are listed only when this or parent_id is given.
            created_by: Who created the key, such as user:usr_…, or the id alone.
            resource: Keys that lie wholly within this resource.
            q: A part of the name or the prefix, in any case, or a whole id.
            hygiene: List only the keys with this problem. Revoked and expired keys are left out.
            days: The number of days for the hygiene filters idle, expiring and in_url. By default 30.
        """
        call = Call(
            "count_keys", "GET", "/api/v1/api-keys/count",
            query={
                "status": status, "type": type, "owner_id": owner_id, "parent_id": parent_id, "created_by": created_by,
                "resource": resource, "q": q, "hygiene": hygiene, "days": days},
        )
        result: types.KeyCount = await self._call(types.KeyCount, call)
        return result

    async def create_key(
        self,
        *,
        name: str,
        access: Omittable[Literal["read_write", "read_only"]] = OMIT,
        allowed_ips: Omittable[Optional[List[str]]] = OMIT,
        allowed_origins: Omittable[Optional[List[str]]] = OMIT,
        deliver_to: Omittable[str] = OMIT,
        enabled: Omittable[bool] = OMIT,
        expires_at: Omittable[Optional[Union[str, date]]] = OMIT,
        inherit: Omittable[bool] = OMIT,
        limits: Omittable[Sequence[Union[types.LimitParam, Model]]] = OMIT,
        metadata: Omittable[Mapping[str, Any]] = OMIT,
        owner_id: Omittable[Optional[str]] = OMIT,
        rate_limit: Omittable[Optional[Union[types.NewKeyRateLimitParam, Model]]] = OMIT,
        recoverable: Omittable[bool] = OMIT,
        resources: Omittable[Optional[List[str]]] = OMIT,
        roles: Omittable[Sequence[Union[types.GrantParam, Model]]] = OMIT,
        scopes: Omittable[List[str]] = OMIT,
        ttl_seconds: Omittable[int] = OMIT,
        type: Omittable[Literal["secret", "public"]] = OMIT,
        idempotency_key: Omittable[str] = OMIT,
    ) -> types.Key:
        """Create a key.

        Requires the scope api_keys:create. The answer holds its value, which is shown this once.

        Args:
            allowed_ips: The addresses and CIDR ranges from which the key works. Null means any.
            allowed_origins: The web origins from which the key works. Null means any.
            deliver_to: A member who gets a one-time link to the key. It has no value until they reveal it.
            expires_at: RFC 3339 with an offset, or a date (the end of that day in UTC). Null is never.
            inherit: Give the key whatever its owner holds, instead of scopes and roles.
            limits: The key's own quotas and rate limits. A change replaces the whole list.
            metadata: Any JSON object up to 8 kB, returned with each verdict. It is replaced whole.
            owner_id: The id of the member who owns the key, or null for the organization. It cannot be changed
                later.
            recoverable: Also store the value, encrypted, so that it can be read again.
            resources: The resources that the key is limited to. Null means all.
            scopes: The scopes that the key holds. An empty list means none.
            ttl_seconds: In place of expires_at: seconds from now.
            type: By default secret.
            idempotency_key: A random string of up to 255 characters, the same on each retry. For 24 hours, a
                repeat creates nothing and gets a 409 that names what the first request created.
        """
        call = Call(
            "create_key", "POST", "/api/v1/api-keys",
            header={"Idempotency-Key": idempotency_key},
            json={
                "access": access, "allowed_ips": allowed_ips, "allowed_origins": allowed_origins,
                "deliver_to": deliver_to, "enabled": enabled, "expires_at": expires_at, "inherit": inherit,
                "limits": limits, "metadata": metadata, "name": name, "owner_id": owner_id, "rate_limit": rate_limit,
                "recoverable": recoverable, "resources": resources, "roles": roles, "scopes": scopes,
                "ttl_seconds": ttl_seconds, "type": type},
        )
        result: types.Key = await self._call(types.Key, call)
        return result

    async def create_organization(
        self,
        *,
        active: Omittable[bool] = OMIT,
        allowed_scopes: Omittable[Optional[List[str]]] = OMIT,
        entitlements: Omittable[Mapping[str, Any]] = OMIT,
        external_id: Omittable[Optional[str]] = OMIT,
        limits: Omittable[Sequence[Union[types.LimitParam, Model]]] = OMIT,
        max_keys: Omittable[Optional[int]] = OMIT,
        name: Omittable[str] = OMIT,
        oidc_org_id: Omittable[Optional[str]] = OMIT,
        plan: Omittable[Optional[str]] = OMIT,
        policy: Omittable[Union[types.PolicyChangesParam, Model]] = OMIT,
        policy_locked: Omittable[bool] = OMIT,
        rate_limit: Omittable[Optional[Union[types.OrganizationInputRateLimitParam, Model]]] = OMIT,
        reset_day: Omittable[int] = OMIT,
        slug: Omittable[str] = OMIT,
        idempotency_key: Omittable[str] = OMIT,
    ) -> types.Organization:
        """Create an organization.

        Requires the operator: a root key or a super admin.

        Args:
            allowed_scopes: The API scopes that it may use. Null means those of its plan, or all if it has none.
            entitlements: Any JSON object up to 8 kB, returned with each verdict. It is replaced whole.
            limits: The list is replaced whole.
            max_keys: Of keys that are not revoked, expired or minted.
            name: By default the slug.
            plan: On creation, by default the instance's default_plan.
            policy: Merged field by field.
            policy_locked: Only the operator may change the policy.
            rate_limit: One limit across all of its keys.
            reset_day: The day of the month on which its monthly quotas reset. By default 1.
            slug: Required on creation.
            idempotency_key: A random string of up to 255 characters, the same on each retry. For 24 hours, a
                repeat creates nothing and gets a 409 that names what the first request created.
        """
        call = Call(
            "create_organization", "POST", "/api/v1/organizations",
            header={"Idempotency-Key": idempotency_key},
            json={
                "active": active, "allowed_scopes": allowed_scopes, "entitlements": entitlements,
                "external_id": external_id, "limits": limits, "max_keys": max_keys, "name": name,
                "oidc_org_id": oidc_org_id, "plan": plan, "policy": policy, "policy_locked": policy_locked,
                "rate_limit": rate_limit, "reset_day": reset_day, "slug": slug},
        )
        result: types.Organization = await self._call(types.Organization, call)
        return result

    async def create_plan(
        self,
        *,
        name: str,
        allowed_scopes: Omittable[Optional[List[str]]] = OMIT,
        entitlements: Omittable[Mapping[str, Any]] = OMIT,
        limits: Omittable[Sequence[Union[types.LimitParam, Model]]] = OMIT,
        max_keys: Omittable[Optional[int]] = OMIT,
        title: Omittable[str] = OMIT,
        idempotency_key: Omittable[str] = OMIT,
    ) -> types.Plan:
        """Create a plan.

        Requires the operator: a root key or a super admin.

        Args:
            allowed_scopes: The API scopes that it includes. Null means all.
            entitlements: Any JSON object up to 8 kB, returned with each verdict. It is replaced whole.
            limits: The list is replaced whole.
            max_keys: Of keys that are not revoked, expired or minted.
            title: By default the name.
            idempotency_key: A random string of up to 255 characters, the same on each retry. For 24 hours, a
                repeat creates nothing and gets a 409 that names what the first request created.
        """
        call = Call(
            "create_plan", "POST", "/api/v1/plans",
            header={"Idempotency-Key": idempotency_key},
            json={
                "allowed_scopes": allowed_scopes, "entitlements": entitlements, "limits": limits, "max_keys": max_keys,
                "name": name, "title": title},
        )
        result: types.Plan = await self._call(types.Plan, call)
        return result

    async def create_portal_session(
        self,
        *,
        organization: Union[types.PortalOrganizationParam, Model],
        user: Union[types.PortalUserParam, Model],
        pages: Omittable[Optional[Sequence[Literal[
            "keys", "usage", "requests", "changes", "members", "roles", "policy"]]]] = OMIT,
        return_url: Omittable[str] = OMIT,
        role: Omittable[str] = OMIT,
    ) -> types.PortalLink:
        """Let one of your users into the portal.

        Requires a portal key, or the operator. It finds the organization and the member by external_id, or
        creates them. The url works once, within five minutes.

        Args:
            pages: The session opens on the first. By default keys, usage and requests.
            return_url: Where the way back leads, when the portal is not in a frame.
            role: It replaces the member's roles. A new member is by default a developer.
        """
        call = Call(
            "create_portal_session", "POST", "/api/v1/portal-sessions",
            json={"organization": organization, "pages": pages, "return_url": return_url, "role": role, "user": user},
        )
        result: types.PortalLink = await self._call(types.PortalLink, call)
        return result

    async def create_role(self, *, name: str, scopes: List[str], idempotency_key: Omittable[str] = OMIT) -> types.Role:
        """Create a role.

        Requires the scope keyward.roles:write.

        Args:
            idempotency_key: A random string of up to 255 characters, the same on each retry. For 24 hours, a
                repeat creates nothing and gets a 409 that names what the first request created.
        """
        call = Call(
            "create_role", "POST", "/api/v1/roles",
            header={"Idempotency-Key": idempotency_key},
            json={"name": name, "scopes": scopes},
        )
        result: types.Role = await self._call(types.Role, call)
        return result

    async def create_scope(
        self,
        *,
        name: str,
        description: Omittable[str] = OMIT,
        human_only: Omittable[bool] = OMIT,
        kind: Omittable[Literal["read", "write", "delete", "execute"]] = OMIT,
        public: Omittable[bool] = OMIT,
        idempotency_key: Omittable[str] = OMIT,
    ) -> types.Scope:
        """Add a scope.

        Requires the operator: a root key or a super admin.

        Args:
            human_only: No key ever holds it.
            kind: By default the last part of the name if that is a kind, else write.
            public: Public keys may hold it. Only for the kinds read and execute.
            idempotency_key: A random string of up to 255 characters, the same on each retry. For 24 hours, a
                repeat creates nothing and gets a 409 that names what the first request created.
        """
        call = Call(
            "create_scope", "POST", "/api/v1/scopes",
            header={"Idempotency-Key": idempotency_key},
            json={"description": description, "human_only": human_only, "kind": kind, "name": name, "public": public},
        )
        result: types.Scope = await self._call(types.Scope, call)
        return result

    async def create_service_key(
        self,
        *,
        kind: Literal["root", "verify", "portal"],
        name: str,
        idempotency_key: Omittable[str] = OMIT,
    ) -> types.IssuedServiceKey:
        """Create a root, verify or portal key.

        Requires the operator: a root key or a super admin.

        Args:
            kind: root may do anything; verify may only ask for verdicts; portal may only open and end portal
                sessions.
            idempotency_key: A random string of up to 255 characters, the same on each retry. For 24 hours, a
                repeat creates nothing and gets a 409 that names what the first request created.
        """
        call = Call(
            "create_service_key", "POST", "/api/v1/service-keys",
            header={"Idempotency-Key": idempotency_key},
            json={"kind": kind, "name": name},
        )
        result: types.IssuedServiceKey = await self._call(types.IssuedServiceKey, call)
        return result

    async def create_super_admin(
        self,
        *,
        email: str,
        oidc_subject: Omittable[Optional[str]] = OMIT,
        password: Omittable[Optional[str]] = OMIT,
        idempotency_key: Omittable[str] = OMIT,
    ) -> types.SuperAdmin:
        """Make a person a super admin.

        Requires the operator: a root key or a super admin.

        Args:
            oidc_subject: From the operator only: the sub claim of the OpenID provider.
            password: From the operator only. Setting it ends the person's sessions.
            idempotency_key: A random string of up to 255 characters, the same on each retry. For 24 hours, a
                repeat creates nothing and gets a 409 that names what the first request created.
        """
        call = Call(
            "create_super_admin", "POST", "/api/v1/super-admins",
            header={"Idempotency-Key": idempotency_key},
            json={"email": email, "oidc_subject": oidc_subject, "password": password},
        )
        result: types.SuperAdmin = await self._call(types.SuperAdmin, call)
        return result

    async def create_top_up(
        self,
        *,
        amount: int,
        limit: str,
        reference: str,
        key_id: Omittable[str] = OMIT,
        owner_id: Omittable[Optional[str]] = OMIT,
    ) -> types.TopUp:
        """Add to a quota.

        Requires the operator: a root key or a super admin. A second request with the same reference changes
        nothing, and gets 200.

        Args:
            limit: The quota's name.
            reference: Such as the payment's id. Each is taken once in an organization.
            key_id: For a key's own limit or, if it has none of that name, one that is per key.
            owner_id: For a limit that is per owner. Null stands for the keys that have none.
        """
        call = Call(
            "create_top_up", "POST", "/api/v1/top-ups",
            json={"amount": amount, "key_id": key_id, "limit": limit, "owner_id": owner_id, "reference": reference},
        )
        result: types.TopUp = await self._call(types.TopUp, call)
        return result

    async def create_user(
        self,
        *,
        active: Omittable[bool] = OMIT,
        email: Omittable[Optional[str]] = OMIT,
        external_id: Omittable[Optional[str]] = OMIT,
        kind: Omittable[Literal["human", "service"]] = OMIT,
        name: Omittable[str] = OMIT,
        oidc_subject: Omittable[Optional[str]] = OMIT,
        password: Omittable[Optional[str]] = OMIT,
        roles: Omittable[Sequence[Union[types.GrantParam, Model]]] = OMIT,
        idempotency_key: Omittable[str] = OMIT,
    ) -> types.Member:
        """Add a member.

        Requires the scope keyward.users:write.

        Args:
            email: Humans only. Only the operator may change it.
            kind: By default human.
            name: By default the e-mail address.
            oidc_subject: From the operator only: the sub claim of the OpenID provider.
            password: From the operator only. Setting it ends the person's sessions.
            idempotency_key: A random string of up to 255 characters, the same on each retry. For 24 hours, a
                repeat creates nothing and gets a 409 that names what the first request created.
        """
        call = Call(
            "create_user", "POST", "/api/v1/users",
            header={"Idempotency-Key": idempotency_key},
            json={
                "active": active, "email": email, "external_id": external_id, "kind": kind, "name": name,
                "oidc_subject": oidc_subject, "password": password, "roles": roles},
        )
        result: types.Member = await self._call(types.Member, call)
        return result

    async def create_webhook(
        self,
        *,
        url: str,
        description: Omittable[str] = OMIT,
        enabled: Omittable[bool] = OMIT,
        events: Omittable[List[str]] = OMIT,
        idempotency_key: Omittable[str] = OMIT,
    ) -> types.WebhookView:
        """Create a webhook.

        Requires the operator: a root key or a super admin. The response has its secret, which is shown only once.
        The webhook gets the events that happen from then on.

        Args:
            enabled: What happens while it is disabled is sent only by a replay.
            events: Types such as api_key.revoke, or patterns such as api_key.*. By default *, which is all but
                sign-ins and sessions.
            idempotency_key: A random string of up to 255 characters, the same on each retry. For 24 hours, a
                repeat creates nothing and gets a 409 that names what the first request created.
        """
        call = Call(
            "create_webhook", "POST", "/api/v1/webhooks",
            header={"Idempotency-Key": idempotency_key},
            json={"description": description, "enabled": enabled, "events": events, "url": url},
        )
        result: types.WebhookView = await self._call(types.WebhookView, call)
        return result

    async def delete_organization(self, id: str) -> None:
        """Delete an organization.

        Requires the operator: a root key or a super admin. The id may be the slug. Its keys, roles and members go
        with it, and its audit trail stays.
        """
        call = Call("delete_organization", "DELETE", "/api/v1/organizations/{id}", path={"id": id})
        await self._call(None, call)

    async def delete_plan(self, name: str) -> None:
        """Delete an unused plan.

        Requires the operator: a root key or a super admin.
        """
        call = Call("delete_plan", "DELETE", "/api/v1/plans/{name}", path={"name": name})
        await self._call(None, call)

    async def delete_role(self, name: str) -> None:
        """Delete an unused role.

        Requires the scope keyward.roles:write.
        """
        call = Call("delete_role", "DELETE", "/api/v1/roles/{name}", path={"name": name})
        await self._call(None, call)

    async def delete_scope(self, name: str) -> None:
        """Delete an unused scope.

        Requires the operator: a root key or a super admin.
        """
        call = Call("delete_scope", "DELETE", "/api/v1/scopes/{name}", path={"name": name})
        await self._call(None, call)

    async def delete_service_key(self, id: str) -> None:
        """Delete a service key.

        Requires the operator: a root key or a super admin.
        """
        call = Call("delete_service_key", "DELETE", "/api/v1/service-keys/{id}", path={"id": id})
        await self._call(None, call)

    async def delete_super_admin(self, id: str) -> None:
        """Remove a super admin, unless they are the last.

        Requires the operator: a root key or a super admin.
        """
        call = Call("delete_super_admin", "DELETE", "/api/v1/super-admins/{id}", path={"id": id})
        await self._call(None, call)

    async def delete_user(self, id: str) -> None:
        """Remove a member.

        Requires the scope keyward.users:write. Their keys are revoked for good.
        """
        call = Call("delete_user", "DELETE", "/api/v1/users/{id}", path={"id": id})
        await self._call(None, call)

    async def delete_webhook(self, id: str) -> None:
        """Delete a webhook.

        Requires the operator: a root key or a super admin.
        """
        call = Call("delete_webhook", "DELETE", "/api/v1/webhooks/{id}", path={"id": id})
        await self._call(None, call)

    async def end_portal_sessions(
        self,
        *,
        organization: Union[types.ExternalRefParam, Model],
        user: Union[types.ExternalRefParam, Model],
        deactivate: Omittable[bool] = OMIT,
    ) -> None:
        """End a user's portal sessions.

        Requires a portal key, or the operator. The answer is the same for a user who has never had one.

        Args:
            deactivate: Also deactivate the member, so that the keys which they own stop.
        """
        call = Call(
            "end_portal_sessions", "POST", "/api/v1/portal-sessions/end",
            json={"deactivate": deactivate, "organization": organization, "user": user},
        )
        await self._call(None, call)

    async def exchange_key(
        self,
        id: str,
        *,
        audience: Omittable[str] = OMIT,
        resource: Omittable[str] = OMIT,
        scopes: Omittable[List[str]] = OMIT,
        ttl_seconds: Omittable[int] = OMIT,
    ) -> types.Token:
        """Exchange a key for a JWT.

        Requires the scope api_keys:create. A secret key needs no scope to do this to itself, with the id self.

        Args:
            audience: By default the API's base URL.
            ttl_seconds: By default 900, and at most 3600. A token never outlives its key.
        """
        call = Call(
            "exchange_key", "POST", "/api/v1/api-keys/{id}/token",
            path={"id": id},
            json={"audience": audience, "resource": resource, "scopes": scopes, "ttl_seconds": ttl_seconds},
        )
        result: types.Token = await self._call(types.Token, call)
        return result

    async def export_config(self) -> types.ConfigFile:
        """Export the configuration as a file.

        Requires the operator: a root key or a super admin.
        """
        call = Call("export_config", "GET", "/api/v1/config")
        result: types.ConfigFile = await self._call(types.ConfigFile, call)
        return result

    async def export_config_to_file(self, file: IO[bytes], *, format: Literal["json", "yaml"]) -> None:
        """Export the configuration as a file.

        Requires the operator: a root key or a super admin.

        Args:
            file: Gets the answer as it comes.
            format: By default json.
        """
        call = Call("export_config_to_file", "GET", "/api/v1/config", query={"format": format}, sink=file)
        await self._call(None, call)

    async def get_branding(self) -> types.Branding:
        """Read the branding.

        Requires the operator: a root key or a super admin.
        """
        call = Call("get_branding", "GET", "/api/v1/branding")
        result: types.Branding = await self._call(types.Branding, call)
        return result

    async def get_key(self, id: str, *, with_value: Omittable[bool] = OMIT) -> types.Key:
        """Read a key.

        Requires the scope api_keys:read. A secret key needs no scope to do this to itself, with the id self.

        Args:
            with_value: Also return the value of a recoverable key. This needs api_keys:create, and is recorded.
        """
        call = Call("get_key", "GET", "/api/v1/api-keys/{id}", path={"id": id}, query={"with_value": with_value})
        result: types.Key = await self._call(types.Key, call)
        return result

    async def get_key_hygiene(self, id: str) -> types.Hygiene:
        """Compare what a key holds with what it has used.

        Requires the scope api_keys:read.
        """
        call = Call("get_key_hygiene", "GET", "/api/v1/api-keys/{id}/hygiene", path={"id": id})
        result: types.Hygiene = await self._call(types.Hygiene, call)
        return result

    async def get_limits(self, *, key_id: Omittable[str] = OMIT, owner_id: Omittable[str] = OMIT) -> types.LimitReport:
        """Show how much of each limit is used.

        Requires a credential of the organization, with any scope. Reading another key's limits requires
        api_keys:read. Reading another owner's also requires api_keys:admin.

        Args:
            key_id: A key's id, or self: every limit that counts its requests.
            owner_id: A member's id, or none for the keys that have no owner: also the limits that are per owner.
        """
        call = Call("get_limits", "GET", "/api/v1/limits", query={"key_id": key_id, "owner_id": owner_id})
        result: types.LimitReport = await self._call(types.LimitReport, call)
        return result

    async def get_organization(self, id: str) -> types.Organization:
        """Read an organization.

        Requires a credential of the organization, with any scope. The id may be the slug.
        """
        call = Call("get_organization", "GET", "/api/v1/organizations/{id}", path={"id": id})
        result: types.Organization = await self._call(types.Organization, call)
        return result

    async def get_plan(self, name: str) -> types.Plan:
        """Read a plan.

        Requires the operator: a root key or a super admin.
        """
        call = Call("get_plan", "GET", "/api/v1/plans/{name}", path={"name": name})
        result: types.Plan = await self._call(types.Plan, call)
        return result

    async def get_role(self, name: str) -> types.Role:
        """Read a role.

        Requires the scope keyward.roles:read.
        """
        call = Call("get_role", "GET", "/api/v1/roles/{name}", path={"name": name})
        result: types.Role = await self._call(types.Role, call)
        return result

    async def get_settings(self) -> types.Settings:
        """Read the instance's settings.

        Requires the operator: a root key or a super admin.
        """
        call = Call("get_settings", "GET", "/api/v1/settings")
        result: types.Settings = await self._call(types.Settings, call)
        return result

    async def get_usage(
        self,
        *,
        key_id: Omittable[str] = OMIT,
        from_: Omittable[str] = OMIT,
        to: Omittable[str] = OMIT,
        interval: Omittable[Literal["hour", "day", "total"]] = OMIT,
        group_by: Omittable[Literal["key", "owner", "organization"]] = OMIT,
    ) -> types.UsageReport:
        """Count requests and their cost, by time and code.

        Requires the scope api_keys:read. For a whole organization it also requires api_keys:admin.

        Args:
            key_id: If left out, the whole organization is counted.
            from_: The start of the report. By default it covers 30 intervals, and at most 1000.
            to: By default now.
            interval: By default day. With total, all the days of the report are added up.
            group_by: Only the operator can group by organization, which covers all organizations.
        """
        call = Call(
            "get_usage", "GET", "/api/v1/usage",
            query={"key_id": key_id, "from": from_, "to": to, "interval": interval, "group_by": group_by},
        )
        result: types.UsageReport = await self._call(types.UsageReport, call)
        return result

    async def get_usage_to_file(
        self,
        file: IO[bytes],
        *,
        format: Literal["json", "csv"],
        key_id: Omittable[str] = OMIT,
        from_: Omittable[str] = OMIT,
        to: Omittable[str] = OMIT,
        interval: Omittable[Literal["hour", "day", "total"]] = OMIT,
        group_by: Omittable[Literal["key", "owner", "organization"]] = OMIT,
    ) -> None:
        """Count requests and their cost, by time and code.

        Requires the scope api_keys:read. For a whole organization it also requires api_keys:admin.

        Args:
            file: Gets the answer as it comes.
            key_id: If left out, the whole organization is counted.
            from_: The start of the report. By default it covers 30 intervals, and at most 1000.
            to: By default now.
            interval: By default day. With total, all the days of the report are added up.
            group_by: Only the operator can group by organization, which covers all organizations.
        """
        call = Call(
            "get_usage_to_file", "GET", "/api/v1/usage",
            query={
                "key_id": key_id, "from": from_, "to": to, "interval": interval, "group_by": group_by,
                "format": format},
            sink=file,
        )
        await self._call(None, call)

    async def get_user(self, id: str) -> types.Member:
        """Read a member.

        Requires the scope keyward.users:read.
        """
        call = Call("get_user", "GET", "/api/v1/users/{id}", path={"id": id})
        result: types.Member = await self._call(types.Member, call)
        return result

    async def get_webhook(self, id: str) -> types.WebhookView:
        """Read a webhook.

        Requires the operator: a root key or a super admin.
        """
        call = Call("get_webhook", "GET", "/api/v1/webhooks/{id}", path={"id": id})
        result: types.WebhookView = await self._call(types.WebhookView, call)
        return result

    async def health(self) -> types.Health:
        """Check that the process is running.

        Requires no scope.
        """
        call = Call("health", "GET", "/healthz", anonymous=True)
        result: types.Health = await self._call(types.Health, call)
        return result

    async def import_keys(
        self,
        content: Union[Upload, Optional[Sequence[Mapping[str, Any]]]],
        *,
        dry_run: Omittable[bool] = OMIT,
        include_purged: Omittable[bool] = OMIT,
        from_: Omittable[Literal["aws", "better-auth", "drf", "kong", "litellm", "sanctum", "tyk", "unkey"]] = OMIT,
        map: Omittable[Optional[List[str]]] = OMIT,
        ignore_columns: Omittable[Optional[List[str]]] = OMIT,
        skip_unusable: Omittable[bool] = OMIT,
        encoding: Omittable[str] = OMIT,
        dialect: Omittable[Literal["csv", "mysql"]] = OMIT,
        date_order: Omittable[Literal["dmy", "mdy"]] = OMIT,
        time_zone: Omittable[str] = OMIT,
        hash_format: Omittable[Literal[
            "sha256_hex", "sha256_base64", "sha256_base64url", "sha512_hex", "sanctum"]] = OMIT,
        name: Omittable[str] = OMIT,
        scopes: Omittable[str] = OMIT,
        roles: Omittable[str] = OMIT,
        inherit: Omittable[Literal["true", "false"]] = OMIT,
        owner: Omittable[str] = OMIT,
        resources: Omittable[str] = OMIT,
        access: Omittable[Literal["read_write", "read_only"]] = OMIT,
        expires_at: Omittable[str] = OMIT,
        rate_limit: Omittable[str] = OMIT,
        allowed_ips: Omittable[str] = OMIT,
        allowed_origins: Omittable[str] = OMIT,
        metadata: Omittable[str] = OMIT,
    ) -> types.ImportResult:
        """Import keys that another system issued.

        Requires the operator: a root key or a super admin. The body is CSV, JSON or JSON Lines of up to 512 MiB,
        told apart by its content. With from, it is another product's export. Otherwise its columns are name; key,
        or hash with hash_format; scopes, roles or inherit; and optionally organization, prefix, owner, resources,
        access, enabled, disabled, created_at, expires_at, rate_limit, allowed_ips, allowed_origins and metadata.
        Nothing is written unless the whole file is sound. Keys that are there already are skipped.

        Args:
            dry_run: Check the file, count its keys and show the first, and write nothing.
            include_purged: Also import keys that were imported before, and purged since.
            from_: The product whose export the file is.
            map: COLUMN=FIELD, separated by commas: which field a column of the file holds.
            ignore_columns: Columns to pass over, separated by commas. One with no name goes by its number.
            skip_unusable: Leave out, with a warning, rows whose key is missing, too short, or hashed in a way
                that cannot be imported.
            encoding: The code page, such as windows-1251, of a file that is not Unicode.
            dialect: Whether a table has quotes around its cells, or MySQL's backslashes.
            date_order: How to read a date such as 03/04/2027.
            time_zone: The zone, such as UTC or Europe/Berlin, of dates and times that have no offset.
            hash_format: For hashes whose row names no format.
            name: For rows that have none.
            scopes: For rows that have no scopes, roles or inherit.
            roles: For rows that have no scopes, roles or inherit.
            inherit: For rows that have no scopes, roles or inherit.
            owner: For rows that have none.
            resources: For rows that have none.
            access: For rows that have none.
            expires_at: For rows that have none.
            rate_limit: For rows that have none, as in 100/1m.
            allowed_ips: For rows that have none.
            allowed_origins: For rows that have none.
            metadata: For rows that have none: a JSON object.
        """
        call = Call(
            "import_keys", "POST", "/api/v1/api-keys/import",
            query={
                "dry_run": dry_run, "include_purged": include_purged, "from": from_, "map": map,
                "ignore_columns": ignore_columns, "skip_unusable": skip_unusable, "encoding": encoding,
                "dialect": dialect, "date_order": date_order, "time_zone": time_zone, "hash_format": hash_format,
                "name": name, "scopes": scopes, "roles": roles, "inherit": inherit, "owner": owner,
                "resources": resources, "access": access, "expires_at": expires_at, "rate_limit": rate_limit,
                "allowed_ips": allowed_ips, "allowed_origins": allowed_origins, "metadata": metadata},
            content=content, media="application/jsonl",
        )
        result: types.ImportResult = await self._call(types.ImportResult, call)
        return result

    async def introspect(
        self,
        *,
        token: str,
        client_id: Omittable[str] = OMIT,
        client_secret: Omittable[str] = OMIT,
        token_type_hint: Omittable[str] = OMIT,
    ) -> types.Introspection:
        """Ask whether a token or key is usable.

        Requires a root or verify key. The service key may also be the Basic password, or client_secret.

        Args:
            client_id: Any name.
            client_secret: The service key, unless a header has it.
            token_type_hint: Accepted, but not required.
        """
        call = Call(
            "introspect", "POST", "/oauth/introspect",
            form={
                "client_id": client_id, "client_secret": client_secret, "token": token,
                "token_type_hint": token_type_hint},
        )
        result: types.Introspection = await self._call(types.Introspection, call)
        return result

    async def invite_user(self, id: str) -> types.Invitation:
        """E-mail a member a link to sign in.

        Requires the scope keyward.users:write.
        """
        call = Call("invite_user", "POST", "/api/v1/users/{id}/invite", path={"id": id})
        result: types.Invitation = await self._call(types.Invitation, call)
        return result

    async def jwks(self) -> Dict[str, Any]:
        """Read the public keys that verify tokens.

        Requires no scope.
        """
        call = Call("jwks", "GET", "/.well-known/jwks.json", anonymous=True)
        result: Dict[str, Any] = await self._call(Dict[str, Any], call)
        return result

    def list_changes(
        self,
        *,
        key_id: Omittable[str] = OMIT,
        from_: Omittable[Union[str, date]] = OMIT,
        to: Omittable[Union[str, date]] = OMIT,
        request_id: Omittable[str] = OMIT,
        unattributed: Omittable[bool] = OMIT,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> AsyncPager[types.ListAuditedChange, types.AuditedChange]:
        """List changes.

        Requires the scope keyward.audit:read.

        Args:
            from_: RFC 3339, or a date (the start of that day in UTC).
            to: RFC 3339, or a date (the end of that day in UTC). It is included.
            unattributed: For the operator: the rows that belong to no organization.
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call(
            "list_changes", "GET", "/api/v1/audit/changes",
            query={
                "key_id": key_id, "from": from_, "to": to, "request_id": request_id, "unattributed": unattributed,
                "limit": limit, "cursor": cursor},
        )
        return AsyncPager(self._call, types.ListAuditedChange, call)

    async def list_changes_to_file(
        self,
        file: IO[bytes],
        *,
        format: Literal["json", "csv", "jsonl"],
        key_id: Omittable[str] = OMIT,
        from_: Omittable[Union[str, date]] = OMIT,
        to: Omittable[Union[str, date]] = OMIT,
        request_id: Omittable[str] = OMIT,
        unattributed: Omittable[bool] = OMIT,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> None:
        """List changes.

        Requires the scope keyward.audit:read.

        Args:
            file: Gets the answer as it comes.
            format: csv and jsonl stream every matching row, whatever limit and cursor say.
            from_: RFC 3339, or a date (the start of that day in UTC).
            to: RFC 3339, or a date (the end of that day in UTC). It is included.
            unattributed: For the operator: the rows that belong to no organization.
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call(
            "list_changes_to_file", "GET", "/api/v1/audit/changes",
            query={
                "key_id": key_id, "from": from_, "to": to, "request_id": request_id, "unattributed": unattributed,
                "limit": limit, "cursor": cursor, "format": format},
            sink=file,
        )
        await self._call(None, call)

    def list_keys(
        self,
        *,
        status: Omittable[Literal["active", "disabled", "pending", "expired", "revoked"]] = OMIT,
        type: Omittable[Literal["secret", "public", "link"]] = OMIT,
        owner_id: Omittable[str] = OMIT,
        parent_id: Omittable[str] = OMIT,
        created_by: Omittable[str] = OMIT,
        resource: Omittable[str] = OMIT,
        q: Omittable[str] = OMIT,
        hygiene: Omittable[Literal["idle", "expiring", "never_expires", "in_url", "outgrowing"]] = OMIT,
        days: Omittable[int] = OMIT,
        sort: Omittable[Literal["newest", "oldest", "name", "expires", "last_used"]] = OMIT,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> AsyncPager[types.ListKey, types.Key]:
        """List keys.

        Requires the scope api_keys:read. Without api_keys:admin, it lists only the caller's own keys.

        Args:
            type: Minted keys are listed only when this or parent_id is given.
            created_by: Who created the key, such as user:usr_…, or the id alone.
            resource: Keys that lie wholly within this resource.
            q: A part of the name or the prefix, in any case, or a whole id.
            hygiene: List only the keys with this problem. Revoked and expired keys are left out.
            days: The number of days for the hygiene filters idle, expiring and in_url. By default 30.
            sort: By default newest. expires begins with the next to expire, and last_used with the most recently
                used. If over 10,000 keys match, only newest works.
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call(
            "list_keys", "GET", "/api/v1/api-keys",
            query={
                "status": status, "type": type, "owner_id": owner_id, "parent_id": parent_id, "created_by": created_by,
                "resource": resource, "q": q, "hygiene": hygiene, "days": days, "sort": sort, "limit": limit,
                "cursor": cursor},
        )
        return AsyncPager(self._call, types.ListKey, call)

    def list_organizations(
        self,
        *,
        external_id: Omittable[str] = OMIT,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> AsyncPager[types.ListOrganization, types.Organization]:
        """List the caller's organizations.

        Requires a credential of the organization, with any scope.

        Args:
            external_id: Only those with this id in your own system. It must not be empty.
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call(
            "list_organizations", "GET", "/api/v1/organizations",
            query={"external_id": external_id, "limit": limit, "cursor": cursor},
        )
        return AsyncPager(self._call, types.ListOrganization, call)

    def list_plans(
        self,
        *,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> AsyncPager[types.ListPlan, types.Plan]:
        """List plans.

        Requires the operator: a root key or a super admin.

        Args:
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call("list_plans", "GET", "/api/v1/plans", query={"limit": limit, "cursor": cursor})
        return AsyncPager(self._call, types.ListPlan, call)

    def list_requests(
        self,
        *,
        decision: Omittable[Literal["allow", "deny"]] = OMIT,
        code: Omittable[Literal[
            "VALID", "MISSING", "NOT_FOUND", "REVOKED", "EXPIRED", "DISABLED", "OWNER_INACTIVE",
            "ORGANIZATION_INACTIVE", "WRONG_BASE_URL", "QUERY_KEY_DENIED", "AMBIGUOUS", "WRONG_ORGANIZATION",
            "HUMAN_ONLY", "READ_ONLY", "INSUFFICIENT_SCOPE", "RESOURCE_DENIED", "IP_DENIED", "ORIGIN_DENIED",
            "QUOTA_EXCEEDED", "RATE_LIMITED"]] = OMIT,
        status: Omittable[str] = OMIT,
        ip: Omittable[str] = OMIT,
        endpoint: Omittable[str] = OMIT,
        key_id: Omittable[str] = OMIT,
        from_: Omittable[Union[str, date]] = OMIT,
        to: Omittable[Union[str, date]] = OMIT,
        request_id: Omittable[str] = OMIT,
        unattributed: Omittable[bool] = OMIT,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> AsyncPager[types.ListAuditedRequest, types.AuditedRequest]:
        """List decided requests.

        Requires the scope keyward.audit:read.

        Args:
            code: The verdict's code, such as RATE_LIMITED.
            status: A status such as 404, or a class such as 5xx.
            ip: One whole address.
            endpoint: Any part of the endpoint. The match is case-sensitive.
            from_: RFC 3339, or a date (the start of that day in UTC).
            to: RFC 3339, or a date (the end of that day in UTC). It is included.
            unattributed: For the operator: the rows that belong to no organization.
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call(
            "list_requests", "GET", "/api/v1/audit/requests",
            query={
                "decision": decision, "code": code, "status": status, "ip": ip, "endpoint": endpoint, "key_id": key_id,
                "from": from_, "to": to, "request_id": request_id, "unattributed": unattributed, "limit": limit,
                "cursor": cursor},
        )
        return AsyncPager(self._call, types.ListAuditedRequest, call)

    async def list_requests_to_file(
        self,
        file: IO[bytes],
        *,
        format: Literal["json", "csv", "jsonl"],
        decision: Omittable[Literal["allow", "deny"]] = OMIT,
        code: Omittable[Literal[
            "VALID", "MISSING", "NOT_FOUND", "REVOKED", "EXPIRED", "DISABLED", "OWNER_INACTIVE",
            "ORGANIZATION_INACTIVE", "WRONG_BASE_URL", "QUERY_KEY_DENIED", "AMBIGUOUS", "WRONG_ORGANIZATION",
            "HUMAN_ONLY", "READ_ONLY", "INSUFFICIENT_SCOPE", "RESOURCE_DENIED", "IP_DENIED", "ORIGIN_DENIED",
            "QUOTA_EXCEEDED", "RATE_LIMITED"]] = OMIT,
        status: Omittable[str] = OMIT,
        ip: Omittable[str] = OMIT,
        endpoint: Omittable[str] = OMIT,
        key_id: Omittable[str] = OMIT,
        from_: Omittable[Union[str, date]] = OMIT,
        to: Omittable[Union[str, date]] = OMIT,
        request_id: Omittable[str] = OMIT,
        unattributed: Omittable[bool] = OMIT,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> None:
        """List decided requests.

        Requires the scope keyward.audit:read.

        Args:
            file: Gets the answer as it comes.
            format: csv and jsonl stream every matching row, whatever limit and cursor say.
            code: The verdict's code, such as RATE_LIMITED.
            status: A status such as 404, or a class such as 5xx.
            ip: One whole address.
            endpoint: Any part of the endpoint. The match is case-sensitive.
            from_: RFC 3339, or a date (the start of that day in UTC).
            to: RFC 3339, or a date (the end of that day in UTC). It is included.
            unattributed: For the operator: the rows that belong to no organization.
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call(
            "list_requests_to_file", "GET", "/api/v1/audit/requests",
            query={
                "decision": decision, "code": code, "status": status, "ip": ip, "endpoint": endpoint, "key_id": key_id,
                "from": from_, "to": to, "request_id": request_id, "unattributed": unattributed, "limit": limit,
                "cursor": cursor, "format": format},
            sink=file,
        )
        await self._call(None, call)

    def list_roles(
        self,
        *,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> AsyncPager[types.ListRole, types.Role]:
        """List roles.

        Requires the scope keyward.roles:read.

        Args:
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call("list_roles", "GET", "/api/v1/roles", query={"limit": limit, "cursor": cursor})
        return AsyncPager(self._call, types.ListRole, call)

    def list_scopes(
        self,
        *,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> AsyncPager[types.ListScope, types.Scope]:
        """List the catalog.

        Requires a credential of the organization, with any scope.

        Args:
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call("list_scopes", "GET", "/api/v1/scopes", query={"limit": limit, "cursor": cursor})
        return AsyncPager(self._call, types.ListScope, call)

    def list_service_keys(
        self,
        *,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> AsyncPager[types.ListServiceKey, types.ServiceKey]:
        """List service keys.

        Requires the operator: a root key or a super admin.

        Args:
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call("list_service_keys", "GET", "/api/v1/service-keys", query={"limit": limit, "cursor": cursor})
        return AsyncPager(self._call, types.ListServiceKey, call)

    def list_signing_keys(
        self,
        *,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> AsyncPager[types.ListSigningKey, types.SigningKey]:
        """List signing keys.

        Requires the operator: a root key or a super admin.

        Args:
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call("list_signing_keys", "GET", "/api/v1/signing-keys", query={"limit": limit, "cursor": cursor})
        return AsyncPager(self._call, types.ListSigningKey, call)

    def list_super_admins(
        self,
        *,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> AsyncPager[types.ListSuperAdmin, types.SuperAdmin]:
        """List super admins.

        Requires the operator: a root key or a super admin.

        Args:
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call("list_super_admins", "GET", "/api/v1/super-admins", query={"limit": limit, "cursor": cursor})
        return AsyncPager(self._call, types.ListSuperAdmin, call)

    def list_top_ups(
        self,
        *,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> AsyncPager[types.ListTopUp, types.TopUp]:
        """List top-ups.

        Requires the operator: a root key or a super admin.

        Args:
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call("list_top_ups", "GET", "/api/v1/top-ups", query={"limit": limit, "cursor": cursor})
        return AsyncPager(self._call, types.ListTopUp, call)

    def list_users(
        self,
        *,
        email: Omittable[str] = OMIT,
        external_id: Omittable[str] = OMIT,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> AsyncPager[types.ListMember, types.Member]:
        """List members.

        Requires the scope keyward.users:read.

        Args:
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call(
            "list_users", "GET", "/api/v1/users",
            query={"email": email, "external_id": external_id, "limit": limit, "cursor": cursor},
        )
        return AsyncPager(self._call, types.ListMember, call)

    def list_webhook_deliveries(
        self,
        id: str,
        *,
        message_id: Omittable[str] = OMIT,
        outcome: Omittable[Literal["delivered", "failed"]] = OMIT,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> AsyncPager[types.ListWebhookDelivery, types.WebhookDelivery]:
        """List a webhook's attempts.

        Requires the operator: a root key or a super admin. The latest 10,000 are kept.

        Args:
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call(
            "list_webhook_deliveries", "GET", "/api/v1/webhooks/{id}/deliveries",
            path={"id": id},
            query={"message_id": message_id, "outcome": outcome, "limit": limit, "cursor": cursor},
        )
        return AsyncPager(self._call, types.ListWebhookDelivery, call)

    def list_webhooks(
        self,
        *,
        limit: Omittable[int] = OMIT,
        cursor: Omittable[str] = OMIT,
    ) -> AsyncPager[types.ListWebhookView, types.WebhookView]:
        """List webhooks.

        Requires the operator: a root key or a super admin.

        Args:
            limit: By default 50, and at most 1000.
            cursor: The next_cursor of the page before.
        """
        call = Call("list_webhooks", "GET", "/api/v1/webhooks", query={"limit": limit, "cursor": cursor})
        return AsyncPager(self._call, types.ListWebhookView, call)

    async def look_up_key(self, *, key: str) -> types.Key:
        """Find a key by its value.

        Requires the scope api_keys:read.
        """
        call = Call("look_up_key", "POST", "/api/v1/api-keys/lookup", json={"key": key})
        result: types.Key = await self._call(types.Key, call)
        return result

    async def mint_link(
        self,
        *,
        resource: str,
        ttl_seconds: int,
        url: str,
        scopes: Omittable[List[str]] = OMIT,
        idempotency_key: Omittable[str] = OMIT,
    ) -> types.Key:
        """Mint a link.

        Requires the scope api_keys:mint. The caller must be a secret key, which becomes its parent.

        Args:
            url: The URL to which the link's key is added, as the parameter api_key.
            scopes: By default the calling key's scopes of kind read.
            idempotency_key: A random string of up to 255 characters, the same on each retry. For 24 hours, a
                repeat creates nothing and gets a 409 that names what the first request created.
        """
        call = Call(
            "mint_link", "POST", "/api/v1/api-keys/links",
            header={"Idempotency-Key": idempotency_key},
            json={"resource": resource, "scopes": scopes, "ttl_seconds": ttl_seconds, "url": url},
        )
        result: types.Key = await self._call(types.Key, call)
        return result

    async def mint_public_key(
        self,
        *,
        allowed_origins: Omittable[Optional[List[str]]] = OMIT,
        name: Omittable[str] = OMIT,
        resource: Omittable[str] = OMIT,
        ttl_seconds: Omittable[int] = OMIT,
        idempotency_key: Omittable[str] = OMIT,
    ) -> types.Key:
        """Mint a public key.

        Requires the scope api_keys:mint. The caller must be a secret key, which becomes its parent.

        Args:
            name: By default a random one.
            ttl_seconds: By default an hour.
            idempotency_key: A random string of up to 255 characters, the same on each retry. For 24 hours, a
                repeat creates nothing and gets a 409 that names what the first request created.
        """
        call = Call(
            "mint_public_key", "POST", "/api/v1/api-keys/public",
            header={"Idempotency-Key": idempotency_key},
            json={"allowed_origins": allowed_origins, "name": name, "resource": resource, "ttl_seconds": ttl_seconds},
        )
        result: types.Key = await self._call(types.Key, call)
        return result

    async def mint_sign_in_link(self, id: str) -> types.SignInLink:
        """Mint a link that signs a member in.

        Requires the operator: a root key or a super admin. The session is confined to this organization, and
        cannot change credentials.
        """
        call = Call("mint_sign_in_link", "POST", "/api/v1/users/{id}/sign-in-link", path={"id": id})
        result: types.SignInLink = await self._call(types.SignInLink, call)
        return result

    async def narrow_key(self, id: str) -> types.Key:
        """Take a key's unused scopes away.

        Requires the scope api_keys:update. Its roles or inheritance become a plain list of scopes.
        """
        call = Call("narrow_key", "POST", "/api/v1/api-keys/{id}/narrow", path={"id": id})
        result: types.Key = await self._call(types.Key, call)
        return result

    async def oauth_metadata(self) -> Dict[str, Any]:
        """Read the OAuth metadata (RFC 8414).

        Requires no scope.
        """
        call = Call("oauth_metadata", "GET", "/.well-known/oauth-authorization-server", anonymous=True)
        result: Dict[str, Any] = await self._call(Dict[str, Any], call)
        return result

    async def oauth_token(
        self,
        *,
        grant_type: Literal["client_credentials"],
        audience: Omittable[str] = OMIT,
        client_id: Omittable[str] = OMIT,
        client_secret: Omittable[str] = OMIT,
        resource: Omittable[str] = OMIT,
        scope: Omittable[str] = OMIT,
    ) -> types.OAuthToken:
        """Get a token by client credentials.

        Requires no scope. The client is a secret key. Errors are in OAuth's form.

        Args:
            client_id: The key's id, here or as the Basic user name.
            client_secret: The key's value, here or as the Basic password.
            resource: The API's URL (RFC 8707), or a resource such as projects/p1. Give it twice for both.
            scope: Separated by spaces.
        """
        call = Call(
            "oauth_token", "POST", "/oauth/token",
            form={
                "audience": audience, "client_id": client_id, "client_secret": client_secret, "grant_type": grant_type,
                "resource": resource, "scope": scope},
            anonymous=True,
        )
        result: types.OAuthToken = await self._call(types.OAuthToken, call)
        return result

    async def purge_key(self, id: str) -> None:
        """Delete a key for good.

        Requires the scope api_keys:purge. Its audit rows stay.
        """
        call = Call("purge_key", "DELETE", "/api/v1/api-keys/{id}/purge", path={"id": id})
        await self._call(None, call)

    async def ready(self) -> types.Health:
        """Check that verdicts can be given.

        Requires no scope.
        """
        call = Call("ready", "GET", "/readyz", anonymous=True)
        result: types.Health = await self._call(types.Health, call)
        return result

    async def redeliver_key(self, id: str) -> types.Key:
        """Send a pending key's recipient a new link.

        Requires the scope api_keys:create. The earlier link stops working.
        """
        call = Call("redeliver_key", "POST", "/api/v1/api-keys/{id}/redeliver", path={"id": id})
        result: types.Key = await self._call(types.Key, call)
        return result

    async def replay_webhook(
        self,
        id: str,
        *,
        from_: Union[str, date],
        to: Omittable[Union[str, date]] = OMIT,
    ) -> types.WebhookView:
        """Send a period's events again.

        Requires the operator: a root key or a super admin. They keep their ids.

        Args:
            from_: RFC 3339, or a date (the start of that day in UTC). Nothing from before the webhook was created
                is sent.
            to: RFC 3339, or a date (the end of that day in UTC). It is included. By default now.
        """
        call = Call(
            "replay_webhook", "POST", "/api/v1/webhooks/{id}/replay",
            path={"id": id},
            json={"from": from_, "to": to},
        )
        result: types.WebhookView = await self._call(types.WebhookView, call)
        return result

    async def report_leak(self, *, key: str, source: Omittable[str] = OMIT) -> None:
        """Report a leaked key.

        Requires no scope. A secret key is revoked for good. The answer is the same for any other text.

        Args:
            source: Where it was found. The first 200 bytes are kept.
        """
        call = Call("report_leak", "POST", "/api/v1/leaks", json={"key": key, "source": source}, anonymous=True)
        await self._call(None, call)

    async def report_outcomes(self, *, items: Sequence[Union[types.OutcomeParam, Model]]) -> types.Reported:
        """Report what the API really answered.

        Requires a root or verify key. Only the first status and the first cost that are reported for a request
        count.
        """
        call = Call("report_outcomes", "POST", "/api/v1/verify/outcomes", json={"items": items})
        result: types.Reported = await self._call(types.Reported, call)
        return result

    async def request_sign_in_link(self, *, email: str) -> None:
        """Ask for a sign-in link by mail.

        Requires no scope. The answer is the same whether or not the address is known.
        """
        call = Call("request_sign_in_link", "POST", "/api/v1/sessions/link", json={"email": email}, anonymous=True)
        await self._call(None, call)

    async def restore_key(self, id: str) -> types.Key:
        """Restore a revoked key.

        Requires the scope api_keys:update.
        """
        call = Call("restore_key", "POST", "/api/v1/api-keys/{id}/restore", path={"id": id})
        result: types.Key = await self._call(types.Key, call)
        return result

    async def revoke_key(self, id: str, *, cascade: Omittable[bool] = OMIT) -> types.Key:
        """Revoke a key.

        Requires the scope api_keys:revoke. A secret key needs no scope to do this to itself, with the id self.
        Once this call has returned, every new request with the key is refused.

        Args:
            cascade: Also revoke the keys that it made, and those that they made.
        """
        call = Call("revoke_key", "DELETE", "/api/v1/api-keys/{id}", path={"id": id}, query={"cascade": cascade})
        result: types.Key = await self._call(types.Key, call)
        return result

    async def rotate_key(
        self,
        id: str,
        *,
        deliver_to: Omittable[str] = OMIT,
        expires_at: Omittable[Optional[Union[str, date]]] = OMIT,
        grace_seconds: Omittable[int] = OMIT,
        ttl_seconds: Omittable[int] = OMIT,
        until_revealed: Omittable[bool] = OMIT,
    ) -> types.Key:
        """Give a key a new secret.

        Requires the scope api_keys:update.

        Args:
            deliver_to: A member who gets the new secret by one-time link. Where the policy requires that, by
                default the last recipient, or else the owner.
            expires_at: RFC 3339 with an offset, or a date (the end of that day in UTC). Null is never.
            grace_seconds: How long the old secret goes on working; by default not at all.
            ttl_seconds: In place of expires_at: seconds from now.
            until_revealed: If the new secret is delivered by link, keep the old one working until the new one is
                revealed. grace_seconds then count from that moment.
        """
        call = Call(
            "rotate_key", "POST", "/api/v1/api-keys/{id}/rotate",
            path={"id": id},
            json={
                "deliver_to": deliver_to, "expires_at": expires_at, "grace_seconds": grace_seconds,
                "ttl_seconds": ttl_seconds, "until_revealed": until_revealed},
        )
        result: types.Key = await self._call(types.Key, call)
        return result

    async def rotate_signing_key(self, *, grace_seconds: Omittable[int] = OMIT) -> types.SigningKey:
        """Replace the signing key now.

        Requires the operator: a root key or a super admin. Keyward does so by itself every 90 days.

        Args:
            grace_seconds: How long tokens signed so far stay valid: by default an hour, which outlasts them all.
                Give 0 after a leak.
        """
        call = Call("rotate_signing_key", "POST", "/api/v1/signing-keys/rotate", json={"grace_seconds": grace_seconds})
        result: types.SigningKey = await self._call(types.SigningKey, call)
        return result

    async def rotate_webhook_secret(self, id: str, *, grace_seconds: Omittable[int] = OMIT) -> types.WebhookView:
        """Give a webhook a new secret.

        Requires the operator: a root key or a super admin. Until the grace period ends, each message has both
        signatures.

        Args:
            grace_seconds: How long messages are signed with the old secret too. By default a day.
        """
        call = Call(
            "rotate_webhook_secret", "POST", "/api/v1/webhooks/{id}/rotate",
            path={"id": id},
            json={"grace_seconds": grace_seconds},
        )
        result: types.WebhookView = await self._call(types.WebhookView, call)
        return result

    async def take_back_top_up(self, id: str) -> types.TopUp:
        """Take a top-up back.

        Requires the operator: a root key or a super admin. It stays listed, and its reference stays used.
        """
        call = Call("take_back_top_up", "DELETE", "/api/v1/top-ups/{id}", path={"id": id})
        result: types.TopUp = await self._call(types.TopUp, call)
        return result

    async def test_webhook(self, id: str) -> types.WebhookDelivery:
        """Send a test message.

        Requires the operator: a root key or a super admin. It is of the type webhook.test, and is not retried.
        The answer is the attempt, even if that failed.
        """
        call = Call("test_webhook", "POST", "/api/v1/webhooks/{id}/test", path={"id": id})
        result: types.WebhookDelivery = await self._call(types.WebhookDelivery, call)
        return result

    async def update_branding(
        self,
        *,
        accent_color: Omittable[Optional[str]] = OMIT,
        docs_url: Omittable[Optional[str]] = OMIT,
        embed_origins: Omittable[List[str]] = OMIT,
        home_url: Omittable[Optional[str]] = OMIT,
        logo: Omittable[Optional[str]] = OMIT,
        logo_dark: Omittable[Optional[str]] = OMIT,
        name: Omittable[Optional[str]] = OMIT,
        support_url: Omittable[Optional[str]] = OMIT,
    ) -> types.Branding:
        """Change the branding.

        Requires the operator: a root key or a super admin.

        Args:
            embed_origins: The only origins whose pages may frame the portal.
            logo: A PNG, JPEG or SVG image of up to 100 kB, as a data: URL in base64.
            logo_dark: Used instead of logo in the dark theme.
            name: Your product's name. It replaces Keyward on the pages and in the mail that customers see.
            support_url: A page, or a mailto: address.
        """
        call = Call(
            "update_branding", "PATCH", "/api/v1/branding",
            json={
                "accent_color": accent_color, "docs_url": docs_url, "embed_origins": embed_origins,
                "home_url": home_url, "logo": logo, "logo_dark": logo_dark, "name": name, "support_url": support_url},
        )
        result: types.Branding = await self._call(types.Branding, call)
        return result

    async def update_key(
        self,
        id: str,
        *,
        access: Omittable[Literal["read_write", "read_only"]] = OMIT,
        allowed_ips: Omittable[Optional[List[str]]] = OMIT,
        allowed_origins: Omittable[Optional[List[str]]] = OMIT,
        enabled: Omittable[bool] = OMIT,
        expires_at: Omittable[Optional[Union[str, date]]] = OMIT,
        inherit: Omittable[bool] = OMIT,
        limits: Omittable[Sequence[Union[types.LimitParam, Model]]] = OMIT,
        metadata: Omittable[Mapping[str, Any]] = OMIT,
        name: Omittable[str] = OMIT,
        rate_limit: Omittable[Optional[Union[types.KeyChangesRateLimitParam, Model]]] = OMIT,
        resources: Omittable[Optional[List[str]]] = OMIT,
        roles: Omittable[Sequence[Union[types.GrantParam, Model]]] = OMIT,
        scopes: Omittable[List[str]] = OMIT,
        ttl_seconds: Omittable[int] = OMIT,
    ) -> types.Key:
        """Change a key.

        Requires the scope api_keys:update. Widening, extending or enabling a key needs the same permissions as
        creating it.

        Args:
            allowed_ips: The addresses and CIDR ranges from which the key works. Null means any.
            allowed_origins: The web origins from which the key works. Null means any.
            expires_at: RFC 3339 with an offset, or a date (the end of that day in UTC). Null is never.
            inherit: Give the key whatever its owner holds, instead of scopes and roles.
            limits: The key's own quotas and rate limits. A change replaces the whole list.
            metadata: Any JSON object up to 8 kB, returned with each verdict. It is replaced whole.
            resources: The resources that the key is limited to. Null means all.
            scopes: The scopes that the key holds. An empty list means none.
            ttl_seconds: In place of expires_at: seconds from now.
        """
        call = Call(
            "update_key", "PATCH", "/api/v1/api-keys/{id}",
            path={"id": id},
            json={
                "access": access, "allowed_ips": allowed_ips, "allowed_origins": allowed_origins, "enabled": enabled,
                "expires_at": expires_at, "inherit": inherit, "limits": limits, "metadata": metadata, "name": name,
                "rate_limit": rate_limit, "resources": resources, "roles": roles, "scopes": scopes,
                "ttl_seconds": ttl_seconds},
        )
        result: types.Key = await self._call(types.Key, call)
        return result

    async def update_organization(
        self,
        id: str,
        *,
        active: Omittable[bool] = OMIT,
        allowed_scopes: Omittable[Optional[List[str]]] = OMIT,
        entitlements: Omittable[Mapping[str, Any]] = OMIT,
        external_id: Omittable[Optional[str]] = OMIT,
        limits: Omittable[Sequence[Union[types.LimitParam, Model]]] = OMIT,
        max_keys: Omittable[Optional[int]] = OMIT,
        name: Omittable[str] = OMIT,
        oidc_org_id: Omittable[Optional[str]] = OMIT,
        plan: Omittable[Optional[str]] = OMIT,
        policy: Omittable[Union[types.PolicyChangesParam, Model]] = OMIT,
        policy_locked: Omittable[bool] = OMIT,
        rate_limit: Omittable[Optional[Union[types.OrganizationInputRateLimitParam, Model]]] = OMIT,
        reset_day: Omittable[int] = OMIT,
        slug: Omittable[str] = OMIT,
    ) -> types.Organization:
        """Change an organization.

        Requires the scope keyward.policy:write. The id may be the slug. Anything but the name and an unlocked
        policy is for the operator.

        Args:
            allowed_scopes: The API scopes that it may use. Null means those of its plan, or all if it has none.
            entitlements: Any JSON object up to 8 kB, returned with each verdict. It is replaced whole.
            limits: The list is replaced whole.
            max_keys: Of keys that are not revoked, expired or minted.
            name: By default the slug.
            plan: On creation, by default the instance's default_plan.
            policy: Merged field by field.
            policy_locked: Only the operator may change the policy.
            rate_limit: One limit across all of its keys.
            reset_day: The day of the month on which its monthly quotas reset. By default 1.
            slug: Required on creation.
        """
        call = Call(
            "update_organization", "PATCH", "/api/v1/organizations/{id}",
            path={"id": id},
            json={
                "active": active, "allowed_scopes": allowed_scopes, "entitlements": entitlements,
                "external_id": external_id, "limits": limits, "max_keys": max_keys, "name": name,
                "oidc_org_id": oidc_org_id, "plan": plan, "policy": policy, "policy_locked": policy_locked,
                "rate_limit": rate_limit, "reset_day": reset_day, "slug": slug},
        )
        result: types.Organization = await self._call(types.Organization, call)
        return result

    async def update_plan(
        self,
        current_name: str,
        *,
        allowed_scopes: Omittable[Optional[List[str]]] = OMIT,
        entitlements: Omittable[Mapping[str, Any]] = OMIT,
        limits: Omittable[Sequence[Union[types.LimitParam, Model]]] = OMIT,
        max_keys: Omittable[Optional[int]] = OMIT,
        name: Omittable[str] = OMIT,
        title: Omittable[str] = OMIT,
    ) -> types.Plan:
        """Change a plan.

        Requires the operator: a root key or a super admin. The change applies to every organization on the plan
        before the call returns.

        Args:
            allowed_scopes: The API scopes that it includes. Null means all.
            entitlements: Any JSON object up to 8 kB, returned with each verdict. It is replaced whole.
            limits: The list is replaced whole.
            max_keys: Of keys that are not revoked, expired or minted.
            name: It never changes.
            title: By default the name.
        """
        call = Call(
            "update_plan", "PATCH", "/api/v1/plans/{name}",
            path={"name": current_name},
            json={
                "allowed_scopes": allowed_scopes, "entitlements": entitlements, "limits": limits, "max_keys": max_keys,
                "name": name, "title": title},
        )
        result: types.Plan = await self._call(types.Plan, call)
        return result

    async def update_role(
        self,
        current_name: str,
        *,
        name: Omittable[str] = OMIT,
        scopes: Omittable[List[str]] = OMIT,
    ) -> types.Role:
        """Change a role.

        Requires the scope keyward.roles:write.

        Args:
            name: It never changes.
        """
        call = Call(
            "update_role", "PATCH", "/api/v1/roles/{name}",
            path={"name": current_name},
            json={"name": name, "scopes": scopes},
        )
        result: types.Role = await self._call(types.Role, call)
        return result

    async def update_scope(
        self,
        current_name: str,
        *,
        description: Omittable[str] = OMIT,
        human_only: Omittable[bool] = OMIT,
        kind: Omittable[Literal["read", "write", "delete", "execute"]] = OMIT,
        name: Omittable[str] = OMIT,
        public: Omittable[bool] = OMIT,
    ) -> types.Scope:
        """Change a scope.

        Requires the operator: a root key or a super admin.

        Args:
            human_only: No key ever holds it.
            kind: By default the last part of the name if that is a kind, else write.
            name: It never changes.
            public: Public keys may hold it. Only for the kinds read and execute.
        """
        call = Call(
            "update_scope", "PATCH", "/api/v1/scopes/{name}",
            path={"name": current_name},
            json={"description": description, "human_only": human_only, "kind": kind, "name": name, "public": public},
        )
        result: types.Scope = await self._call(types.Scope, call)
        return result

    async def update_settings(
        self,
        *,
        branding: Omittable[Union[types.BrandingChangesParam, Model]] = OMIT,
        default_plan: Omittable[Optional[str]] = OMIT,
        default_policy: Omittable[Union[types.PolicyChangesParam, Model]] = OMIT,
    ) -> types.Settings:
        """Change the instance's settings.

        Requires the operator: a root key or a super admin.

        Args:
            branding: Merged field by field.
            default_plan: The plan of an organization that is created without one.
            default_policy: The policy that a new organization begins with. Merged field by field.
        """
        call = Call(
            "update_settings", "PATCH", "/api/v1/settings",
            json={"branding": branding, "default_plan": default_plan, "default_policy": default_policy},
        )
        result: types.Settings = await self._call(types.Settings, call)
        return result

    async def update_user(
        self,
        id: str,
        *,
        active: Omittable[bool] = OMIT,
        email: Omittable[Optional[str]] = OMIT,
        external_id: Omittable[Optional[str]] = OMIT,
        kind: Omittable[Literal["human", "service"]] = OMIT,
        name: Omittable[str] = OMIT,
        oidc_subject: Omittable[Optional[str]] = OMIT,
        password: Omittable[Optional[str]] = OMIT,
        roles: Omittable[Sequence[Union[types.GrantParam, Model]]] = OMIT,
    ) -> types.Member:
        """Change a member.

        Requires the scope keyward.users:write.

        Args:
            email: Humans only. Only the operator may change it.
            kind: It never changes.
            name: By default the e-mail address.
            oidc_subject: From the operator only: the sub claim of the OpenID provider.
            password: From the operator only. Setting it ends the person's sessions.
        """
        call = Call(
            "update_user", "PATCH", "/api/v1/users/{id}",
            path={"id": id},
            json={
                "active": active, "email": email, "external_id": external_id, "kind": kind, "name": name,
                "oidc_subject": oidc_subject, "password": password, "roles": roles},
        )
        result: types.Member = await self._call(types.Member, call)
        return result

    async def update_webhook(
        self,
        id: str,
        *,
        description: Omittable[str] = OMIT,
        enabled: Omittable[bool] = OMIT,
        events: Omittable[List[str]] = OMIT,
        url: Omittable[str] = OMIT,
    ) -> types.WebhookView:
        """Change a webhook.

        Requires the operator: a root key or a super admin.

        Args:
            enabled: What happens while it is disabled is sent only by a replay.
            events: Types such as api_key.revoke, or patterns such as api_key.*. By default *, which is all but
                sign-ins and sessions.
        """
        call = Call(
            "update_webhook", "PATCH", "/api/v1/webhooks/{id}",
            path={"id": id},
            json={"description": description, "enabled": enabled, "events": events, "url": url},
        )
        result: types.WebhookView = await self._call(types.WebhookView, call)
        return result

    async def verify(
        self,
        *,
        any_resource: Omittable[bool] = OMIT,
        cost: Omittable[int] = OMIT,
        earlier: Omittable[Union[types.EarlierQuestionsParam, Model]] = OMIT,
        key: Omittable[str] = OMIT,
        organization: Omittable[str] = OMIT,
        request: Omittable[Union[types.OriginalRequestParam, Model]] = OMIT,
        resource: Omittable[str] = OMIT,
        scope: Omittable[str] = OMIT,
        scopes: Omittable[Optional[List[str]]] = OMIT,
    ) -> types.Verdict:
        """Decide a request.

        Requires a root or verify key. A verdict always comes with HTTP 200, even if the key is refused. If
        Keyward cannot decide, it answers 503.

        Args:
            any_resource: For list endpoints: pass if the key holds the scope on any resource. The verdict's
                resources says which.
            cost: How much the request counts against quotas. By default 1.
            earlier: Set this if the request has already passed another check with this key, so that it counts
                only once.
            key: A key or a token, as the client sent it. Empty or left out, the verdict is MISSING.
            organization: The id or slug that the key must belong to.
            scope: With no scope, the key is only authenticated.
            scopes: All are required.
        """
        call = Call(
            "verify", "POST", "/api/v1/verify",
            json={
                "any_resource": any_resource, "cost": cost, "earlier": earlier, "key": key,
                "organization": organization, "request": request, "resource": resource, "scope": scope,
                "scopes": scopes},
        )
        return await self._verify(call)

    async def verify_batch(
        self,
        *,
        items: Sequence[Union[types.QuestionParam, Model]],
        outcomes: Omittable[Sequence[Union[types.OutcomeParam, Model]]] = OMIT,
    ) -> types.VerdictBatch:
        """Decide many requests.

        Requires a root or verify key. A question that cannot be read or decided gets an error instead of a
        verdict. After the error must_wait, send that question alone to /verify. Never send a batch twice: it
        would be counted twice.

        Args:
            outcomes: As in /verify/outcomes.
        """
        call = Call("verify_batch", "POST", "/api/v1/verify/batch", json={"items": items, "outcomes": outcomes})
        result: types.VerdictBatch = await self._call(types.VerdictBatch, call)
        return result
