package guard

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestCheckEncoded(t *testing.T) {
	for _, source := range []string{``, `é😀`, `\u00e9`, `\ud83d\ude00`, `\uFFFD`, `\\u0000`, `\\ud800`, `\`, `\u12`, `\n\"`} {
		assert.NoError(t, CheckSourceText("it", []byte(source)), source)
	}
	for _, source := range []string{"\xff", "\xed\xa0\x80", `\u0000`, `\\\u0000`, `\ud800`, `\uDC00`, `\ud800x`, `\ude00\ud83d`, `\ud83d\u0041`, `\ud83d\ude00\ud83d`} {
		assert.Error(t, CheckSourceText("it", []byte(source)), source)
	}
}
