package perm

import (
	"bytes"
	"encoding/json"
	"strconv"
	"strings"

	"canopy/internal/fault"
)

// MaxMetadataBytes bounds the metadata of one item or group, written as JSON with no spaces.
const MaxMetadataBytes = 64 << 10

// CheckMetadata refuses JSON that is not an object, is too large, or holds what the database cannot store.
func CheckMetadata(text []byte) error {
	var compact bytes.Buffer
	if json.Compact(&compact, text) != nil || compact.Bytes()[0] != '{' {
		return fault.BadInput.New("metadata must be a JSON object")
	}
	size := compact.Len()
	decoder := json.NewDecoder(&compact)
	decoder.UseNumber()
	for token, err := decoder.Token(); err == nil; token, err = decoder.Token() {
		switch value := token.(type) {
		case string:
			if strings.Contains(value, "\x00") {
				return fault.BadInput.New("metadata cannot hold the NUL character")
			}
		case json.Number:
			digits, isStorable := digitsOfExponent(string(value))
			if !isStorable {
				return fault.BadInput.New("metadata holds a number with too many digits; put it in quotes")
			}
			size += digits
		}
	}
	if size > MaxMetadataBytes {
		return fault.BadInput.New("metadata has %d bytes, and the most is %d", size, MaxMetadataBytes)
	}
	return nil
}

// digitsOfExponent returns the size of a number's exponent, which is about how many digits the number gains when
// PostgreSQL writes it out: 1e9 is stored as 1000000000. isStorable is false if the number would become too long.
func digitsOfExponent(number string) (digits int, isStorable bool) {
	const mostDigits = 1_000
	if _, exponent, hasExponent := strings.Cut(strings.ToLower(number), "e"); hasExponent {
		var err error
		if digits, err = strconv.Atoi(strings.TrimLeft(exponent, "+-")); err != nil {
			return 0, false
		}
	}
	return digits, digits <= mostDigits-len(number)
}
