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
