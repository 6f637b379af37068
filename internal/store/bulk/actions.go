package bulk

import "canopy/internal/record"

func (m mapping) actions() table {
	var r record.Action
	return tableOf(&r, table{
		name: "named_actions", order: "item_type, name",
		key:  []column{text("item_type", &r.ItemType), text("name", &r.Name)},
		rest: []column{plain("requires", &r.Requires)},
	})
}
