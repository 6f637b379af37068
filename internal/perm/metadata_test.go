package perm

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestCheckMetadata(t *testing.T) {
	ofSize := func(bytes int) string { return `{ "a": "` + strings.Repeat("x", bytes-len(`{"a":""}`)) + `" }` }
	for _, text := range []string{`{}`, `{"a":[1e308,-2E-5,"\\u0000"]}`, ofSize(MaxMetadataBytes)} {
		assert.NoError(t, CheckMetadata([]byte(text)))
	}
	for text, refusal := range map[string]string{
		``:                               "must be a JSON object",
		`[{}]`:                           "must be a JSON object",
		`{"\u0000":1}`:                   "NUL",
		`{"a":1e999999}`:                 "too many digits",
		`{"a":1e-999999999999999999999}`: "too many digits",
		ofSize(MaxMetadataBytes + 1):     "the most is 65536",
		`{"a":[` + strings.Repeat("1e900,", 100) + `0]}`: "the most is 65536",
	} {
		assert.ErrorContains(t, CheckMetadata([]byte(text)), refusal)
	}
}
