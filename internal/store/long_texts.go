package store

import "context"

// SynopsisLength is how much of its description comes with every item. The rest is a LongText.
const SynopsisLength = 512

// LongText is a column that is read only when it is asked for, because one value can be as large as a request.
type LongText struct{ table, column string }

// The long texts.
var (
	Descriptions     = LongText{"items", "description"}
	Contents         = LongText{"items", "content"}
	Solutions        = LongText{"items", "solution"}
	AnnotationBodies = LongText{"annotations", "body"}
)

// ReadTexts returns one text of each of these rows, or reports that together they are over maxBytes.
func (q *Queries) ReadTexts(ctx context.Context, text LongText, keys []Key, maxBytes int) (texts map[Key]*string, fit bool, err error) {
	texts, fit = make(map[Key]*string, len(keys)), true
	if len(keys) == 0 {
		return texts, fit, nil
	}
	var key Key
	var value *string
	err = q.scan(ctx, `SELECT key, fit, CASE WHEN fit THEN value END FROM (
			SELECT key, `+text.column+` AS value, coalesce(sum(octet_length(`+text.column+`)) OVER (), 0) <= @max_bytes::bigint AS fit
			FROM `+text.table+` WHERE key = ANY(@keys)) texts`,
		args{"keys": keys, "max_bytes": maxBytes}, []any{&key, &fit, &value}, func() { texts[key] = value })
	return texts, fit, err
}

// Texts are all of an item's long texts.
type Texts struct{ Description, Content, Solution *string }

// Texts returns one item's.
func (q *Queries) Texts(ctx context.Context, item Key) (texts Texts, err error) {
	_, err = q.one(ctx, `SELECT description, content, solution FROM items WHERE key = @item`, args{"item": item},
		&texts.Description, &texts.Content, &texts.Solution)
	return texts, err
}
