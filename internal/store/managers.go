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

// isLiveManager is the SQL condition that the manager row mg has not ended at @now.
const isLiveManager = `(mg.expires_at IS NULL OR @now < mg.expires_at)`

func readManagerRow() reader[perm.ManagerRow] {
	var row perm.ManagerRow
	return reader[perm.ManagerRow]{
		`mg.can_manage, mg.can_grant_group_access, mg.can_watch_members, mg.expires_at`,
		[]any{nullAsZero(&row.CanManage), &row.CanGrantGroupAccess, &row.CanWatchMembers, nullAsNever(&row.ExpiresAt)},
		func() perm.ManagerRow { return row },
	}
}

// Manager returns a manager's row on this group, even if the row has ended, or nil if there is none. Rows on the
// group's ancestors do not count.
func (q *Queries) Manager(ctx context.Context, group, manager GroupKey) (*perm.ManagerRow, error) {
	return selectOne(ctx, q, readManagerRow(), `managers mg WHERE manager_key = @manager AND group_key = @group`,
		args{"group": group, "manager": manager})
}

// Managers lists each group's own managers, oldest row first. It leaves out inherited managers, and rows that have ended.
func (q *Queries) Managers(groups []GroupKey, now instant.Time) Lists[GroupKey, Pair[perm.ManagerRow, Group]] {
	return Lists[GroupKey, Pair[perm.ManagerRow, Group]]{
		q: q, owners: groups, read: readPair(readManagerRow(), readGroup()), key: "mg.key", args: args{"now": now},
		from: `managers mg` + joinGroup("mg.manager_key") + ` WHERE mg.group_key = owner.key AND ` + isLiveManager,
	}
}

// Stewards returns, for each of these workspaces, the groups whose manager rows make them its stewards.
func (q *Queries) Stewards(ctx context.Context, workspaces []GroupKey, now instant.Time) (map[GroupKey][]GroupKey, error) {
	// The second argument of ancestors_of says whether the group is a user.
	return selectLists[GroupKey](ctx, q, "workspace.key", readColumn[GroupKey]("manager_key"),
		`unnest(@workspaces::bigint[]) workspace(key),
		ancestors_of(workspace.key, false, @now) above, LATERAL (
			SELECT manager_key FROM managers mg
			WHERE group_key = above.key AND can_manage >= @level AND `+isLiveManager+` OFFSET 0) steward`,
		args{"workspaces": workspaces, "now": now, "level": int(perm.StewardLevel)})
}

// ManagementGainedOverMember returns the highest rights that any manager would get over member if member were put into group.
// It looks at the managers of that group and of its ancestors, leaving out the ancestors that member already has.
func (q *Queries) ManagementGainedOverMember(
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
