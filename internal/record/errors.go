package record

import (
	"encoding"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// rewordJSONError turns an error of the JSON decoder into a message for someone who is looking at the file. It returns
// any other error, and nil, unchanged.
func rewordJSONError(err error) error {
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		switch {
		case errors.Is(err, jsontext.ErrDuplicateName):
			return fmt.Errorf("field %q comes twice", syntax.JSONPointer.LastToken())
		case errors.Is(err, io.ErrUnexpectedEOF):
			return errors.New("the record is cut short; each must be whole, on one line")
		}
		return fmt.Errorf("not valid JSON at byte %d: %w", syntax.ByteOffset+1, syntax.Err)
	}
	mismatch, ok := errors.AsType[*json.SemanticError](err)
	if !ok {
		return err
	}
	field := strings.TrimPrefix(string(mismatch.JSONPointer), "/")
	switch {
	case field == "":
		return errors.New("a record must be a JSON object")
	case errors.Is(err, json.ErrUnknownName):
		return fmt.Errorf("unknown field %q", field)
	case mismatch.GoType != nil && mismatch.GoType.Kind() == reflect.Float64:
		return fmt.Errorf("%s: it must be a number, without quotes", field)
	case mismatch.GoType != nil && mismatch.GoType.Kind() == reflect.Bool:
		return fmt.Errorf("%s: it must be true or false, without quotes", field)
	case mismatch.GoType != nil && mismatch.JSONKind != '"' && isEnum(mismatch.GoType):
		return fmt.Errorf("%s: it must be a name in quotes", field)
	case mismatch.Err != nil:
		return fmt.Errorf("%s: %w", field, mismatch.Err)
	default:
		return fmt.Errorf("%s: it cannot be %s", field, describeKind(mismatch.JSONKind))
	}
}

func isEnum(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}
