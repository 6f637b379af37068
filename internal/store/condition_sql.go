package store

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"canopy/internal/perm"
)

// This file turns the conditions of named actions into SQL. Each method returns an SQL condition on the subject and
// the item i, to which the subject's rights must have been joined under the alias s.name. Those rights are one integer, with
// bits for each level and flag (see rights_bits.go). s.arg("at") is the placeholder of the instant at which the rights are judged.

// meetsByType tests that the subject meets whichever of the conditions is for the type of the item i.
func (s permissionSQL) meetsByType(conditions perm.ConditionsByType) string {
	otherwise := s.meets(conditions[perm.AnyOtherType])
	// Most types have the same condition, which is then written once.
	typesByPredicate := map[string][]string{}
	for itemType, condition := range conditions {
		if predicate := s.meets(condition); predicate != otherwise {
			typesByPredicate[predicate] = append(typesByPredicate[predicate], itemType)
		}
	}
	if len(typesByPredicate) == 0 {
		return otherwise
	}
	// The SQL looks the item's type up in @case_types, and takes the branch with the matching number in @case_numbers.
	cases, types, caseNumbers := "", []string{}, []int32{}
	for n, predicate := range slices.Sorted(maps.Keys(typesByPredicate)) {
		cases += fmt.Sprintf(" WHEN %d THEN %s", n, predicate)
		for _, itemType := range typesByPredicate[predicate] {
			types, caseNumbers = append(types, itemType), append(caseNumbers, int32(n))
		}
	}
	s.args["case_types"], s.args["case_numbers"] = types, caseNumbers
	return "CASE (@case_numbers::int[])[array_position(@case_types::text[], i.type)]" + cases + " ELSE " + otherwise + " END"
}

// meets tests that the subject meets a condition on the item i. A nil condition is never met. Each flag of the condition
// that is true is a requirement: CanEnterFrom asks for an open entry window, CanRequestHelpTo for any helper group, and
// NextView for a higher view level that a schedule has yet to give.
func (s permissionSQL) meets(c *perm.Condition) string {
	if c == nil {
		return "false"
	}
	predicates := []string{s.hasLevels(c.Levels())}
	// The anonymous caller can have a view level, but no other right.
	requireRight := func(predicate string) {
		if s.subject.IsAnonymous {
			predicate = "false"
		}
		predicates = append(predicates, predicate)
	}
	if c.IsOwner {
		requireRight(s.hasFlag(perm.Ownership))
	}
	if c.CanMakeSessionOfficial {
		requireRight(s.hasFlag(perm.OfficialSessions))
	}
	if c.CanEnterFrom {
		requireRight(anyOf(s.hasFlag(perm.Ownership), s.hasOpenWindow()))
	}
	if c.CanRequestHelpTo {
		requireRight(s.hasHelper("i.key"))
	}
	for _, ability := range c.Abilities() {
		requireRight(s.hasAbility(ability))
	}
	if c.NextView {
		predicates = append(predicates, s.expectsHigherView())
	}
	if c.NeedsUnlocked() {
		predicates = append(predicates, s.isUnlocked())
	}
	if c.NeedsLocked() {
		predicates = append(predicates, s.isUnlocked()+" IS NOT TRUE")
	}
	return allOf(predicates...)
}

// hasFlag tests that the subject has isOwner or canMakeSessionOfficial, whichever flag is given. An admin has both.
func (s permissionSQL) hasFlag(flag perm.Right) string {
	if s.subject.IsAdmin() {
		return "true"
	}
	return hasBits(s.name+".rights", flag)
}

// hasOpenWindow tests that one of the subject's grants on the item i has an entry window that is open. It first tests
// windowBit, which says that some such grant has a window at all.
func (s permissionSQL) hasOpenWindow() string {
	return fmt.Sprintf(`%s.rights & %d <> 0 AND EXISTS (
		SELECT FROM permissions_granted p WHERE p.group_key = ANY(%s) AND p.item_key = i.key AND is_open_at(p, %s) OFFSET 0)`,
		s.name, windowBit, s.ancestors(), s.arg("at"))
}

// hasHelper tests that the subject's grants name a helper group for an item. itemKey is an SQL expression.
func (s permissionSQL) hasHelper(itemKey string) string {
	return fmt.Sprintf("has_helper(%s, %s, %s)", s.ancestors(), itemKey, s.arg("at"))
}

// hasAbility tests that ownership, a scoped grant or the workspace gives the subject an ability on the item i. It does
// not test that the item is visible or unlocked.
func (s permissionSQL) hasAbility(ability perm.Ability) string {
	// shared describes the items on which scoped grants and workspaces give the ability. isByWorkspace is false if no
	// workspace can give it.
	shared, isByWorkspace := s.subject.SharedForAbility(ability)
	name := strings.ToLower(string(ability))
	s.addSharedArgs(shared, name)
	alternatives := []string{s.hasFlag(perm.Ownership), s.hasScopedGrant(shared, name)}
	if isByWorkspace {
		alternatives = append(alternatives, s.isSharedByWorkspace(shared))
	}
	return anyOf(alternatives...)
}

// expectsHigherView tests for a view level that the subject does not hold, and that a schedule has yet to give. It first tests
// timedBit, which says that some grant has a schedule or an end. grants_reaching yields each grant on the item or above it
// (granted), with the bits that pass from that grant's item down to this one (passes).
func (s permissionSQL) expectsHigherView() string {
	var alternatives []string
	for level := perm.ViewContent; level <= perm.ViewSolution; level++ {
		upcoming := hasBits("upcoming_view(reaching.granted, "+s.arg("at")+") & reaching.passes", level)
		alternatives = append(alternatives, allOf(upcoming, s.sees(level)+" IS NOT TRUE"))
	}
	return fmt.Sprintf("%s.rights & %d <> 0 AND EXISTS (SELECT FROM grants_reaching(%s, i.key) reaching WHERE %s)",
		s.name, timedBit, s.ancestors(), anyOf(alternatives...))
}
