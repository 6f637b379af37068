package auth

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/golang-jwt/jwt/v5"

	"canopy/internal/fault"
)

// maxNameBytes bounds the `name` claim. A longer name is ignored.
const maxNameBytes = 1 << 10

// userIDIn returns the user's id: the prefix, followed by the value of the claim named idClaim. The prefix keeps the users
// of different identity providers apart. maxBytes bounds the whole id. The error is UNAUTHENTICATED.
func userIDIn(claims jwt.MapClaims, idClaim, prefix string, maxBytes int) (string, error) {
	id, _ := claims[idClaim].(string)
	// The JWT standard requires `sub` to be text, but another claim may hold a whole number, such as a pupil number.
	if number, isNumber := claims[idClaim].(json.Number); isNumber && idClaim != "sub" {
		if !strings.ContainsAny(number.String(), ".eE") {
			id = number.String()
		}
	}
	if err := checkUserID(id, maxBytes-len(prefix)); err != nil {
		return "", fault.Unauthenticated.New("the token's %s claim %v", idClaim, err)
	}
	// An email address is an id only if it is verified, because many providers let people type in any address.
	if verified := claims["email_verified"]; idClaim == "email" && verified != true && verified != "true" {
		return "", fault.Unauthenticated.New("the token's email is the user's id, and email_verified is not true")
	}
	return prefix + id, nil
}

// checkUserID refuses an id that is empty, too long or not storable. The error's text has no subject, as in "is longer
// than 200 bytes", so that the calling code can say which id it means.
func checkUserID(id string, maxBytes int) error {
	switch {
	case id == "":
		return errors.New("must be text that is not empty")
	case !isStorableText(id):
		return errors.New("holds NUL or invalid UTF-8")
	case len(id) > maxBytes:
		return fmt.Errorf("is longer than %d bytes", maxBytes)
	}
	return nil
}

// nameIn returns the user's name, or "" if the token has none that can be stored.
func nameIn(claims jwt.MapClaims) string {
	name, _ := claims["name"].(string)
	if !isStorableText(name) || len(name) > maxNameBytes {
		return ""
	}
	return strings.TrimSpace(name)
}

// isStorableText reports whether text is free of NUL and U+FFFD. PostgreSQL cannot store NUL. JSON decoding turns every
// invalid byte and lone surrogate into U+FFFD, so two users could otherwise share an id.
func isStorableText(text string) bool {
	return !strings.ContainsRune(text, 0) && !strings.ContainsRune(text, utf8.RuneError)
}

// issuedAtIn returns `iat` to the microsecond, or the zero time if the token has no such number. The JWT library would
// drop the fraction, which is needed to order tokens that were issued within the same second.
func issuedAtIn(claims jwt.MapClaims) time.Time {
	const farFuture = 1e11 // This many seconds still fit in an int64 as microseconds.
	number, _ := claims["iat"].(json.Number)
	seconds, err := number.Float64()
	if err != nil || seconds <= 0 {
		return time.Time{}
	}
	return time.UnixMicro(int64(math.Round(min(seconds, farFuture) * 1e6)))
}
