package store

import (
	"context"

	"github.com/uptrace/bun"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

type managerRecord struct {
	bun.BaseModel `bun:"table:managers"`
	GroupKey      GroupKey `bun:",pk"`
	ManagerKey    GroupKey `bun:",pk"`
	perm.ManagerRow
}

// isLiveManager tests the manager row mg at @now.
const isLiveManager = `(mg.expires_at IS NULL OR @now < mg.expires_at)`

func readManagerRow() reader[perm.ManagerRow] {
	var row perm.ManagerRow
	return reader[perm.ManagerRow]{
		`mg.can_manage, mg.can_grant_group_access, mg.can_watch_members, mg.expires_at`,
		[]any{orZero(&row.CanManage), &row.CanGrantGroupAccess, &row.CanWatchMembers, orNever(&row.ExpiresAt)},
		func() perm.ManagerRow { return row },
	}
}

// Manager returns what a manager was given on this very group, even if it has ended, or nil.
func (q *Queries) Manager(ctx context.Context, group, manager GroupKey) (*perm.ManagerRow, error) {
	return selectOne(ctx, q, readManagerRow(), `managers mg WHERE manager_key = @manager AND group_key = @group`,
		args{"group": group, "manager": manager})
}

// Managers lists these groups' own managers, without those whose rights have ended.
func (q *Queries) Managers(groups []GroupKey, now instant.Time) Lists[GroupKey, Pair[perm.ManagerRow, Group]] {
	return Lists[GroupKey, Pair[perm.ManagerRow, Group]]{
		q: q, owners: groups, read: both(readManagerRow(), readGroup()), key: "mg.key", args: args{"now": now},
		from: `managers mg` + joinGroup("mg.manager_key") + ` WHERE mg.group_key = owner.key AND ` + isLiveManager,
	}
}

// Stewards returns, for each of these workspaces, the groups whose manager rows make them its stewards.
func (q *Queries) Stewards(ctx context.Context, workspaces []GroupKey, now instant.Time) (map[GroupKey][]GroupKey, error) {
	return selectLists[GroupKey](ctx, q, "workspace.key", column[GroupKey]("manager_key"),
		`unnest(@workspaces::bigint[]) workspace(key),
		ancestors_of(workspace.key, false, @now) above, LATERAL (
			SELECT manager_key FROM managers mg
			WHERE group_key = above.key AND can_manage >= @level AND `+isLiveManager+` OFFSET 0) steward`,
		args{"workspaces": workspaces, "now": now, "level": int(perm.StewardLevel)})
}

// ManagementHandedOn returns the highest rights of the managers that a member would gain by being put into a group.
func (q *Queries) ManagementHandedOn(
	ctx context.Context, group, member GroupKey, now instant.Time,
) (perm.Management, error) {
	rows, err := selectAll(ctx, q, readManagerRow(), `(
			SELECT key FROM ancestors_of(@group, false, @now) EXCEPT SELECT key FROM ancestors_of(@member, false, @now)
		) gained, LATERAL (SELECT * FROM managers WHERE group_key = gained.key OFFSET 0) mg WHERE `+isLiveManager,
		args{"group": group, "member": member, "now": now})
	var highest perm.Management
	for _, row := range rows {
		highest = highest.Max(row.Management)
	}
	return highest, err
}

// SaveManager creates or replaces a manager's row.
func (q *Queries) SaveManager(ctx context.Context, group, manager GroupKey, row perm.ManagerRow) error {
	record := &managerRecord{GroupKey: group, ManagerKey: manager, ManagerRow: row}
	return q.upsert(ctx, record)
}

// DeleteManager deletes a manager's row.
func (q *Queries) DeleteManager(ctx context.Context, group, manager GroupKey) error {
	return q.deleteRow(ctx, &managerRecord{GroupKey: group, ManagerKey: manager})
}
