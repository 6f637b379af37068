package store

import "context"

// SynopsisLength is how many characters of its description are read with every item. The whole description is a LongText.
const SynopsisLength = 512

// LongText is a column that is read only when it is asked for, because one value can be as large as a request.
// K is the key of its table.
type LongText[K ~int64] struct{ table, column string }

// The long texts.
var (
	Descriptions     = LongText[ItemKey]{"items", "description"}
	AnnotationBodies = LongText[int64]{"annotations", "body"}
)

// Read returns the text of each of these rows, by key. A NULL text is nil. If the texts together are over maxBytes, fit
// is false and every text is nil.
func (text LongText[K]) Read(
	ctx context.Context, q *Queries, keys []K, maxBytes int,
) (texts map[K]*string, fit bool, err error) {
	texts, fit = make(map[K]*string, len(keys)), true
	if len(keys) == 0 {
		return texts, fit, nil
	}
	var key K
	var value *string
	err = q.scan(ctx, `SELECT key, fit, CASE WHEN fit THEN value END FROM (
			SELECT key, `+text.column+` AS value, coalesce(sum(octet_length(`+text.column+`)) OVER (), 0) <= @max_bytes::bigint AS fit
			FROM `+text.table+` WHERE key = ANY(@keys)) texts`,
		args{"keys": keys, "max_bytes": maxBytes}, []any{&key, &fit, &value}, func() { texts[key] = value })
	return texts, fit, err
}
