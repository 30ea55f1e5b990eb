-- id begins with the time, so the table is in order of time. It has no other index: see postings.
-- request_id is '' when Keyward made it up, since it then follows from id.
-- late is the part of count that came after the row's id was sealed, and was rolled up on arrival.
CREATE TABLE requests (
    id              BIGINT PRIMARY KEY,
    at              BIGINT NOT NULL,
    key_id          TEXT NOT NULL,
    organization_id TEXT NOT NULL,
    code            TEXT NOT NULL,
    request_id      TEXT NOT NULL,
    required_scope  TEXT NOT NULL,
    via             BIGINT NOT NULL,
    count           BIGINT NOT NULL,
    late            BIGINT NOT NULL DEFAULT 0,
    owner_id        TEXT NOT NULL,
    created_by      TEXT NOT NULL,
    ip              TEXT NOT NULL,
    user_agent      TEXT NOT NULL,
    method          TEXT NOT NULL,
    endpoint        TEXT NOT NULL,
    resource        TEXT NOT NULL
) /*postgres PARTITION BY RANGE (id) */;

-- What the protected API really answered.
CREATE TABLE outcomes (
    id     BIGINT PRIMARY KEY,
    status BIGINT NOT NULL
) /*postgres PARTITION BY RANGE (id) */;

-- The requests that have a term, which is a hash of a key, an organization or a request id.
-- gaps leads from last_id down to first_id, in unsigned varints.
CREATE TABLE postings (
    run      BIGINT NOT NULL,
    term     BIGINT NOT NULL,
    last_id  BIGINT NOT NULL,
    first_id BIGINT NOT NULL,
    gaps     BYTEA,
    PRIMARY KEY (run, term, last_id)
) /*postgres PARTITION BY RANGE (run) */ /*sqlite WITHOUT ROWID */;

-- A run holds the postings of the ids from this one up to the next run's, all within one day.
CREATE TABLE runs (run BIGINT PRIMARY KEY);

-- Requests by the hour, for each key and, under an empty key_id, for each organization.
-- They outlast the requests. counted_to tells a roll-up that is repeated what it has added already.
CREATE TABLE usage (
    hour            BIGINT NOT NULL,
    organization_id TEXT NOT NULL,
    key_id          TEXT NOT NULL,
    code            TEXT NOT NULL,
    count           BIGINT NOT NULL,
    counted_to      BIGINT NOT NULL,
    PRIMARY KEY (hour, organization_id, key_id, code)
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
-- The requests up to counted_to have been rolled up into postings, usage and key_uses, and those from
-- there to sealed_to are being rolled up. run_rows is how many the newest run holds.
CREATE TABLE trail (
    most_lead  BIGINT NOT NULL,
    counted_to BIGINT NOT NULL,
    sealed_to  BIGINT NOT NULL,
    run_rows   BIGINT NOT NULL
);
INSERT INTO trail VALUES (0, 0, 0, 0);
