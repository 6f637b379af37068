package perm

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"
)

// AutoJoinRule makes a user a member of a group if the user's token has this value in this claim.
type AutoJoinRule struct {
	Claim string `json:"claim"`
	Value string `json:"value"`
}

// Matches reports whether the rule's claim, among a token's claims, equals the rule's value or contains it.
func (r AutoJoinRule) Matches(claims map[string]any) bool {
	// OAuth writes its list of scopes as one text with spaces. No other claim is split, as a space may be part of a
	// group's name.
	if scopes, isText := claims[r.Claim].(string); isText && (r.Claim == "scope" || r.Claim == "scp") {
		return scopes == r.Value || slices.Contains(strings.Fields(scopes), r.Value)
	}
	return containsValueAtPath(claims, r.Claim, r.Value)
}

// containsValueAtPath reports whether the value is found at a dotted path, such as "realm_access.roles". The path leads
// through objects, and through each entry of a list. A name may itself contain dots, so the path is first tried as one
// name, and otherwise split at each dot in turn.
func containsValueAtPath(claim any, path, value string) bool {
	switch claim := claim.(type) {
	case []any:
		return slices.ContainsFunc(claim, func(entry any) bool { return containsValueAtPath(entry, path, value) })
	case map[string]any:
		if found, isFound := claim[path]; isFound {
			return claimContains(found, value)
		}
		for i, letter := range path {
			if letter == '.' && containsValueAtPath(claim[path[:i]], path[i+1:], value) {
				return true
			}
		}
	}
	return false
}

// claimContains reports whether a claim, written as text, equals the value. A list contains whatever one of its entries
// contains, and an object contains each name whose value is neither false nor null.
func claimContains(claim any, value string) bool {
	switch claim := claim.(type) {
	case []any:
		return slices.ContainsFunc(claim, func(entry any) bool { return claimContains(entry, value) })
	case map[string]any:
		return claim[value] != nil && claim[value] != false
	case string:
		return claim == value
	case bool:
		return strconv.FormatBool(claim) == value
	case json.Number:
		return claim.String() == value || isSameNumberWrittenAsFloat(claim, value)
	case float64:
		return strconv.FormatFloat(claim, 'f', -1, 64) == value
	}
	return false
}

// isSameNumberWrittenAsFloat lets 7.0 and 7e0 match "7". A number written in plain digits is never converted to a float,
// because two long ids could then round to the same value.
func isSameNumberWrittenAsFloat(number json.Number, value string) bool {
	rounded, err := number.Float64()
	return err == nil && strings.ContainsAny(number.String(), ".eE") && claimContains(rounded, value)
}

// LeftOutClaims is the sorted list of the claims that a token declares it has left out. The token says nothing about those
// claims, so their absence ends no membership.
type LeftOutClaims []string

// AllClaims stands for every claim, as an entry of a list of left-out claims.
const AllClaims = "*"

// These limits keep a list of left-out claims small enough for a database index.
const (
	maxLeftOutClaims = 32
	maxLeftOutBytes  = 1024
)

// ClaimsLeftOutOf returns the claims that a token declares it has left out, as Microsoft Entra ID does when a user's list of
// groups is too long. If the names are too many or too long to store, it returns AllClaims alone.
func ClaimsLeftOutOf(claims map[string]any) LeftOutClaims {
	var names LeftOutClaims
	leftOutByName, _ := claims["_claim_names"].(map[string]any)
	for name := range leftOutByName {
		names = append(names, name)
	}
	if claimContains(claims["hasgroups"], "true") {
		names = append(names, "groups")
	}
	if !names.IsStorable() {
		return LeftOutClaims{AllClaims}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// IsStorable reports whether the database can hold the names.
func (l LeftOutClaims) IsStorable() bool {
	all := strings.Join(l, "")
	return len(l) <= maxLeftOutClaims && len(all) <= maxLeftOutBytes && !strings.ContainsRune(all, 0)
}

// Covers reports whether a claim is left out, or is nested in a claim that is left out, as "a.b" is in "a".
func (l LeftOutClaims) Covers(claim string) bool {
	return slices.ContainsFunc(l, func(name string) bool {
		return name == AllClaims || name == claim || strings.HasPrefix(claim, name+".")
	})
}
