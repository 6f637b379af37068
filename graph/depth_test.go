package graph_test

import (
	"fmt"
	"strings"
	"testing"
)

func TestHierarchiesAThousandDeep(t *testing.T) {
	t.Parallel()
	var world strings.Builder
	world.WriteString("USER teacher pupil\nCLASS g0\nitem i0\nmanager g0 teacher MANAGE_ALL\ngrant teacher i0 origin=SELF isOwner=true\n")
	for n := 1; n < 1000; n++ {
		fmt.Fprintf(&world, "item i%d\nrelation i%d i%[1]d PASS_ALL\nCLASS g%[1]d\nmembership g%[2]d g%[1]d\n", n, n-1)
	}
	play(t, sketch(t, world.String()+"membership g999 pupil"), `
		teacher setGrant groupId=g0 sourceGroupId=g0 itemId=i0 canView=CONTENT canRequestHelpToId=g500
		pupil item i999 { permissions { canView canRequestHelpTo { id } } } => CONTENT g500
		pupil query { items { totalCount } groups { totalCount } item(id: "i0") { subtree { totalCount } } } => 1000 1003 999
		teacher item i999 { permissionsOf(groupId: "pupil") { canView } holders { nodes { id } } explanation(groupId: "pupil") { reasons { kind } } } => CONTENT teacher pupil GRANT
		teacher group g999 { management { canManage } } => MEMBERSHIPS_AND_GROUP
		teacher linkItems parentId=i999 childId=i0 => CONFLICT
		teacher addMember groupId=g999 memberId=g0 => CONFLICT

		pupil createGroup type=CLUB name=Deep
		teacher setGrant groupId=pupil sourceGroupId=g0 itemId=i998 canView=SOLUTION
		teacher unlinkItems parentId=i500 childId=i501
		pupil views i500 i501 i999 => CONTENT NONE SOLUTION
		teacher removeMember groupId=g500 memberId=g501
		pupil views i0 i999 => NONE NONE`)
}
