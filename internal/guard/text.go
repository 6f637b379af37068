// Package guard holds a GraphQL operation to the limits: its text, its shape, its variables,
// how often its caller asks, and how much it produces. It knows nothing of HTTP.
package guard

import (
	"bytes"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"canopy/internal/fault"
	"canopy/internal/limits"
)

// CheckText refuses NUL and invalid UTF-8, which PostgreSQL cannot store.
// The argument what names the text in the error.
func CheckText(what, text string) error {
	switch {
	case !utf8.ValidString(text):
		return fault.BadInput.New("%s is not valid UTF-8", what)
	case strings.ContainsRune(text, 0):
		return fault.BadInput.New("%s holds a NUL character", what)
	}
	return nil
}

// CheckID refuses an id that is too long, or is not text.
func CheckID(what, id string, bounds limits.Limits) error {
	if len(id) > bounds.IDBytes {
		return limits.IDBytes.Exceeded(what+" is too long for an id", bounds.IDBytes)
	}
	return CheckText(what, id)
}

// CheckEncoded is CheckText for JSON or GraphQL source. It must see the source, because
// decoding turns invalid bytes and lone surrogates into U+FFFD, so that two ids could become one.
func CheckEncoded(what string, source []byte) error {
	if !utf8.Valid(source) {
		return fault.BadInput.New("%s is not valid UTF-8", what)
	}
	for rest := source; ; {
		start := bytes.IndexByte(rest, '\\')
		if start < 0 || start+1 == len(rest) {
			return nil
		}
		rest = rest[start:]
		switch first, ok := unicodeEscape(rest); {
		case !ok:
			rest = rest[2:]
		case first == 0:
			return fault.BadInput.New("%s holds a NUL character", what)
		case utf16.IsSurrogate(first):
			if second, _ := unicodeEscape(rest[escapeBytes:]); utf16.DecodeRune(first, second) == utf8.RuneError {
				return fault.BadInput.New("%s holds half of a surrogate pair, which is not valid in UTF-8", what)
			}
			rest = rest[2*escapeBytes:]
		default:
			rest = rest[escapeBytes:]
		}
	}
}

const escapeBytes = len(`\u0000`)

// unicodeEscape reads the \uXXXX escape at the start of the source, if there is one.
func unicodeEscape(source []byte) (rune, bool) {
	if len(source) < escapeBytes || source[0] != '\\' || source[1] != 'u' {
		return 0, false
	}
	code, err := strconv.ParseUint(string(source[2:escapeBytes]), 16, 16)
	return rune(code), err == nil
}
