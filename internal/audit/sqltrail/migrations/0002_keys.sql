-- Nodes of format 1 go on writing these tables, so no column or key changes its meaning.

-- PostgreSQL updates no table without a key once it is in a publication.
/*postgres
ALTER TABLE trail ADD COLUMN only_row BOOLEAN PRIMARY KEY DEFAULT TRUE;
*/
