package store

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"canopy/internal/perm"
)

// meetsByType tests the condition for the type of the item i.
func (s permissionSQL) meetsByType(conditions perm.ConditionsByType) string {
	otherwise := s.meets(conditions[perm.AnyOtherType])
	// Most types have the same condition, which is then written once.
	typesByTest := map[string][]string{}
	for itemType, condition := range conditions {
		if test := s.meets(condition); test != otherwise {
			typesByTest[test] = append(typesByTest[test], itemType)
		}
	}
	if len(typesByTest) == 0 {
		return otherwise
	}
	// Each type is given the number of its case.
	cases, types, numbers := "", []string{}, []int32{}
	for n, test := range slices.Sorted(maps.Keys(typesByTest)) {
		cases += fmt.Sprintf(" WHEN %d THEN %s", n, test)
		for _, itemType := range typesByTest[test] {
			types, numbers = append(types, itemType), append(numbers, int32(n))
		}
	}
	s.args["case_types"], s.args["case_numbers"] = types, numbers
	return "CASE (@case_numbers::int[])[array_position(@case_types::text[], i.type)]" + cases + " ELSE " + otherwise + " END"
}

// meets is a perm.Condition as a predicate on the item i. Nothing meets nil.
func (s permissionSQL) meets(c *perm.Condition) string {
	if c == nil {
		return "false"
	}
	tests := []string{s.holds(c.Levels())}
	// The anonymous caller has a view, and no other right.
	requireRight := func(isAsked bool, test string) {
		if isAsked && s.subject.IsAnonymous {
			tests = append(tests, "false")
		} else if isAsked {
			tests = append(tests, test)
		}
	}
	requireRight(c.IsOwner, s.hasFlag(perm.Ownership))
	requireRight(c.CanMakeSessionOfficial, s.hasFlag(perm.OfficialSessions))
	requireRight(c.CanEnterFrom, anyOf(s.hasFlag(perm.Ownership), s.hasOpenWindow()))
	requireRight(c.CanRequestHelpTo, s.hasHelper("i.key"))
	for _, ability := range c.Abilities() {
		requireRight(true, s.can(ability))
	}
	if c.NextView {
		tests = append(tests, s.expectsHigherView())
	}
	if c.NeedsUnlocked() {
		tests = append(tests, s.isUnlocked())
	}
	if c.NeedsLocked() {
		tests = append(tests, s.isUnlocked()+" IS NOT TRUE")
	}
	return allOf(tests...)
}

func (s permissionSQL) hasFlag(flag perm.Right) string {
	if s.subject.IsAdmin() {
		return "true"
	}
	return hasBits(s.name+".rights", flag)
}

func (s permissionSQL) hasOpenWindow() string {
	return fmt.Sprintf(`%s.rights & %d <> 0 AND EXISTS (
		SELECT FROM permissions_granted p WHERE p.group_key = ANY(%s) AND p.item_key = i.key AND is_open_at(p, %s) OFFSET 0)`,
		s.name, windowBit, s.ancestors(), s.arg("at"))
}

func (s permissionSQL) hasHelper(item string) string {
	return fmt.Sprintf("has_helper(%s, %s, %s)", s.ancestors(), item, s.arg("at"))
}

// can tests an ability, the lock and the view aside.
func (s permissionSQL) can(ability perm.Ability) string {
	shared, isByWorkspace := s.subject.SharedForAbility(ability)
	name := strings.ToLower(string(ability))
	s.bind(shared, name)
	ways := []string{s.hasFlag(perm.Ownership), s.inScope(shared, name)}
	if isByWorkspace {
		ways = append(ways, s.inWorkspace(shared))
	}
	return anyOf(ways...)
}

// expectsHigherView tests for a level that the subject does not hold, and that a schedule has yet to give.
func (s permissionSQL) expectsHigherView() string {
	var ways []string
	for level := perm.ViewContent; level <= perm.ViewSolution; level++ {
		upcoming := hasBits("upcoming_view(reaching.granted, "+s.arg("at")+") & reaching.passes", level)
		ways = append(ways, allOf(upcoming, s.sees(level)+" IS NOT TRUE"))
	}
	return fmt.Sprintf("%s.rights & %d <> 0 AND EXISTS (SELECT FROM grants_reaching(%s, i.key) reaching WHERE %s)",
		s.name, timedBit, s.ancestors(), anyOf(ways...))
}
