package store

import (
	"context"

	"canopy/internal/perm"
)

// PrivilegeHolders returns the groups that are listed for each privilege. Some of them may have been deleted.
func (q *Queries) PrivilegeHolders(ctx context.Context) (perm.PrivilegeHolders, error) {
	holders := perm.PrivilegeHolders{}
	var privilege perm.Privilege
	var groups []GroupKey
	err := q.scan(ctx, `SELECT name, group_keys FROM privileges`, nil, []any{nullAsEmpty(&privilege), &groups}, func() {
		holders[privilege], groups = groups, nil
	})
	return holders, err
}

// SavePrivilege replaces the list of a privilege's holders.
func (q *Queries) SavePrivilege(ctx context.Context, privilege perm.Privilege, groups []GroupKey) error {
	return q.exec(ctx, `UPDATE privileges SET group_keys = ARRAY(SELECT unnest(@groups::bigint[]) ORDER BY 1)
		WHERE name = @name`, args{"name": string(privilege), "groups": groups})
}
