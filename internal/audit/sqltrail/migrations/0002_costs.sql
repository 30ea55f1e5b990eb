-- Nodes of format 1 go on writing these tables, so no column or key changes its meaning.

-- PostgreSQL updates no table without a key once it is in a publication.
/*postgres
ALTER TABLE trail ADD COLUMN only_row BOOLEAN PRIMARY KEY DEFAULT TRUE;
*/

-- cost is what a request asked for, and is NULL in a row of format 1. settled is its real cost, if one came.
ALTER TABLE requests ADD COLUMN cost BIGINT;
ALTER TABLE requests ADD COLUMN counted TEXT;
ALTER TABLE requests ADD COLUMN settled BIGINT;

-- costed is how many of count are in cost. It is less where format 1 has written the rows, or counted them.
ALTER TABLE usage ADD COLUMN owner_id TEXT NOT NULL DEFAULT '';
ALTER TABLE usage ADD COLUMN cost BIGINT NOT NULL DEFAULT 0;
ALTER TABLE usage ADD COLUMN costed BIGINT NOT NULL DEFAULT 0;

-- Every request of the instance, by the hour. Format 1 does not write here.
CREATE TABLE traffic (
    hour       BIGINT NOT NULL,
    code       TEXT NOT NULL,
    count      BIGINT NOT NULL,
    counted_to BIGINT NOT NULL,
    PRIMARY KEY (hour, code)
) /*sqlite WITHOUT ROWID */;

-- The keys that stood out in an organization on a day and, under an empty organization_id, the organizations
-- that did. count has only the requests of the roll-ups in which they did.
CREATE TABLE leaders (
    day             BIGINT NOT NULL,
    organization_id TEXT NOT NULL,
    id              TEXT NOT NULL,
    count           BIGINT NOT NULL,
    counted_to      BIGINT NOT NULL,
    PRIMARY KEY (day, organization_id, id)
) /*sqlite WITHOUT ROWID */;
CREATE INDEX leaders_by_count ON leaders (day, organization_id, count);

-- What roll-ups of many keys have yet to add to usage and key_uses, in chunks: see chunk.go. pass is the id after
-- which a roll-up's requests begin. first_key and last_key are each an organization's id, a zero byte and a key's id.
CREATE TABLE backlog (
    first_key BYTEA NOT NULL,
    last_key  BYTEA NOT NULL,
    pass      BIGINT NOT NULL,
    counts    BYTEA NOT NULL,
    PRIMARY KEY (first_key, last_key, pass)
);

-- may_defer is 1 if the roll-up that ends at sealed_to may use the backlog. Whoever finishes it must do as it began.
ALTER TABLE trail ADD COLUMN may_defer BIGINT NOT NULL DEFAULT 0;
