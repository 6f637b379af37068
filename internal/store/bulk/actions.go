package bulk

import "canopy/internal/record"

// namedActions describes how named actions are stored, for import and export. Each column points at a field of r, through
// which every row is read or written. A plain column needs no conversion.
func (m tableMaker) namedActions() table {
	var r record.Action
	return tableOf(&r, table{
		name: "named_actions", order: "item_type, name",
		identifying: []column{text("item_type", &r.ItemType), text("name", &r.Name)},
		other:       []column{plain("requires", &r.Requires)},
	})
}
