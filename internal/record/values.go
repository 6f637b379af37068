package record

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"
)

var errNUL = errors.New("text cannot hold the NUL character")

// Text is any text without NUL. A number is read as it is spelled.
type Text string

func checkText(text string) error {
	if strings.Contains(text, "\x00") {
		return errNUL
	}
	return nil
}

// UnmarshalJSONFrom reads a string, a number or null.
func (t *Text) UnmarshalJSONFrom(decoder *jsontext.Decoder) error {
	text, _, err := readScalar(decoder)
	if err == nil {
		*t, err = Text(text), checkText(text)
	}
	return err
}

// ID is an id, an identifier or the name of a type. A whole number is read as its digits.
type ID string

var wholeNumber = regexp.MustCompile(`^(-?\d+)(\.0+)?$`)

// ID refuses text that cannot be an id.
func (b *Builder) ID(text string) (ID, error) { return checkID(text, b.IDBytes) }

func checkID(text string, maxBytes int) (ID, error) {
	switch {
	case text == "":
		return "", errors.New("it cannot be empty")
	case len(text) > maxBytes:
		return "", fmt.Errorf("it has %d bytes, and the most is %d", len(text), maxBytes)
	case !utf8.ValidString(text):
		return "", errors.New("it is not valid UTF-8")
	}
	return ID(text), checkText(text)
}

// readID reads a string, a whole number or null.
func (b *Builder) readID(decoder *jsontext.Decoder, id *ID) error {
	text, kind, err := readScalar(decoder)
	if err != nil || kind == 'n' {
		return err
	}
	if kind == '0' {
		parts := wholeNumber.FindStringSubmatch(text)
		if parts == nil {
			return fmt.Errorf("%s is not a whole number in plain digits; put it in quotes if it is the id", text)
		}
		text = parts[1]
	}
	*id, err = b.ID(text)
	return err
}

// readInteger also takes 12.0, which is how some programs write a column that has gaps.
func readInteger(decoder *jsontext.Decoder, number *int32) error {
	text, kind, _ := readScalar(decoder)
	value, err := strconv.ParseFloat(text, 64)
	if *number = int32(value); kind != '0' || err != nil || float64(*number) != value {
		return errors.New("it must be a whole number that fits in 32 bits, without quotes")
	}
	return nil
}

// readScalar reads a string or a number as text, and null as none.
func readScalar(decoder *jsontext.Decoder) (string, jsontext.Kind, error) {
	token, err := decoder.ReadToken()
	switch kind := token.Kind(); {
	case err != nil || kind == 'n':
		return "", kind, err
	case kind == '"' || kind == '0':
		return token.String(), kind, nil
	default:
		return "", kind, fmt.Errorf("it must be text, not %s", describeKind(kind))
	}
}

// describeKind names a kind of JSON value for someone who does not know JSON's terms.
func describeKind(kind jsontext.Kind) string {
	switch kind {
	case '"':
		return "text"
	case '0':
		return "a number"
	case '{':
		return "an object"
	case '[':
		return "a list"
	default:
		return kind.String()
	}
}

// skipped is a field that has been read already.
type skipped struct{}

func (*skipped) UnmarshalJSONFrom(decoder *jsontext.Decoder) error { return decoder.SkipValue() }
