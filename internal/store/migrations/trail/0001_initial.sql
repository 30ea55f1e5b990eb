-- id begins with the time, so the table is in order of time and needs no index for it.
-- by_key and by_organization are short stand-ins for (the id, the class of verdict).
-- request_id is '' when Keyward made it up, since it then follows from id.
CREATE TABLE requests (
    id              BIGINT PRIMARY KEY,
    at              BIGINT NOT NULL,
    by_key          BIGINT NOT NULL,
    by_organization BIGINT NOT NULL,
    key_id          TEXT NOT NULL,
    organization_id TEXT NOT NULL,
    owner_id        TEXT NOT NULL,
    created_by      TEXT NOT NULL,
    ip              TEXT NOT NULL,
    user_agent      TEXT NOT NULL,
    method          TEXT NOT NULL,
    endpoint        TEXT NOT NULL,
    request_id      TEXT NOT NULL,
    required_scope  TEXT NOT NULL,
    resource        TEXT NOT NULL,
    code            TEXT NOT NULL,
    via             BIGINT NOT NULL,
    count           BIGINT NOT NULL
) /*postgres PARTITION BY RANGE (id) */;
CREATE INDEX requests_by_key ON requests (by_key /*postgres , id */);
CREATE INDEX requests_by_organization ON requests (by_organization /*postgres , id */);
CREATE INDEX requests_by_request_id ON requests (request_id /*postgres , id */) WHERE request_id <> '';

-- What the protected API really answered.
CREATE TABLE outcomes (
    id     BIGINT PRIMARY KEY,
    status BIGINT NOT NULL
) /*postgres PARTITION BY RANGE (id) */;

-- Requests by the hour, for each key and, under an empty key_id, for each organization.
-- They outlast the requests.
CREATE TABLE usage (
    organization_id TEXT NOT NULL,
    key_id          TEXT NOT NULL,
    hour            BIGINT NOT NULL,
    code            TEXT NOT NULL,
    count           BIGINT NOT NULL,
    PRIMARY KEY (organization_id, key_id, hour, code)
) /*sqlite WITHOUT ROWID */;

-- When each key last authenticated in each way. scopes is what an allowed request required.
CREATE TABLE key_uses (
    organization_id TEXT NOT NULL,
    key_id          TEXT NOT NULL,
    scopes          TEXT NOT NULL,
    via             BIGINT NOT NULL,
    at              BIGINT NOT NULL,
    PRIMARY KEY (organization_id, key_id, scopes, via)
) /*sqlite WITHOUT ROWID */;

-- One row. most_lead is the furthest that an id has run ahead of its row's time, in milliseconds.
-- usage and key_uses count the requests whose id is at most counted_to.
CREATE TABLE trail (most_lead BIGINT NOT NULL, counted_to BIGINT NOT NULL);
INSERT INTO trail VALUES (0, 0);
