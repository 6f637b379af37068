package store

import (
	"canopy/internal/instant"
	"canopy/internal/perm"
)

// Descendants lists the groups inside each of these groups, at any depth, in order of creation. It leaves out the group
// itself, the built-in groups (type BASE), and timed items' groups of participants. A name keeps the groups whose names
// contain it. An empty type or name filters nothing.
func (q *Queries) Descendants(
	groups []GroupKey, groupType perm.GroupType, name string, now instant.Time,
) Lists[GroupKey, Group] {
	predicates := []string{`g.key <> owner.key`}
	if groupType != "" {
		predicates = append(predicates, `g.type = @type`)
	}
	if name != "" {
		predicates = append(predicates, `g.folded_name LIKE @name`)
	}
	// Sorting the keys first lets a page stop once it is full. Keys 1 and 2 are the built-in groups "everyone" and
	// "all-users", which contain groups without any stored membership.
	// owner.key is the group whose descendants are listed, and @after_key is the last key of the previous page.
	from := `(
			SELECT key FROM descendants_of(ARRAY[owner.key], @now) WHERE key > @after_key
			UNION ALL
			SELECT key FROM groups WHERE owner.key <= 2 AND key > @after_key
				AND (type = 'USER' OR owner.key = 1 AND type NOT IN ('BASE', 'PARTICIPANTS'))
			ORDER BY key OFFSET 0
		) below` + joinGroup("below.key") + ` WHERE ` + allOf(predicates...)
	return Lists[GroupKey, Group]{
		q: q, owners: groups, read: readGroup(), from: from, key: "below.key",
		args: args{"now": now, "type": string(groupType), "name": likeContaining(name)},
	}
}

// InheritedManager is a manager who manages a group by managing one of its ancestors.
type InheritedManager struct {
	// Group is the ancestor on which the manager has its row.
	Group, Manager GroupKey
	Row            perm.ManagerRow
}

// InheritedManagers lists the live manager rows on the ancestors of each of these groups, without the group's own.
func (q *Queries) InheritedManagers(groups []GroupKey, now instant.Time) Lists[GroupKey, InheritedManager] {
	var row InheritedManager
	rights := readManagerRow()
	read := reader[InheritedManager]{
		`mg.group_key, mg.manager_key, ` + rights.columns, append([]any{&row.Group, &row.Manager}, rights.targets...),
		func() InheritedManager { row.Row = rights.value(); return row },
	}
	// Key 3 is the group "admins". It inherits no managers, not even those of the group "everyone".
	return Lists[GroupKey, InheritedManager]{
		q: q, owners: groups, read: read, key: "mg.key", args: args{"now": now},
		from: `ancestors_of(owner.key, (SELECT type = 'USER' FROM groups WHERE key = owner.key), @now) above,
			LATERAL (SELECT * FROM managers WHERE group_key = above.key OFFSET 0) mg
			WHERE above.key <> owner.key AND owner.key <> 3 AND ` + isLiveManager,
	}
}
