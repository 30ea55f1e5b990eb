-- Nodes of format 1 go on serving under this format. So a new column has a default, no column or key
-- changes its meaning, and nothing that they would misread is stored before Tx.CloseToFormat1.

-- oldest_format is that of the oldest release that may still use the store. Only on a PostgreSQL
-- that has been in use can one of format 1 be running now.
ALTER TABLE instance RENAME TO installation;
ALTER TABLE installation ADD COLUMN oldest_format BIGINT NOT NULL DEFAULT 2;
/*postgres
-- PostgreSQL updates no table without a key once it is in a publication.
ALTER TABLE installation ADD COLUMN only_row BOOLEAN PRIMARY KEY DEFAULT TRUE;
UPDATE installation SET oldest_format = 1 WHERE master_check IS NOT NULL;

-- Every write of format 1 begins by locking the row of this view, which is empty once the store is closed.
CREATE VIEW instance AS
    SELECT version, last_change, change_lead, master_check, salt FROM installation WHERE oldest_format = 1;
*/

-- Keys that count as revoked, and of which the first few, as many as marked says, say so in their own rows.
CREATE TABLE revocations (
    seq             BIGINT PRIMARY KEY,
    organization_id TEXT NOT NULL REFERENCES organizations (id) ON DELETE CASCADE,
    id              TEXT NOT NULL,
    marked          BIGINT NOT NULL DEFAULT 0,
    restorable      BOOLEAN NOT NULL,
    at              BIGINT NOT NULL,
    actor           TEXT NOT NULL,
    actor_user_id   TEXT NOT NULL,
    request_id      TEXT NOT NULL,
    ip              TEXT NOT NULL,
    key_ids         TEXT NOT NULL,
    UNIQUE (organization_id, id)
);

ALTER TABLE members ADD COLUMN unentered BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE members ADD COLUMN invited BOOLEAN NOT NULL DEFAULT FALSE;

-- Where the key's old secret works until the reveal: for how many seconds more.
ALTER TABLE deliveries ADD COLUMN deferred_grace BIGINT;

-- The operator's search finds any part of these, as api_keys_search does of keys.
/*sqlite
CREATE VIRTUAL TABLE organizations_search USING fts5 (
    name, slug, external_id, content = organizations, content_rowid = seq, columnsize = 0, tokenize = 'trigram'
);
INSERT INTO organizations_search (organizations_search) VALUES ('rebuild');
CREATE TRIGGER organizations_search_insert AFTER INSERT ON organizations BEGIN
    INSERT INTO organizations_search (rowid, name, slug, external_id)
        VALUES (new.seq, new.name, new.slug, new.external_id);
END;
CREATE TRIGGER organizations_search_update AFTER UPDATE ON organizations
WHEN (new.name, new.slug, new.external_id) <> (old.name, old.slug, old.external_id) BEGIN
    INSERT INTO organizations_search (organizations_search, rowid, name, slug, external_id)
        VALUES ('delete', old.seq, old.name, old.slug, old.external_id);
    INSERT INTO organizations_search (rowid, name, slug, external_id)
        VALUES (new.seq, new.name, new.slug, new.external_id);
END;
CREATE TRIGGER organizations_search_delete AFTER DELETE ON organizations BEGIN
    INSERT INTO organizations_search (organizations_search, rowid, name, slug, external_id)
        VALUES ('delete', old.seq, old.name, old.slug, old.external_id);
END;

CREATE VIRTUAL TABLE members_search USING fts5 (
    name, email, external_id, content = members, content_rowid = seq, columnsize = 0, tokenize = 'trigram'
);
INSERT INTO members_search (members_search) VALUES ('rebuild');
CREATE TRIGGER members_search_insert AFTER INSERT ON members BEGIN
    INSERT INTO members_search (rowid, name, email, external_id)
        VALUES (new.seq, new.name, new.email, new.external_id);
END;
CREATE TRIGGER members_search_update AFTER UPDATE ON members
WHEN (new.name, new.email, new.external_id) <> (old.name, old.email, old.external_id) BEGIN
    INSERT INTO members_search (members_search, rowid, name, email, external_id)
        VALUES ('delete', old.seq, old.name, old.email, old.external_id);
    INSERT INTO members_search (rowid, name, email, external_id)
        VALUES (new.seq, new.name, new.email, new.external_id);
END;
CREATE TRIGGER members_search_delete AFTER DELETE ON members BEGIN
    INSERT INTO members_search (members_search, rowid, name, email, external_id)
        VALUES ('delete', old.seq, old.name, old.email, old.external_id);
END;
*/

-- The portal. The address of a member who is notices_only is not the person's. portal holds a session's pages, and
-- removed_members keeps the portal from bringing back whoever was removed.
ALTER TABLE members ADD COLUMN portal BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE members ADD COLUMN notices_only BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE members ADD COLUMN unvouched BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE sessions ADD COLUMN portal TEXT NOT NULL DEFAULT 'null';
ALTER TABLE sign_in_links ADD COLUMN portal TEXT NOT NULL DEFAULT 'null';
CREATE INDEX organizations_by_external_id ON organizations (external_id, seq);
CREATE TABLE removed_members (
    organization_id TEXT NOT NULL REFERENCES organizations (id) ON DELETE CASCADE,
    external_id     TEXT NOT NULL,
    PRIMARY KEY (organization_id, external_id)
);

-- Removing a member must not read every organization's deliveries and links.
CREATE INDEX deliveries_by_recipient ON deliveries (recipient_id, organization_id);
CREATE INDEX sign_in_links_by_person ON sign_in_links (person_id);

-- The large fields of changed objects, each piece once. before_json and after_json have a note in such
-- a field's place, and parts_bytes, which is otherwise 0, is how much the notes stand for.
ALTER TABLE changes ADD COLUMN parts_bytes BIGINT NOT NULL DEFAULT 0;
CREATE TABLE change_parts (
    kind      TEXT NOT NULL,
    object_id TEXT NOT NULL,
    digest    TEXT NOT NULL,
    part      BYTEA NOT NULL,
    PRIMARY KEY (kind, object_id, digest)
);

-- The keys whose history is being erased. Their changes with an id under below have yet to be.
CREATE TABLE erasures (
    object_id TEXT PRIMARY KEY,
    below     BIGINT NOT NULL
);

-- The mail queue. A one-time link is in sealed, and never in message. taken_until is by the database's clock.
-- A mail that is done has lost its content, and stays a moment for whoever waits to hear its outcome.
CREATE TABLE mail (
    id              TEXT PRIMARY KEY,
    organization_id TEXT NOT NULL,
    kind            TEXT NOT NULL,
    lane            BIGINT NOT NULL,
    key_id          TEXT REFERENCES api_keys (id) ON DELETE CASCADE,
    recipient       TEXT NOT NULL,
    message         TEXT NOT NULL,
    link_digest     BYTEA,
    sealed          BYTEA,
    ready_at        BIGINT NOT NULL,
    due_at          BIGINT NOT NULL,
    expires_at      BIGINT NOT NULL,
    attempts        BIGINT NOT NULL DEFAULT 0,
    taken_until     BIGINT NOT NULL DEFAULT 0,
    outcome         TEXT NOT NULL DEFAULT '',
    done            BOOLEAN NOT NULL DEFAULT FALSE
);
CREATE INDEX mail_waiting ON mail (organization_id, lane, due_at) WHERE NOT done;
CREATE INDEX mail_taken ON mail (taken_until) WHERE taken_until <> 0;
CREATE INDEX mail_by_key ON mail (key_id);

-- When each allowance of mail will be whole again. One that has no row is whole.
CREATE TABLE mail_allowances (
    id       BYTEA PRIMARY KEY,
    whole_at BIGINT NOT NULL
);

-- Secrets that a rotation has replaced, or that have been reported as leaked.
CREATE TABLE former_secrets (
    digest     BYTEA NOT NULL,
    key_id     TEXT NOT NULL REFERENCES api_keys (id) ON DELETE CASCADE,
    rotated_by TEXT NOT NULL,
    rotated_at BIGINT NOT NULL,
    reported   BOOLEAN NOT NULL,
    PRIMARY KEY (digest, key_id)
);
CREATE INDEX former_secrets_by_key ON former_secrets (key_id, rotated_at);

CREATE INDEX sessions_by_expiry ON sessions (expires_at);
CREATE INDEX sign_in_links_by_expiry ON sign_in_links (expires_at);

-- What all nodes have counted in memory against each long rate limit, in the window that closes at ends.
CREATE TABLE tallies (
    bucket   TEXT PRIMARY KEY,
    used     BIGINT NOT NULL,
    ends     BIGINT NOT NULL,
    saved_at BIGINT NOT NULL
);
CREATE INDEX tallies_by_end ON tallies (ends);

-- What each request with an Idempotency-Key made. id is a digest of the caller and the key.
CREATE TABLE creations (
    id         BYTEA PRIMARY KEY,
    request    BYTEA NOT NULL,
    created_id TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX creations_by_expiry ON creations (expires_at);

-- The size of a SQLite trail over the last day, from which its growth is known.
CREATE TABLE trail_sizes (
    at    BIGINT PRIMARY KEY,
    bytes BIGINT NOT NULL
);

CREATE TABLE settings (
    seq            BIGINT PRIMARY KEY,
    id             TEXT NOT NULL UNIQUE,
    default_plan   TEXT NOT NULL,
    default_policy TEXT NOT NULL,
    branding       TEXT NOT NULL
);

CREATE TABLE plans (
    seq            BIGINT PRIMARY KEY,
    name           TEXT NOT NULL UNIQUE,
    title          TEXT NOT NULL,
    allowed_scopes TEXT NOT NULL,
    max_keys       TEXT NOT NULL,
    entitlements   TEXT NOT NULL,
    limits         TEXT NOT NULL,
    created_at     BIGINT NOT NULL,
    updated_at     BIGINT NOT NULL
);
ALTER TABLE organizations ADD COLUMN plan TEXT NOT NULL DEFAULT '';
ALTER TABLE organizations ADD COLUMN limits TEXT NOT NULL DEFAULT '[]';
ALTER TABLE organizations ADD COLUMN max_keys TEXT NOT NULL DEFAULT 'null';
ALTER TABLE organizations ADD COLUMN entitlements TEXT NOT NULL DEFAULT '{}';
ALTER TABLE organizations ADD COLUMN reset_day BIGINT NOT NULL DEFAULT 1;

CREATE TABLE top_ups (
    seq             BIGINT PRIMARY KEY,
    organization_id TEXT NOT NULL REFERENCES organizations (id) ON DELETE CASCADE,
    id              TEXT NOT NULL,
    kind            TEXT NOT NULL,
    subject_id      TEXT NOT NULL,
    name            TEXT NOT NULL,
    amount          BIGINT NOT NULL,
    reference       TEXT NOT NULL,
    created_at      BIGINT NOT NULL,
    taken_back_at   BIGINT NOT NULL,
    UNIQUE (organization_id, id),
    UNIQUE (organization_id, reference)
);

-- The present period of each quota. drawn is what has been handed to nodes, spent or not, and holders says
-- how much each node last had unspent. version grows with every write to the table, so that nodes can follow it.
CREATE TABLE quota_counts (
    counter   TEXT PRIMARY KEY,
    period    TEXT NOT NULL,
    reset_day BIGINT NOT NULL,
    began     BIGINT NOT NULL,
    ends      BIGINT NOT NULL,
    drawn     BIGINT NOT NULL,
    holders   TEXT NOT NULL,
    wanted    BOOLEAN NOT NULL,
    version   BIGINT NOT NULL
) /*sqlite WITHOUT ROWID */;
CREATE INDEX quota_counts_by_version ON quota_counts (version);

-- The real cost of a request, by the id of its audit row. retry_at is 0 once the quotas have been corrected.
CREATE TABLE settlements (
    event_id BIGINT PRIMARY KEY,
    cost     BIGINT NOT NULL,
    retry_at BIGINT NOT NULL
);
CREATE INDEX settlements_due ON settlements (retry_at) WHERE retry_at <> 0;

-- What later questions about a request have spent, beyond what its audit row says.
CREATE TABLE surcharges (
    event_id BIGINT NOT NULL,
    counter  TEXT NOT NULL,
    units    BIGINT NOT NULL,
    PRIMARY KEY (event_id, counter)
);

-- Who a change was about, with the external ids of that moment. Each is JSON, or '' for nobody.
ALTER TABLE changes ADD COLUMN organization_json TEXT NOT NULL DEFAULT '';
ALTER TABLE changes ADD COLUMN owner_json TEXT NOT NULL DEFAULT '';

-- The events that are not changes. Their ids are drawn with those of changes, and they are kept for a while.
CREATE TABLE notices (
    id                BIGINT PRIMARY KEY,
    at                BIGINT NOT NULL,
    actor             TEXT NOT NULL,
    action            TEXT NOT NULL,
    object_id         TEXT NOT NULL,
    request_id        TEXT NOT NULL,
    after_json        TEXT NOT NULL,
    organization_json TEXT NOT NULL,
    owner_json        TEXT NOT NULL
);
CREATE INDEX notices_by_object ON notices (object_id);

-- The last notice of each type about a quota's counter or a key's expiry, so that it is given once.
CREATE TABLE notice_marks (
    subject         TEXT NOT NULL,
    type            TEXT NOT NULL,
    organization_id TEXT NOT NULL,
    key_id          TEXT REFERENCES api_keys (id) ON DELETE CASCADE,
    began           BIGINT NOT NULL,
    ends            BIGINT NOT NULL,
    allowance       BIGINT NOT NULL,
    PRIMARY KEY (subject, type)
);
CREATE INDEX notice_marks_by_key ON notice_marks (key_id);
CREATE INDEX notice_marks_by_end ON notice_marks (ends, organization_id);

CREATE TABLE webhooks (
    seq             BIGINT PRIMARY KEY,
    id              TEXT NOT NULL UNIQUE,
    url             TEXT NOT NULL,
    description     TEXT NOT NULL,
    events          TEXT NOT NULL,
    enabled         BOOLEAN NOT NULL,
    disabled_reason TEXT NOT NULL,
    sealed          BYTEA NOT NULL,
    previous_sealed BYTEA,
    grace_ends_at   BIGINT NOT NULL,
    created_at      BIGINT NOT NULL,
    updated_at      BIGINT NOT NULL
);

-- How far each webhook has come through the events, and which node is sending to it. held_until is by the
-- database's clock. This row, the messages and the attempts outlive their webhook until they are swept.
CREATE TABLE webhook_feeds (
    webhook_id      TEXT PRIMARY KEY,
    began_after     BIGINT NOT NULL,
    queued_to       BIGINT NOT NULL,
    replay_after    BIGINT NOT NULL DEFAULT 0,
    replay_to       BIGINT NOT NULL DEFAULT 0,
    failing_since   BIGINT NOT NULL DEFAULT 0,
    last_success_at BIGINT NOT NULL DEFAULT 0,
    missed_since    BIGINT NOT NULL DEFAULT 0,
    attempts        BIGINT NOT NULL DEFAULT 0,
    holder          TEXT NOT NULL DEFAULT '',
    held_until      BIGINT NOT NULL DEFAULT 0
);

-- The events that have yet to reach a webhook. due_at is 0 for a new one. No body is stored, here or with an
-- attempt: it is made from the event each time, so what a purge erases is erased once.
CREATE TABLE webhook_messages (
    webhook_id TEXT NOT NULL,
    event_id   BIGINT NOT NULL,
    due_at     BIGINT NOT NULL,
    first_at   BIGINT NOT NULL,
    attempts   BIGINT NOT NULL,
    PRIMARY KEY (webhook_id, event_id)
) /*sqlite WITHOUT ROWID */;
CREATE INDEX webhook_messages_due ON webhook_messages (webhook_id, due_at, event_id);

CREATE TABLE webhook_attempts (
    webhook_id  TEXT NOT NULL,
    number      BIGINT NOT NULL,
    message_id  TEXT NOT NULL,
    type        TEXT NOT NULL,
    at          BIGINT NOT NULL,
    attempt     BIGINT NOT NULL,
    status      BIGINT NOT NULL,
    error       TEXT NOT NULL,
    duration_ms BIGINT NOT NULL,
    next_at     BIGINT NOT NULL,
    PRIMARY KEY (webhook_id, number)
) /*sqlite WITHOUT ROWID */;
