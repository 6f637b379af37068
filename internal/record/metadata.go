package record

import (
	"bytes"
	"encoding/json"
	"maps"
	"math/big"
	"slices"

	"github.com/go-json-experiment/json/jsontext"

	"canopy/internal/perm"
)

// Metadata is the application's own JSON object about an item or a group. It is nil where there is none.
type Metadata []byte

// UnmarshalJSONFrom reads an object, or null.
func (m *Metadata) UnmarshalJSONFrom(decoder *jsontext.Decoder) error {
	value, err := decoder.ReadValue()
	if err != nil || value.Kind() == 'n' {
		return err
	}
	*m = Metadata(value.Clone())
	return perm.CheckMetadata(*m)
}

// MarshalJSON gives the object.
func (m Metadata) MarshalJSON() ([]byte, error) { return m, nil }

// IsSameJSON reports whether two JSON texts have the same value. Comparing their bytes is not enough, because PostgreSQL
// reorders an object's fields and rewrites numbers. Empty text counts as null.
func IsSameJSON(a, b []byte) bool {
	return bytes.Equal(a, b) || isSameJSON(decodeJSON(a), decodeJSON(b))
}

func decodeJSON(text []byte) (value any) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	_ = decoder.Decode(&value) // The text has been validated, or comes from the database.
	return value
}

func isSameJSON(a, b any) bool {
	switch a := a.(type) {
	case map[string]any:
		b, isObject := b.(map[string]any)
		return isObject && maps.EqualFunc(a, b, isSameJSON)
	case []any:
		b, isList := b.([]any)
		return isList && slices.EqualFunc(a, b, isSameJSON)
	case json.Number:
		b, _ := b.(json.Number)
		first, isFirstValid := new(big.Rat).SetString(string(a))
		second, isSecondValid := new(big.Rat).SetString(string(b))
		return isFirstValid && isSecondValid && first.Cmp(second) == 0
	default:
		return a == b
	}
}
