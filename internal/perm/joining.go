package perm

import (
	"strings"
	"time"
	"unicode"
)

// A join code has JoinCodeLength characters, from an alphabet that leaves out characters that look alike.
const (
	JoinCodeAlphabet = "23456789ABCDEFGHJKMNPQRSTUVWXYZ"
	JoinCodeLength   = 12
)

// A user may try MaxWrongCodes wrong codes in any WrongCodePeriod.
const (
	MaxWrongCodes   = 10
	WrongCodePeriod = time.Minute
)

// NormalizeJoinCode returns a code in the form in which it is stored: in capitals, without spaces or dashes.
func NormalizeJoinCode(typed string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.Is(unicode.Dash, r) {
			return -1
		}
		return unicode.ToUpper(r)
	}, typed)
}
