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

// Text is any text without the NUL character. A JSON number is accepted too, and is kept exactly as it is written.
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

// ParseID returns the text as an ID, or an error if it is empty, too long, not valid UTF-8, or contains NUL.
func (b *Builder) ParseID(text string) (ID, error) { return checkID(text, b.MaxIDBytes) }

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
	*id, err = b.ParseID(text)
	return err
}

// readInteger reads a whole number. It also accepts 12.0, because some programs write a column of integers as floats when
// the column has missing values.
func readInteger(decoder *jsontext.Decoder, number *int32) error {
	text, kind, _ := readScalar(decoder)
	value, err := strconv.ParseFloat(text, 64)
	if *number = int32(value); kind != '0' || err != nil || float64(*number) != value {
		return errors.New("it must be a whole number that fits in 32 bits, without quotes")
	}
	return nil
}

// readScalar reads a string or a number as text, and null as empty text. It also returns the token's kind, which jsontext
// writes as '"' for a string, '0' for a number and 'n' for null.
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

// ignoredValue accepts any JSON value, and keeps nothing.
type ignoredValue struct{}

func (*ignoredValue) UnmarshalJSONFrom(decoder *jsontext.Decoder) error { return decoder.SkipValue() }
