-- Search now treats the Turkish letters I alike, and ignores the accent that Greek drops in capitals.
-- PostgreSQL cannot fold text as Canopy does, so store.refoldSearchText rewrites these columns in the same transaction.

COMMENT ON COLUMN groups.folded_name IS 'The name as Canopy folds it for search.';
COMMENT ON COLUMN items.folded_title IS 'The title as Canopy folds it for search.';
