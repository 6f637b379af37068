-- A page of an item's notes and links is read in order, without reading the rest of them, or anyone's settings.
CREATE INDEX annotations_in_order ON annotations (item_key, key) WHERE kind <> 'SETTING';
DROP INDEX annotations_by_linked_item;
CREATE INDEX annotations_by_linked_item ON annotations (linked_item_key, key) WHERE linked_item_key IS NOT NULL;

ALTER TABLE annotations
    -- The end of a LINK whose staff have agreed to promote it, while the staff of its other end have not.
    ADD COLUMN agreed_end  text CHECK (agreed_end IN ('ITEM', 'LINKED_ITEM')),
    -- Staff have turned it down, and its author has not offered it again.
    ADD COLUMN is_rejected boolean NOT NULL DEFAULT false;

CREATE INDEX annotations_waiting ON annotations (key) WHERE is_promotable AND NOT is_promoted;
