// Package scalar reads and writes the schema's scalars and enums.
package scalar

import (
	"bytes"
	"encoding/json"
	"io"

	"github.com/99designs/gqlgen/graphql"

	"canopy/internal/fault"
	"canopy/internal/instant"
)

// MarshalDateTime writes an instant as RFC 3339 text in UTC, or null for instant.Never.
func MarshalDateTime(t instant.Time) graphql.Marshaler {
	if t == instant.Never {
		return graphql.Null
	}
	return graphql.MarshalString(t.String())
}

// UnmarshalDateTime reads RFC 3339.
func UnmarshalDateTime(value any) (instant.Time, error) {
	text, isText := value.(string)
	if !isText {
		return instant.Never, fault.BadInput.New("a DateTime must be a string")
	}
	t, err := instant.Parse(text)
	if err != nil {
		return t, fault.BadInput.New("%v", err)
	}
	return t, nil
}

// MarshalJSON writes a value that is already JSON.
func MarshalJSON(value json.RawMessage) graphql.Marshaler {
	if value == nil {
		return graphql.Null
	}
	return graphql.WriterFunc(func(w io.Writer) { _, _ = w.Write(value) })
}

// UnmarshalJSON turns any input value into JSON text. It does not escape <, > and &, because escapes would count towards
// the size limit on metadata.
func UnmarshalJSON(value any) (json.RawMessage, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return bytes.TrimSpace(text.Bytes()), err
}

// MarshalInt writes an Int.
func MarshalInt(n int) graphql.Marshaler { return graphql.MarshalInt(n) }

// UnmarshalInt reads an Int. It refuses a value beyond 32 bits, which is the size of GraphQL's Int and of the database's
// columns.
func UnmarshalInt(value any) (int, error) {
	n, err := graphql.UnmarshalInt32(value)
	if err != nil {
		return 0, fault.BadInput.New("%v is not a 32-bit integer", value)
	}
	return int(n), nil
}
