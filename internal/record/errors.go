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

// explain words the decoder's errors for someone who is looking at the file.
func explain(err error) error {
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		switch {
		case errors.Is(err, jsontext.ErrDuplicateName):
			return fmt.Errorf("field %q comes twice", syntax.JSONPointer.LastToken())
		case errors.Is(err, io.ErrUnexpectedEOF):
			return errors.New("the record is cut short; each must be whole, on one line")
		}
		return fmt.Errorf("not valid JSON at byte %d: %w", syntax.ByteOffset+1, syntax.Err)
	}
	misfit, ok := errors.AsType[*json.SemanticError](err)
	if !ok {
		return err
	}
	field := strings.TrimPrefix(string(misfit.JSONPointer), "/")
	switch {
	case field == "":
		return errors.New("a record must be a JSON object")
	case errors.Is(err, json.ErrUnknownName):
		return fmt.Errorf("unknown field %q", field)
	case misfit.GoType != nil && misfit.GoType.Kind() == reflect.Float64:
		return fmt.Errorf("%s: it must be a number, without quotes", field)
	case misfit.GoType != nil && misfit.GoType.Kind() == reflect.Bool:
		return fmt.Errorf("%s: it must be true or false, without quotes", field)
	case misfit.GoType != nil && misfit.JSONKind != '"' && isEnum(misfit.GoType):
		return fmt.Errorf("%s: it must be a name in quotes", field)
	case misfit.Err != nil:
		return fmt.Errorf("%s: %w", field, misfit.Err)
	default:
		return fmt.Errorf("%s: it cannot be %s", field, describeKind(misfit.JSONKind))
	}
}

func isEnum(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}
