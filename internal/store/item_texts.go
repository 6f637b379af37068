package store

import (
	"context"
	"encoding/json"
	"reflect"

	"github.com/uptrace/bun/dialect/pgdialect"
	"github.com/uptrace/bun/schema"
)

// Texts has the fields of an item that Canopy only stores and shows, and on which no rule depends. A field that is
// added here is stored, updated and recorded in the audit log, under its JSON name, with no other change to this
// package.
type Texts struct {
	Description *string         `json:"description"`
	Content     *string         `json:"content"`
	Solution    *string         `json:"solution"`
	Metadata    json.RawMessage `json:"metadata" bun:",nullzero"`
}

// textFields has bun's description of each field of Texts, by its JSON name.
var textFields = func() map[string]*schema.Field {
	byName := map[string]*schema.Field{}
	for _, field := range pgdialect.New().Tables().Get(reflect.TypeFor[Texts]()).Fields {
		byName[field.StructField.Tag.Get("json")] = field
	}
	return byName
}()

// ByName returns the value of each field, under its JSON name.
func (t Texts) ByName() map[string]any {
	values := make(map[string]any, len(textFields))
	for name, field := range textFields {
		values[name] = field.Value(reflect.ValueOf(t)).Interface()
	}
	return values
}

// ItemText returns the column that stores one field of Texts, given the field's JSON name, such as "solution". A LongText is
// a column that is read only when it is asked for.
func ItemText(name string) LongText[ItemKey] {
	return LongText[ItemKey]{"items", textFields[name].Name}
}

// Texts returns all the texts of one item.
func (q *Queries) Texts(ctx context.Context, item ItemKey) (texts Texts, err error) {
	err = q.bun.NewSelect().Model(&texts).ModelTableExpr("items AS texts").Where("key = ?", item).Scan(ctx)
	return texts, translateError(err)
}
