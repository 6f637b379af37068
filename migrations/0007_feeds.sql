ALTER TABLE groups
    ADD COLUMN is_disabled boolean NOT NULL DEFAULT false,
    -- A feed may enable only the users that a feed disabled.
    ADD COLUMN is_disabled_by_feed boolean NOT NULL DEFAULT false CHECK (is_disabled OR NOT is_disabled_by_feed),
    ADD COLUMN metadata jsonb;

ALTER TABLE items ADD COLUMN metadata jsonb;

-- What each feed listed in its last run. An entry names its row by ids, as the feed does, so it has no foreign keys:
-- it stays if an admin deletes the row, and the next run brings the row back.
CREATE TABLE feed_entries (
    -- The row's key in a world file, as a JSON list such as ["class-7a","pupil"].
    row_key    text COLLATE "C" NOT NULL,
    kind       text COLLATE "C" NOT NULL,
    feed       text COLLATE "C" NOT NULL,
    -- The fields that the feed gives, and so owns.
    fields     text[],
    -- For a feed that comes in several files: the file that listed the row, and the ids of the lines that did.
    part       text NOT NULL,
    source_ids text[],
    -- The feed no longer lists the row, which is kept while another row refers to it.
    is_dropped boolean NOT NULL,
    PRIMARY KEY (row_key, kind, feed)
);
CREATE INDEX feed_entries_by_feed ON feed_entries (feed, kind);
