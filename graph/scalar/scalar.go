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

// MarshalDateTime writes UTC, or null for never.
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

// UnmarshalJSON takes any value. It escapes no more than it must, because the size of metadata is bounded.
func UnmarshalJSON(value any) (json.RawMessage, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return bytes.TrimSpace(text.Bytes()), err
}

// MarshalInt writes an Int.
func MarshalInt(n int) graphql.Marshaler { return graphql.MarshalInt(n) }

// UnmarshalInt keeps to the 32 bits that GraphQL promises, and that the columns hold.
func UnmarshalInt(value any) (int, error) {
	n, err := graphql.UnmarshalInt32(value)
	if err != nil {
		return 0, fault.BadInput.New("%v is not a 32-bit integer", value)
	}
	return int(n), nil
}
