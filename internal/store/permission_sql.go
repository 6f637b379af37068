package store

import (
	"fmt"
	"strings"

	"canopy/internal/perm"
)

// permissionSQL writes SQL about one subject's permissions. It restates perm.Evaluate, so that lists can filter, page
// and count in the database. A property test checks that the two agree.
//
// A method that "tests" something returns an SQL condition. The condition is on the item with the alias i, whose
// sharing policy has the alias w. joinItemWithRights joins both, and the subject's rights.
type permissionSQL struct {
	subject *perm.Subject
	// name is the alias under which the subject's rights are joined, and the prefix of the names of its arguments.
	name string
	// args has the statement's arguments. Methods add the ones that their SQL needs.
	args args
	// isForFewItems makes the statement work out the rights on each item by itself, instead of first loading all the
	// subject's grants.
	isForFewItems bool
	// isForChildren says that the statement reads the children of the items in the SQL argument <name>_parents.
	isForChildren bool
}

// newPermissionSQL returns the permissionSQL for a subject, and adds the subject's arguments to a. Two subjects in one
// statement need different names.
func newPermissionSQL(subject *perm.Subject, name string, a args) permissionSQL {
	a[name+"_key"], a[name+"_at"] = subject.Key, subject.At
	a[name+"_ancestors"], a[name+"_stewarded"] = subject.Ancestors, subject.StewardedWorkspaces
	return permissionSQL{subject: subject, name: name, args: a}
}

// viewerPermissionSQL is newPermissionSQL for the viewer, whose rights are joined under the alias "held".
func viewerPermissionSQL(viewer *perm.Subject, a args) permissionSQL {
	return newPermissionSQL(viewer, "held", a)
}

// joinPolicy joins, as w, the sharing policy of the workspace of the item i. Its columns are NULL if there is none.
const joinPolicy = ` LEFT JOIN LATERAL (SELECT * FROM sharing_policies` +
	` WHERE group_key = i.workspace_key AND i.workspace_key IS NOT NULL OFFSET 0) w ON true`

// arg returns the placeholder of one of the subject's arguments, such as "@held_at" for "at".
func (s permissionSQL) arg(name string) string { return "@" + s.name + "_" + name }

// ancestors returns the SQL array of the keys of the subject's ancestors.
func (s permissionSQL) ancestors() string { return s.arg("ancestors") + "::bigint[]" }

// joinItemWithRights joins an item as i, with its sharing policy and the subject's rights. itemKey is an SQL expression.
func (s permissionSQL) joinItemWithRights(itemKey string) string {
	return ` CROSS JOIN LATERAL (SELECT * FROM items WHERE key = ` + itemKey + ` OFFSET 0) i` + joinPolicy + s.joinRights()
}

// sees tests that the subject has at least this view level.
func (s permissionSQL) sees(level perm.ViewLevel) string {
	return s.hasLevels(perm.Rights{CanView: level})
}

// hasLevels tests that the subject has at least each of these levels, from a grant, a scoped grant or the workspace.
func (s permissionSQL) hasLevels(needed perm.Rights) string {
	if s.subject.IsDisabled && needed.HasAnyLevel() {
		return "false"
	}
	if s.subject.IsAnonymous && (needed.CanGrantView > 0 || needed.CanWatch > 0 || needed.CanEdit > 0) {
		return "false"
	}
	var predicates []string
	for _, level := range levelsOf(needed) {
		if s.subject.IsAdmin() {
			break
		}
		// The column rights has what grants give the subject on the item, packed into the bits of one integer.
		alternatives := []string{hasBits(s.name+".rights", level)}
		if shared, argName, isShared := s.sharedItemsFor(level); isShared {
			alternatives = append(alternatives, s.isSharedByWorkspace(shared), s.hasScopedGrant(shared, argName))
		}
		predicates = append(predicates, anyOf(alternatives...))
	}
	if needed.CanEdit > perm.EditNone {
		predicates = append(predicates, s.isUnlocked())
	}
	return allOf(predicates...)
}

// isUnlocked tests that the lock of the item's workspace, if there is one, does not bind the subject. A policy's
// admin_override exempts the workspace's stewards, and admins, from the lock.
func (s permissionSQL) isUnlocked() string {
	isSteward := "i.workspace_key = ANY(" + s.arg("stewarded") + ")"
	if s.subject.IsAdmin() {
		isSteward = "true"
	}
	return fmt.Sprintf("(i.workspace_key IS NULL OR w.write > %d OR w.admin_override AND %s)", perm.WriteNobody, isSteward)
}

// levelsOf lists those of the four levels that are above NONE. The level that is likely to be rarest comes first.
func levelsOf(r perm.Rights) (levels []perm.Right) {
	for _, level := range []perm.Right{r.CanGrantView, r.CanWatch, r.CanEdit, r.CanView} {
		if !(perm.Rights{}).Has(level) {
			levels = append(levels, level)
		}
	}
	return levels
}

// sharedItemsFor describes the items on which scoped grants and workspaces give the subject this level, and adds the
// arguments for them under argName. isShared is false for a level that only ordinary grants can give.
func (s permissionSQL) sharedItemsFor(level perm.Right) (shared perm.SharedItems, argName string, isShared bool) {
	// SharedView (CONTENT) and SharedEdit (ALL) are the highest levels that a scoped grant or a workspace gives.
	switch {
	case (perm.Rights{CanView: perm.SharedView}).Has(level):
		shared, argName = s.subject.SharedForViewing(), "view"
	case (perm.Rights{CanEdit: perm.SharedEdit}).Has(level):
		shared, argName = s.subject.SharedForEditing(), "edit"
	default:
		return shared, "", false
	}
	s.addSharedArgs(shared, argName)
	return shared, argName, true
}

// addSharedArgs adds the arguments that hasScopedGrant needs for these items, under argName.
func (s permissionSQL) addSharedArgs(shared perm.SharedItems, argName string) {
	types, scopes, forAuthor := []string{}, []ItemKey{}, []bool{}
	for _, t := range shared.Types {
		types, scopes, forAuthor = append(types, t.Type), append(scopes, t.Scope), append(forAuthor, t.IsForAuthor)
	}
	prefix := s.name + "_" + argName
	actions := make([]string, len(shared.ItemActions))
	for i, action := range shared.ItemActions {
		actions[i] = string(action)
	}
	s.args[prefix+"_actions"], s.args[prefix+"_types"] = actions, types
	s.args[prefix+"_scopes"], s.args[prefix+"_authored"] = scopes, forAuthor
}

// covers tests that the subject is an admin, or has a scoped grant of this action that covers the item i. It restates
// perm.Subject.Covers, and needs only the item's key, type, scope chain and author.
func (s permissionSQL) covers(action perm.Action) string {
	switch {
	case s.subject.IsAnonymous:
		return "false"
	case s.subject.IsAdmin():
		return "true"
	}
	shared, argName := s.subject.SharedForAction(action), "covered_"+strings.ToLower(string(action))
	s.addSharedArgs(shared, argName)
	return s.hasScopedGrant(shared, argName)
}

// seesItem tests that the subject sees an item, which need not be joined. itemKey is an SQL expression.
func (s permissionSQL) seesItem(itemKey string) string {
	return s.onOtherItem(itemKey, s.sees(perm.ViewInfo))
}

// onOtherItem applies a condition that was written for the item i to another item. itemKey is an SQL expression.
func (s permissionSQL) onOtherItem(itemKey, predicate string) string {
	return `EXISTS (SELECT FROM (SELECT ` + itemKey + ` AS key) tested` + s.joinItemWithRights("tested.key") +
		` WHERE ` + predicate + ` OFFSET 0)`
}

// policyAtLeast tests that the sharing policy w is at least as open as lowest, both for reading and for writing.
func policyAtLeast(lowest perm.Policy) string {
	return fmt.Sprintf("w.read >= %d AND w.write >= %d", lowest.Read, lowest.Write)
}

// isSharedByWorkspace tests that the item's workspace shares it with the subject: as a steward, as an outsider, as a
// member, or as a member who is the item's author. shared has the lowest policy that is enough for each of the last three.
func (s permissionSQL) isSharedByWorkspace(shared perm.SharedItems) string {
	asAuthor := "i.author_key = " + s.arg("key") + " AND " + policyAtLeast(shared.Author)
	return anyOf(
		"w.group_key = ANY("+s.arg("stewarded")+")",
		policyAtLeast(shared.Outsider),
		"w.group_key = ANY("+s.ancestors()+") AND "+anyOf(policyAtLeast(shared.Member), asAuthor),
	)
}

// hasScopedGrant tests that the item i is among the shared items through a scoped grant, on the item itself or on its
// type. addSharedArgs must have been called with the same argName.
func (s permissionSQL) hasScopedGrant(shared perm.SharedItems, argName string) string {
	var alternatives []string
	if len(shared.ItemActions) > 0 {
		alternatives = append(alternatives,
			"EXISTS (SELECT FROM scoped_grants WHERE item_key = i.key AND "+s.isOwnScopedGrant(argName)+" OFFSET 0)")
	}
	if len(shared.Types) > 0 {
		alternatives = append(alternatives, "EXISTS (SELECT FROM "+s.sharedTypes(argName)+" WHERE "+s.isOfSharedType()+")")
	}
	return anyOf(alternatives...)
}

// isOwnScopedGrant tests that a row of scoped_grants is to one of the subject's ancestors, has not ended, and has one
// of the actions that were added under argName.
func (s permissionSQL) isOwnScopedGrant(argName string) string {
	return "group_key = ANY(" + s.ancestors() + ") AND action = ANY(" + s.arg(argName+"_actions") + "::text[])" +
		" AND (expires_at IS NULL OR " + s.arg("at") + " < expires_at)"
}

// sharedTypes returns a table, named reached, of the types and scopes that were added under argName.
func (s permissionSQL) sharedTypes(argName string) string {
	return fmt.Sprintf(
		"unnest(%[1]s_types::text[], %[1]s_scopes::bigint[], %[1]s_authored::bool[]) reached(type, scope, is_for_author)",
		s.arg(argName))
}

// isOfSharedType tests that the item i matches a row of sharedTypes. A scope of zero stands for everywhere.
func (s permissionSQL) isOfSharedType() string {
	return `i.type = reached.type AND (reached.scope = 0 OR reached.scope = ANY(i.scope_chain))
		AND (NOT reached.is_for_author OR i.author_key = ` + s.arg("key") + `)`
}

// hasAnyOfLevels tests that the subject sees the item i, and has at least one of these sets of levels there.
func (s permissionSQL) hasAnyOfLevels(choices []perm.Rights) string {
	alternatives := make([]string, len(choices))
	for i, needed := range choices {
		alternatives[i] = s.hasLevels(needed)
	}
	return allOf(s.sees(perm.ViewInfo), anyOf(alternatives...))
}

// allOf joins SQL conditions with AND. With none, it is true.
func allOf(predicates ...string) string {
	if len(predicates) == 0 {
		return "true"
	}
	return "(" + strings.Join(predicates, " AND ") + ")"
}

// anyOf joins SQL conditions with OR. With none, it is false.
func anyOf(predicates ...string) string {
	if len(predicates) == 0 {
		return "false"
	}
	return "(" + strings.Join(predicates, " OR ") + ")"
}
