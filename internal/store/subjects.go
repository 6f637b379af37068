package store

import (
	"context"
	"encoding/json"
	"fmt"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// fromSubject is a FROM clause that has each group as s, and its ancestors at @at as ancestors.keys. Many databases
// have no scoped grant at all, and ancestors.may_have_scoped then saves looking for any.
const fromSubject = `groups s CROSS JOIN LATERAL (
		SELECT keys, EXISTS (SELECT FROM scoped_grants) AS may_have_scoped
		FROM ancestor_keys_of(s.key, s.type = 'USER', @at) OFFSET 0
	) ancestors`

// These say whether subjectColumns includes the subject's scoped grants on single items. Its scoped grants on
// whole types of item are always included.
const (
	withScopedItems    = true
	withoutScopedItems = false
)

// subjectColumns lists the columns that readSubject scans. A subject whose name equals its id counts as unnamed.
func subjectColumns(includeScopedItems bool) string {
	return fmt.Sprintf(`s.key, s.type, s.is_disabled, s.name = s.id, ancestors.keys,
	CASE WHEN ancestors.may_have_scoped THEN scoped_grants_of(ancestors.keys, %t) END,
	CASE WHEN EXISTS (SELECT FROM sharing_policies) THEN workspaces_stewarded_by(ancestors.keys, %d::smallint, @at) END`,
		includeScopedItems, perm.StewardLevel)
}

var wholeSubjectColumns = subjectColumns(withScopedItems)

// subjectScopedGrantsTarget scans the JSON from the SQL function scoped_grants_of into a subject.
type subjectScopedGrantsTarget perm.Subject

func (t *subjectScopedGrantsTarget) ScanBytes(text []byte) error {
	if text == nil {
		return nil
	}
	var scoped struct {
		HasItems bool               `json:"hasItems"`
		Grants   []perm.ScopedGrant `json:"grants"`
	}
	err := json.Unmarshal(text, &scoped)
	t.HasScopedGrantsOnItems = scoped.HasItems
	(*perm.Subject)(t).SetScopedGrants(scoped.Grants)
	return err
}

func readSubject(at instant.Time) reader[*perm.Subject] {
	row := perm.Subject{At: at}
	targets := []any{&row.Key, nullAsEmpty(&row.Type), &row.IsDisabled, &row.IsUnnamed, &row.Ancestors,
		(*subjectScopedGrantsTarget)(&row), &row.StewardedWorkspaces}
	return reader[*perm.Subject]{wholeSubjectColumns, targets, func() *perm.Subject {
		subject := row
		row = perm.Subject{At: at}
		return &subject
	}}
}

// Subjects returns these groups as they stand at an instant, with all their scoped grants.
func (q *Queries) Subjects(
	ctx context.Context, keys []GroupKey, at instant.Time,
) (map[GroupKey]*perm.Subject, error) {
	return selectMap[GroupKey](ctx, q, "s.key", readSubject(at), fromSubject+` WHERE s.key = ANY(@keys)`,
		args{"keys": keys, "at": at})
}

// LoadedCaller is what the first statement of a request learns.
type LoadedCaller struct {
	// Subject is nil if no group has the id.
	Subject *perm.Subject
	// AutoJoinVersion goes up whenever auto-join rules change. It is zero until there have been any.
	AutoJoinVersion int64
	// Items has those of the requested items that exist, hidden or not.
	Items []Item
}

// LoadCaller loads a group as a subject, and the items with these ids, in one statement. Missing items are left out.
// A scoped grant of the subject's on a single item is returned in that Item, and not in the Subject.
func (q *Queries) LoadCaller(ctx context.Context, groupID string, itemIDs []string, at instant.Time) (LoadedCaller, error) {
	if isCheck := len(itemIDs) == 1; isCheck {
		// Checks that overlap can share one statement. If this one must run alone, shared is nil, and endAlone reports its end.
		shared, endAlone, err := q.checks.share(ctx, ItemIDsBySubject{groupID: itemIDs}, at)
		if err != nil {
			return LoadedCaller{}, err
		}
		if shared != nil {
			return shared.CallerWithItems(groupID), nil
		}
		defer endAlone()
	}
	caller, err := q.loadCaller(ctx, callerStatement(itemIDs), args{"id": groupID}, itemIDs, at)
	// A subject with many ancestors, scoped grants or workspaces is kept out of later shared statements.
	q.checks.noteSize(groupID, caller.Subject)
	return caller, err
}

func callerStatement(itemIDs []string) string {
	if len(itemIDs) > 0 {
		return callerWithItems
	}
	return callerAlone
}

func (q *Queries) loadCaller(
	ctx context.Context, statement string, a args, itemIDs []string, at instant.Time,
) (caller LoadedCaller, err error) {
	subject, item := readSubject(at), &itemScanner{}
	targets := append([]any{&caller.AutoJoinVersion}, subject.targets...)
	if len(itemIDs) > 0 {
		targets = append(targets, item.targets()...)
	}
	a["items"], a["at"] = itemIDs, at
	err = q.scan(ctx, statement, a, targets, func() {
		caller.Subject = subject.value()
		if row := item.value(); row.Key != 0 {
			caller.Items = append(caller.Items, row)
		}
	})
	return caller, err
}

// These read an item i for the subject of fromSubject. callerItemColumns has the columns that decide permissions. It lacks
// those of itemDetailColumns, such as the title. timedOnOneItem selects the grants whose effect on i depends on the clock,
// whether or not i is a timed item.
var (
	callerRights      = rightsSQL{alias: "held", ancestors: "ancestors.keys", at: "@at"}
	callerItemColumns = itemFactColumns + `,
	` + lookedUpPolicyColumn + `,
	` + callerRights.columns(timedOnOneItem, "ancestors.may_have_scoped")
)

// These are the statements of LoadCaller, with no items and with some. rightsOnOneItem is a template for the joins that work
// out the subject's rights on each item i, and fill puts the expressions of callerRights into it.
var (
	callerColumns   = `SELECT (SELECT auto_join_version FROM settings WHERE is_only_row), ` + subjectColumns(withoutScopedItems)
	callerAlone     = callerColumns + ` FROM ` + fromSubject + ` WHERE s.id = @id`
	callerWithItems = callerColumns + `,
	` + callerItemColumns + `,
	` + itemDetailColumns + `
	FROM ` + fromSubject + `
	LEFT JOIN items i ON i.id = ANY(@items)` + callerRights.fill(rightsOnOneItem) + `
	WHERE s.id = @id`
)

// GroupAccess returns which groups a user sees and manages.
func (q *Queries) GroupAccess(ctx context.Context, user *perm.Subject) (*perm.GroupAccess, error) {
	groupAccess := &perm.GroupAccess{
		IsAdmin: user.IsAdmin(), OwnGroups: append([]GroupKey{}, user.Ancestors...), Managed: map[GroupKey]perm.ManagedGroup{},
	}
	managers := user.Ancestors
	if groupAccess.IsAdmin {
		managers = nil
	}
	// The first column says what a row is: a group that the user manages ("managed"), a sign that one of the user's manager
	// rows is going to end ("ending"), one of the user's teams ("own"), or another group that the user sees ("known").
	// walkSQL climbs from the teams and the managed groups to their ancestors. level.keys has the groups of the previous step.
	var rowKind string
	var key GroupKey
	var row perm.ManagedGroup
	err := q.scan(ctx, `
		WITH teams AS (
			SELECT group_key AS key FROM memberships m WHERE member_key = @user AND is_in_team AND `+isLiveMembership+`
		), managed AS (
			SELECT * FROM managed_by(@managers, @now)
		), above AS `+walkSQL(`ARRAY(SELECT key FROM teams UNION ALL SELECT key FROM managed)`,
		`group_key FROM memberships m WHERE member_key = ANY(level.keys) AND `+isLiveMembership)+`
		SELECT 'managed', *, (SELECT type = 'TEAM' FROM groups WHERE key = managed.key) FROM managed
		UNION ALL (SELECT 'ending', 0, 0, false, false, false FROM managers
			WHERE manager_key = ANY(@managers) AND @now < expires_at LIMIT 1)
		UNION ALL SELECT 'own', key, 0, false, false, false FROM teams
		UNION ALL SELECT 'known', key, 0, false, false, false FROM above
		UNION ALL SELECT 'known', group_key, 0, false, false, false
			FROM join_proposals WHERE user_key = @user AND kind = 'INVITATION'`,
		args{"user": user.Key, "managers": managers, "now": user.At},
		[]any{&rowKind, &key, nullAsZero(&row.CanManage), &row.CanGrantGroupAccess, &row.CanWatchMembers, &row.IsTeam},
		func() {
			switch rowKind {
			case "managed":
				rights := row.Max(groupAccess.Managed[key].Management)
				groupAccess.Managed[key] = perm.ManagedGroup{Management: rights, IsTeam: row.IsTeam}
			case "ending":
				groupAccess.HasExpiringManagement = true
			case "own":
				groupAccess.OwnGroups = append(groupAccess.OwnGroups, key)
			default:
				groupAccess.OtherVisibleGroups = append(groupAccess.OtherVisibleGroups, key)
			}
		})
	return groupAccess, err
}
