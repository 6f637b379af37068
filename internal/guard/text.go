// Package guard checks a GraphQL operation against the limits: its text, its depth and size, its variables, how often
// its caller asks, and how large its response grows. It knows nothing of HTTP.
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

// CheckText refuses NUL and invalid UTF-8, which PostgreSQL cannot store. The error calls the text by its label, such
// as "the query".
func CheckText(label, text string) error {
	switch {
	case !utf8.ValidString(text):
		return fault.BadInput.New("%s is not valid UTF-8", label)
	case strings.ContainsRune(text, 0):
		return fault.BadInput.New("%s holds a NUL character", label)
	}
	return nil
}

// CheckID refuses an id that is too long, or that CheckText refuses.
func CheckID(label, id string, bounds limits.Limits) error {
	if len(id) > bounds.IDBytes {
		return limits.IDBytes.Exceeded(label+" is too long for an id", bounds.IDBytes)
	}
	return CheckText(label, id)
}

// CheckSourceText refuses JSON or GraphQL source that is not valid UTF-8, or has a \u escape for NUL or for half a
// surrogate pair. It must see the source before decoding, which turns invalid bytes and lone surrogates into U+FFFD, so
// that two ids could become one.
func CheckSourceText(label string, source []byte) error {
	if !utf8.Valid(source) {
		return fault.BadInput.New("%s is not valid UTF-8", label)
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
			return fault.BadInput.New("%s holds a NUL character", label)
		case utf16.IsSurrogate(first):
			if second, _ := unicodeEscape(rest[escapeBytes:]); utf16.DecodeRune(first, second) == utf8.RuneError {
				return fault.BadInput.New("%s holds half of a surrogate pair, which is not valid in UTF-8", label)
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
