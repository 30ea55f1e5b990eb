-- Times are milliseconds since 1970, and 0 is none. An absent id or text is ''.
-- seq is the change log's version at which a row was made: it orders lists and is their cursor.

-- One row, which every writing transaction locks first. salt is random, and never changes.
-- A change's id begins with its time, and change_lead is the furthest that one has run ahead of it.
CREATE TABLE instance (
    version      BIGINT NOT NULL,
    last_change  BIGINT NOT NULL,
    change_lead  BIGINT NOT NULL,
    master_check BYTEA,
    salt         BYTEA
);
INSERT INTO instance (version, last_change, change_lead) VALUES (0, 0, 0);

CREATE TABLE change_log (
    version         BIGINT PRIMARY KEY,
    nonce           BIGINT NOT NULL,
    kind            TEXT NOT NULL,
    organization_id TEXT NOT NULL,
    object_id       TEXT NOT NULL
);
INSERT INTO change_log VALUES (0, 0, '', '', '');

-- The leases of a cluster's nodes. slot goes into the ids of audit rows, so it is reused as late as possible.
CREATE TABLE nodes (
    slot    BIGINT PRIMARY KEY,
    id      TEXT NOT NULL,
    joined  BIGINT NOT NULL,
    live    BOOLEAN NOT NULL,
    beat    BIGINT NOT NULL,
    applied BIGINT NOT NULL
);

CREATE TABLE changes (
    id              BIGINT PRIMARY KEY,
    at              BIGINT NOT NULL,
    organization_id TEXT NOT NULL,
    actor           TEXT NOT NULL,
    actor_user_id   TEXT NOT NULL,
    action          TEXT NOT NULL,
    object_id       TEXT NOT NULL,
    request_id      TEXT NOT NULL,
    ip              TEXT NOT NULL,
    before_json     TEXT NOT NULL,
    after_json      TEXT NOT NULL
);
CREATE INDEX changes_by_organization ON changes (organization_id, id);
CREATE INDEX changes_by_object ON changes (object_id, id);
CREATE INDEX changes_by_request ON changes (request_id, id);

CREATE TABLE scopes (
    seq         BIGINT PRIMARY KEY,
    name        TEXT NOT NULL UNIQUE,
    kind        TEXT NOT NULL,
    description TEXT NOT NULL,
    public      BOOLEAN NOT NULL,
    human_only  BOOLEAN NOT NULL,
    created_at  BIGINT NOT NULL
);

CREATE TABLE service_keys (
    seq        BIGINT PRIMARY KEY,
    id         TEXT NOT NULL UNIQUE,
    name       TEXT NOT NULL,
    kind       TEXT NOT NULL,
    prefix     TEXT NOT NULL,
    digest     BYTEA NOT NULL,
    created_at BIGINT NOT NULL
);

CREATE TABLE signing_keys (
    seq        BIGINT PRIMARY KEY,
    id         TEXT NOT NULL UNIQUE,
    public_key BYTEA NOT NULL,
    sealed     BYTEA NOT NULL,
    created_at BIGINT NOT NULL,
    signs_from BIGINT NOT NULL,
    retires_at BIGINT NOT NULL
);

CREATE TABLE organizations (
    seq            BIGINT PRIMARY KEY,
    id             TEXT NOT NULL UNIQUE,
    slug           TEXT NOT NULL UNIQUE,
    name           TEXT NOT NULL,
    active         BOOLEAN NOT NULL,
    external_id    TEXT NOT NULL,
    oidc_org_id    TEXT NOT NULL,
    allowed_scopes TEXT NOT NULL,
    rate_limit     TEXT NOT NULL,
    policy_locked  BOOLEAN NOT NULL,
    policy         TEXT NOT NULL,
    created_at     BIGINT NOT NULL,
    updated_at     BIGINT NOT NULL
);

-- Organizations that are gone, and whose keys are still being removed in batches.
CREATE TABLE deleted_organizations (id TEXT PRIMARY KEY);

CREATE TABLE roles (
    seq             BIGINT PRIMARY KEY,
    organization_id TEXT NOT NULL REFERENCES organizations (id) ON DELETE CASCADE,
    name            TEXT NOT NULL,
    scopes          TEXT NOT NULL,
    created_at      BIGINT NOT NULL,
    UNIQUE (organization_id, name)
);

-- Whoever can sign in. A person lasts as long as they are a member somewhere, or a super admin.
CREATE TABLE people (
    seq           BIGINT PRIMARY KEY,
    id            TEXT NOT NULL UNIQUE,
    email         TEXT NOT NULL,
    password_hash TEXT NOT NULL,
    oidc_issuer   TEXT NOT NULL,
    oidc_subject  TEXT NOT NULL,
    super_admin   BOOLEAN NOT NULL,
    created_at    BIGINT NOT NULL
);
CREATE UNIQUE INDEX people_by_email ON people (email) WHERE email <> '';
CREATE UNIQUE INDEX people_by_subject ON people (oidc_subject, oidc_issuer) WHERE oidc_subject <> '';

CREATE TABLE sessions (
    digest      BYTEA PRIMARY KEY,
    id          TEXT NOT NULL,
    person_id   TEXT NOT NULL REFERENCES people (id) ON DELETE CASCADE,
    method      TEXT NOT NULL,
    confined_to TEXT NOT NULL,
    oidc_org_id TEXT NOT NULL,
    created_at  BIGINT NOT NULL,
    expires_at  BIGINT NOT NULL
);
CREATE INDEX sessions_by_person ON sessions (person_id);

-- One-time links. One with no person sets up a super admin.
CREATE TABLE sign_in_links (
    digest      BYTEA PRIMARY KEY,
    person_id   TEXT NOT NULL,
    confined_to TEXT NOT NULL,
    expires_at  BIGINT NOT NULL
);

-- A member's id is the person's, and email is a copy of theirs.
CREATE TABLE members (
    seq             BIGINT PRIMARY KEY,
    organization_id TEXT NOT NULL REFERENCES organizations (id) ON DELETE CASCADE,
    id              TEXT NOT NULL,
    kind            TEXT NOT NULL,
    name            TEXT NOT NULL,
    email           TEXT NOT NULL,
    active          BOOLEAN NOT NULL,
    roles           TEXT NOT NULL,
    external_id     TEXT NOT NULL,
    created_at      BIGINT NOT NULL,
    updated_at      BIGINT NOT NULL,
    UNIQUE (organization_id, id)
);
CREATE INDEX members_by_organization ON members (organization_id, seq);
CREATE INDEX members_by_id ON members (id);
CREATE INDEX members_by_email ON members (organization_id, email);
CREATE INDEX members_by_external_id ON members (organization_id, external_id);

CREATE TABLE api_keys (
    seq               BIGINT PRIMARY KEY,
    id                TEXT NOT NULL UNIQUE,
    organization_id   TEXT NOT NULL,
    owner_id          TEXT NOT NULL,
    parent_id         TEXT NOT NULL,
    created_by        TEXT NOT NULL,
    name              TEXT NOT NULL,
    metadata          TEXT NOT NULL,
    terms             TEXT NOT NULL,
    digest            BYTEA,
    previous_digest   BYTEA,
    previous_until    BIGINT NOT NULL,
    expires_at        BIGINT NOT NULL,
    generation        BIGINT NOT NULL,
    parent_generation BIGINT NOT NULL,
    enabled           BOOLEAN NOT NULL,
    revoked_at        BIGINT NOT NULL,
    prefix            TEXT NOT NULL,
    maker_id          TEXT NOT NULL,
    recoverable       BOOLEAN NOT NULL,
    sealed            BYTEA,
    restorable        BOOLEAN NOT NULL,
    updated_by        TEXT NOT NULL,
    created_at        BIGINT NOT NULL,
    updated_at        BIGINT NOT NULL,
    stored_at         BIGINT NOT NULL,
    -- Derived from the above, for the filters of a list.
    type              TEXT NOT NULL,
    ancestor          TEXT /*postgres COLLATE "C" */ NOT NULL,
    search            TEXT NOT NULL
);
CREATE INDEX api_keys_by_organization ON api_keys (organization_id, parent_id, seq);
CREATE INDEX api_keys_by_type ON api_keys (organization_id, type, seq) WHERE type <> 'secret';
CREATE INDEX api_keys_by_creator ON api_keys (created_by, seq);
CREATE INDEX api_keys_by_ancestor ON api_keys (organization_id, ancestor) WHERE ancestor <> '/';
CREATE INDEX api_keys_revoked ON api_keys (organization_id, parent_id, seq) WHERE revoked_at <> 0;
CREATE INDEX api_keys_pending ON api_keys (organization_id, parent_id, seq) WHERE digest IS NULL;
CREATE INDEX api_keys_disabled ON api_keys (organization_id, parent_id, seq) WHERE NOT enabled;
CREATE INDEX api_keys_by_owner ON api_keys (owner_id, seq) WHERE owner_id <> '';
CREATE INDEX api_keys_by_maker ON api_keys (maker_id, seq) WHERE maker_id <> '';
CREATE INDEX api_keys_by_expiry ON api_keys (expires_at) WHERE parent_id = '' AND expires_at <> 0;
CREATE INDEX api_keys_minted ON api_keys (expires_at) WHERE parent_id <> '';

/*sqlite
CREATE VIRTUAL TABLE api_keys_search USING fts5 (
    search, content = api_keys, content_rowid = seq, columnsize = 0, tokenize = 'trigram case_sensitive 1'
);
CREATE TRIGGER api_keys_search_insert AFTER INSERT ON api_keys BEGIN
    INSERT INTO api_keys_search (rowid, search) VALUES (new.seq, new.search);
END;
CREATE TRIGGER api_keys_search_update AFTER UPDATE ON api_keys WHEN new.search <> old.search BEGIN
    INSERT INTO api_keys_search (api_keys_search, rowid, search) VALUES ('delete', old.seq, old.search);
    INSERT INTO api_keys_search (rowid, search) VALUES (new.seq, new.search);
END;
CREATE TRIGGER api_keys_search_delete AFTER DELETE ON api_keys BEGIN
    INSERT INTO api_keys_search (api_keys_search, rowid, search) VALUES ('delete', old.seq, old.search);
END;

-- Fixed statistics, so that SQLite takes any other index before the one by organization alone.
ANALYZE sqlite_schema;
INSERT INTO sqlite_stat1 (tbl, idx, stat) VALUES
    ('api_keys', 'api_keys_by_organization', '1000000 100000 100000 1'),
    ('api_keys', 'api_keys_by_creator', '1000000 10000 1'),
    ('api_keys', 'api_keys_by_type', '10000 2000 1000 1'),
    ('api_keys', 'api_keys_revoked', '10000 1000 1000 1'),
    ('api_keys', 'api_keys_pending', '1000 100 100 1'),
    ('api_keys', 'api_keys_disabled', '1000 100 100 1'),
    ('changes', 'changes_by_organization', '1000000 100000 1');
ANALYZE sqlite_schema;
*/

-- The latest delivery of each key. digest is NULL once its link has been used or voided.
CREATE TABLE deliveries (
    key_id          TEXT PRIMARY KEY REFERENCES api_keys (id) ON DELETE CASCADE,
    id              TEXT NOT NULL,
    organization_id TEXT NOT NULL,
    recipient_id    TEXT NOT NULL,
    digest          BYTEA UNIQUE,
    expires_at      BIGINT NOT NULL
);

-- The mails about a key's expiry that a node has taken on. retry_at is 0 unless sending failed.
CREATE TABLE reminders (
    key_id     TEXT NOT NULL REFERENCES api_keys (id) ON DELETE CASCADE,
    expires_at BIGINT NOT NULL,
    days       BIGINT NOT NULL,
    retry_at   BIGINT NOT NULL,
    PRIMARY KEY (key_id, expires_at, days)
);
