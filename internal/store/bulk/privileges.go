package bulk

import (
	"canopy/internal/perm"
	"canopy/internal/record"
)

// privileges describes the table that has, for each privilege, the keys of the groups that hold it. By default nobody holds
// ENROL, INSPECT_ALL or ACT_AS, and All users, whose key is 2, holds the others. A read skips the keys of deleted groups.
func (m tableMaker) privileges() table {
	var r record.Privilege
	var keys []perm.GroupKey
	t := tableOf(&r, table{
		name: "privileges", order: "name",
		builtInCondition: `group_keys = CASE WHEN name IN ('ENROL', 'INSPECT_ALL', 'ACT_AS') THEN '{}' ELSE '{2}' END::bigint[]`,
		identifying:      []column{text("name", &r.Name)},
		other: []column{
			{name: "group_keys", refersTo: "groups", isList: true, value: func() any { return r.GroupKeys() }},
			plain(`ARRAY(SELECT key FROM groups WHERE key = ANY(group_keys) ORDER BY key)`, &keys).readOnly(),
		},
	})
	// current makes the record of the row that has just been scanned.
	t.current = func() record.Record {
		r.Groups = make([]*record.GroupRef, len(keys))
		for i, key := range keys {
			r.Groups[i] = m.refs.group(key)
		}
		return &r
	}
	return t
}
