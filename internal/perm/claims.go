package perm

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"
)

// AutoJoinRule makes a member of each user whose token has this claim.
type AutoJoinRule struct {
	Claim string `json:"claim"`
	Value string `json:"value"`
}

// Matches reports whether the claim equals the value or contains it.
func (r AutoJoinRule) Matches(claims map[string]any) bool {
	// OAuth writes its list of scopes as one text. In any other claim, a space may be part of a group's name.
	if scopes, isText := claims[r.Claim].(string); isText && (r.Claim == "scope" || r.Claim == "scp") {
		return scopes == r.Value || slices.Contains(strings.Fields(scopes), r.Value)
	}
	return containsAt(claims, r.Claim, r.Value)
}

// containsAt follows a dotted path through objects, and through each entry of a list. A name may hold dots itself,
// so the path is first taken as one name, and otherwise split at each dot in turn.
func containsAt(claim any, path, value string) bool {
	switch claim := claim.(type) {
	case []any:
		return slices.ContainsFunc(claim, func(entry any) bool { return containsAt(entry, path, value) })
	case map[string]any:
		if found, isFound := claim[path]; isFound {
			return claimContains(found, value)
		}
		for i, letter := range path {
			if letter == '.' && containsAt(claim[path[:i]], path[i+1:], value) {
				return true
			}
		}
	}
	return false
}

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
		return claim.String() == value || isOtherSpelling(claim, value)
	case float64:
		return strconv.FormatFloat(claim, 'f', -1, 64) == value
	}
	return false
}

// isOtherSpelling lets 7.0 and 7e0 match "7". A whole number is never rounded, because long ids would then collide.
func isOtherSpelling(number json.Number, value string) bool {
	rounded, err := number.Float64()
	return err == nil && strings.ContainsAny(number.String(), ".eE") && claimContains(rounded, value)
}

// LeftOut names, in order, the claims about which a token says nothing.
type LeftOut []string

// AllClaims stands in a LeftOut for every claim.
const AllClaims = "*"

// These bounds keep a LeftOut small enough for an index.
const (
	maxLeftOutClaims = 32
	maxLeftOutBytes  = 1024
)

// LeftOutOf returns the claims that a token declares it has left out, as Entra does with a long list of groups.
func LeftOutOf(claims map[string]any) LeftOut {
	var names LeftOut
	elsewhere, _ := claims["_claim_names"].(map[string]any)
	for name := range elsewhere {
		names = append(names, name)
	}
	if claimContains(claims["hasgroups"], "true") {
		names = append(names, "groups")
	}
	if !names.IsStorable() {
		return LeftOut{AllClaims}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// IsStorable reports whether the database can hold the names.
func (l LeftOut) IsStorable() bool {
	all := strings.Join(l, "")
	return len(l) <= maxLeftOutClaims && len(all) <= maxLeftOutBytes && !strings.ContainsRune(all, 0)
}

// Covers reports whether a claim is left out, or lies within one that is.
func (l LeftOut) Covers(claim string) bool {
	return slices.ContainsFunc(l, func(name string) bool {
		return name == AllClaims || name == claim || strings.HasPrefix(claim, name+".")
	})
}
