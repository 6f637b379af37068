package bulk

import (
	"canopy/internal/perm"
	"canopy/internal/record"
)

func (m mapping) privileges() table {
	var r record.Privilege
	var keys []perm.GroupKey
	t := tableOf(&r, table{
		name: "privileges", order: "name",
		isBuiltIn: `group_keys = CASE WHEN name IN ('ENROL', 'INSPECT_ALL', 'ACT_AS') THEN '{}' ELSE '{2}' END::bigint[]`,
		key:       []column{text("name", &r.Name)},
		rest: []column{
			{name: "group_keys", refersTo: "groups", isList: true, value: func() any { return r.GroupKeys() }},
			plain("", &keys).as(`ARRAY(SELECT key FROM groups WHERE key = ANY(group_keys) ORDER BY key)`),
		},
	})
	t.scanned = func() record.Record {
		r.Groups = make([]*record.GroupRef, len(keys))
		for i, key := range keys {
			r.Groups[i] = m.refs.group(key)
		}
		return &r
	}
	return t
}
