package bulk

import "canopy/internal/record"

func (m tableMaker) namedActions() table {
	var r record.Action
	return tableOf(&r, table{
		name: "named_actions", order: "item_type, name",
		identifying: []column{text("item_type", &r.ItemType), text("name", &r.Name)},
		other:       []column{plain("requires", &r.Requires)},
	})
}
