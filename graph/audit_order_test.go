package graph_test

import "testing"

func TestTheAuditLogIsReadNewestFirstAndByTime(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, "USER teacher\nCLASS class\nmanager class teacher MANAGE_ALL"), `
		clock +1h
		teacher updateGroup id=class name=A
		clock +2h
		teacher updateGroup id=class name=B
		admin createItem type=Task title=Hidden
		clock +3h
		teacher updateGroup id=class name=C
		teacher query { auditLog(newestFirst: true, first: 2) { totalCount pageInfo { hasNextPage } nodes { at } } } => 3 true +3h +2h
		teacher query { auditLog(newestFirst: true, first: 2) { pageInfo { endCursor } } } => $cursor
		teacher updateGroup id=class name=D
		teacher query { auditLog(newestFirst: true, after: "$cursor") { pageInfo { hasNextPage } nodes { at } } } => false +1h
		teacher query { auditLog(after: "$cursor") { nodes { at } } } => BAD_USER_INPUT

		teacher query { auditLog(filter: {from: "2030-01-07T11:00:00Z"}) { nodes { at } } } => +2h +3h +3h
		teacher query { auditLog(filter: {until: "2030-01-07T12:00:00Z"}, newestFirst: true) { nodes { at } } } => +2h +1h
		admin query { auditLog(filter: {from: "2030-01-07T11:00:00Z", until: "2030-01-07T11:00:01Z"}) { totalCount } } => 3
		teacher query { auditLog(filter: {until: "9999-12-31T00:00:00Z"}) { totalCount } } => 4
		teacher query { auditLog(filter: {from: "9999-12-31T00:00:00Z"}) { totalCount } } => 4`)
}
