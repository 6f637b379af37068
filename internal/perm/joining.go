package perm

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// A join code has JoinCodeLength characters, from an alphabet without those that look alike.
const (
	JoinCodeAlphabet = "23456789ABCDEFGHJKMNPQRSTUVWXYZ"
	JoinCodeLength   = 12
)

// A user may try MaxWrongCodes wrong codes in any WrongCodePeriod.
const (
	MaxWrongCodes   = 10
	WrongCodePeriod = time.Minute
)

// NormalJoinCode spells a code as it is stored: in capitals, without spaces or dashes.
func NormalJoinCode(typed string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.Is(unicode.Dash, r) {
			return -1
		}
		return unicode.ToUpper(r)
	}, typed)
}

// AutoJoinRule makes a member of each user whose token has this claim.
type AutoJoinRule struct {
	Claim string `json:"claim"`
	Value string `json:"value"`
}

// Matches reports whether the claim equals the value, or is a list that contains it.
// A claim that is not found by its whole name is looked up as a dotted path.
func (r AutoJoinRule) Matches(claims map[string]any) bool {
	claim, found := claims[r.Claim]
	if !found {
		claim = claims
		for name := range strings.SplitSeq(r.Claim, ".") {
			object, _ := claim.(map[string]any)
			claim = object[name]
		}
	}
	if list, isList := claim.([]any); isList {
		return slices.ContainsFunc(list, r.equals)
	}
	return r.equals(claim)
}

func (r AutoJoinRule) equals(claim any) bool {
	switch value := claim.(type) {
	case string:
		return value == r.Value
	case json.Number:
		return value.String() == r.Value
	case float64:
		return strconv.FormatFloat(value, 'f', -1, 64) == r.Value
	case bool:
		return strconv.FormatBool(value) == r.Value
	}
	return false
}
