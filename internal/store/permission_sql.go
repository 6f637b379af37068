package store

import (
	"fmt"
	"strings"

	"canopy/internal/perm"
)

// permissionSQL writes the SQL that tests one subject's levels on the item i, whose sharing policy is w.
// It is perm.Evaluate as a predicate, and a property test holds the two together.
type permissionSQL struct {
	subject *perm.Subject
	// name is the alias of the subject's aggregated levels, and the prefix of its arguments.
	name string
	args args
	// isForFewItems makes the statement look at each item by itself, and prepare nothing.
	isForFewItems bool
}

func permissionsOf(subject *perm.Subject, name string, a args) permissionSQL {
	a[name+"_key"], a[name+"_at"] = subject.Key, subject.At
	a[name+"_ancestors"], a[name+"_stewarded"] = subject.Ancestors, subject.Stewarded
	return permissionSQL{subject: subject, name: name, args: a}
}

// viewerPermissions is the permissionSQL whose levels readItem reads.
func viewerPermissions(viewer *perm.Subject, a args) permissionSQL {
	return permissionsOf(viewer, "held", a)
}

const joinPolicy = ` LEFT JOIN LATERAL (SELECT * FROM sharing_policies WHERE group_key = i.workspace_key AND i.workspace_key IS NOT NULL OFFSET 0) w ON true`

func (s permissionSQL) arg(name string) string { return "@" + s.name + "_" + name }

func (s permissionSQL) ancestors() string { return s.arg("ancestors") + "::bigint[]" }

// item joins, as i, the item with this key, with its policy and the subject's levels.
func (s permissionSQL) item(key string) string {
	return ` CROSS JOIN LATERAL (SELECT * FROM items WHERE key = ` + key + ` OFFSET 0) i` + joinPolicy + s.levels()
}

// sees tests for at least this view.
func (s permissionSQL) sees(level perm.ViewLevel) string { return s.holds(perm.Rights{CanView: level}) }

// holds tests for at least each of these levels.
func (s permissionSQL) holds(needed perm.Rights) string {
	if s.subject.IsDisabled && needed.HasAnyLevel() {
		return "false"
	}
	if s.subject.IsAnonymous && (needed.CanGrantView > 0 || needed.CanWatch > 0 || needed.CanEdit > 0) {
		return "false"
	}
	var tests []string
	for _, level := range levelsOf(needed) {
		if s.subject.IsAdmin() {
			break
		}
		ways := []string{hasBits(s.name+".rights", level)}
		if reach, name, isShared := s.reach(level); isShared {
			ways = append(ways, s.inWorkspace(reach), s.inScope(reach, name))
		}
		tests = append(tests, anyOf(ways...))
	}
	if needed.CanEdit > perm.EditNone {
		tests = append(tests, s.isUnlocked())
	}
	return allOf(tests...)
}

// isUnlocked tests that the lock of the item's workspace, if there is one, does not bind the subject.
func (s permissionSQL) isUnlocked() string {
	isSteward := "i.workspace_key = ANY(" + s.arg("stewarded") + ")"
	if s.subject.IsAdmin() {
		isSteward = "true"
	}
	return fmt.Sprintf("(i.workspace_key IS NULL OR w.write > %d OR w.admin_override AND %s)", perm.WriteNobody, isSteward)
}

// levelsOf lists the levels above NONE, the one that fewest are likely to hold first.
func levelsOf(r perm.Rights) (levels []perm.Right) {
	for _, level := range []perm.Right{r.CanGrantView, r.CanWatch, r.CanEdit, r.CanView} {
		if !(perm.Rights{}).Has(level) {
			levels = append(levels, level)
		}
	}
	return levels
}

// reach describes where scopes and workspaces give this level, if they can, and binds its arguments under name.
func (s permissionSQL) reach(level perm.Right) (reach perm.SharedItems, name string, isShared bool) {
	switch {
	case (perm.Rights{CanView: perm.SharedView}).Has(level):
		reach, name = s.subject.SharedForViewing(), "view"
	case (perm.Rights{CanEdit: perm.SharedEdit}).Has(level):
		reach, name = s.subject.SharedForEditing(), "edit"
	default:
		return reach, "", false
	}
	s.bind(reach, name)
	return reach, name, true
}

// bind sets the arguments that inScope uses under this name.
func (s permissionSQL) bind(reach perm.SharedItems, name string) {
	types, scopes, forAuthor := []string{}, []ItemKey{}, []bool{}
	for _, t := range reach.Types {
		types, scopes, forAuthor = append(types, t.Type), append(scopes, t.Scope), append(forAuthor, t.IsForAuthor)
	}
	prefix := s.name + "_" + name
	actions := make([]string, len(reach.ItemActions))
	for i, action := range reach.ItemActions {
		actions[i] = string(action)
	}
	s.args[prefix+"_actions"], s.args[prefix+"_types"] = actions, types
	s.args[prefix+"_scopes"], s.args[prefix+"_authored"] = scopes, forAuthor
}

// covers is perm.Subject.Covers as a predicate. It needs only the key, type, scope chain and author of the item i.
func (s permissionSQL) covers(action perm.Action) string {
	switch {
	case s.subject.IsAnonymous:
		return "false"
	case s.subject.IsAdmin():
		return "true"
	}
	reach, name := s.subject.CoveredBy(action), "covered_"+strings.ToLower(string(action))
	s.bind(reach, name)
	return s.inScope(reach, name)
}

// seesItem tests whether the subject sees the item with this key, which need not be joined.
func (s permissionSQL) seesItem(key string) string { return s.testItem(key, s.sees(perm.ViewInfo)) }

// testItem applies a test of the item i to the item with this key.
func (s permissionSQL) testItem(key, test string) string {
	return `EXISTS (SELECT FROM (SELECT ` + key + ` AS key) tested` + s.item("tested.key") + ` WHERE ` + test + ` OFFSET 0)`
}

func policyAtLeast(lowest perm.Policy) string {
	return fmt.Sprintf("w.read >= %d AND w.write >= %d", lowest.Read, lowest.Write)
}

func (s permissionSQL) inWorkspace(reach perm.SharedItems) string {
	return anyOf(
		"w.group_key = ANY("+s.arg("stewarded")+")",
		policyAtLeast(reach.Outsider),
		"w.group_key = ANY("+s.ancestors()+") AND "+anyOf(policyAtLeast(reach.Member), "i.author_key = "+s.arg("key")+" AND "+policyAtLeast(reach.Author)),
	)
}

func (s permissionSQL) inScope(reach perm.SharedItems, name string) string {
	var ways []string
	if len(reach.ItemActions) > 0 {
		ways = append(ways, "EXISTS (SELECT FROM scoped_grants WHERE item_key = i.key AND "+s.isOwnScopedGrant(name)+" OFFSET 0)")
	}
	if len(reach.Types) > 0 {
		ways = append(ways, "EXISTS (SELECT FROM "+s.reachedTypes(name)+" WHERE "+s.isOfReachedType()+")")
	}
	return anyOf(ways...)
}

// isOwnScopedGrant tests for a scoped grant to one of the subject's ancestors, with an action that gives the level.
func (s permissionSQL) isOwnScopedGrant(name string) string {
	return "group_key = ANY(" + s.ancestors() + ") AND action = ANY(" + s.arg(name+"_actions") + "::text[])" +
		" AND (expires_at IS NULL OR " + s.arg("at") + " < expires_at)"
}

func (s permissionSQL) reachedTypes(name string) string {
	return fmt.Sprintf("unnest(%[1]s_types::text[], %[1]s_scopes::bigint[], %[1]s_authored::bool[]) reached(type, scope, is_for_author)", s.arg(name))
}

func (s permissionSQL) isOfReachedType() string {
	return `i.type = reached.type AND (reached.scope = 0 OR reached.scope = ANY(i.scope_chain))
		AND (NOT reached.is_for_author OR i.author_key = ` + s.arg("key") + `)`
}

// holdsAny tests for a visible item on which the subject has any one of these sets of levels.
func (s permissionSQL) holdsAny(choices []perm.Rights) string {
	ways := make([]string, len(choices))
	for i, needed := range choices {
		ways[i] = s.holds(needed)
	}
	return allOf(s.sees(perm.ViewInfo), anyOf(ways...))
}

func allOf(tests ...string) string {
	if len(tests) == 0 {
		return "true"
	}
	return "(" + strings.Join(tests, " AND ") + ")"
}

func anyOf(tests ...string) string {
	if len(tests) == 0 {
		return "false"
	}
	return "(" + strings.Join(tests, " OR ") + ")"
}
