package graph_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"canopy/internal/apitest"
)

// Each column is one value of canView on the parent.
const viewPropagationTable = `
	contentViewPropagation | upperViewLevelsPropagation   | NONE | INFO | CONTENT | CONTENT_WITH_DESCENDANTS | SOLUTION
	NONE                   | USE_CONTENT_VIEW_PROPAGATION | NONE | NONE | NONE    | NONE                     | NONE
	AS_INFO                | USE_CONTENT_VIEW_PROPAGATION | NONE | NONE | INFO    | INFO                     | INFO
	AS_CONTENT             | USE_CONTENT_VIEW_PROPAGATION | NONE | NONE | CONTENT | CONTENT                  | CONTENT
	NONE                   | AS_CONTENT_WITH_DESCENDANTS  | NONE | NONE | NONE    | CONTENT_WITH_DESCENDANTS | CONTENT_WITH_DESCENDANTS
	AS_INFO                | AS_CONTENT_WITH_DESCENDANTS  | NONE | NONE | INFO    | CONTENT_WITH_DESCENDANTS | CONTENT_WITH_DESCENDANTS
	AS_CONTENT             | AS_CONTENT_WITH_DESCENDANTS  | NONE | NONE | CONTENT | CONTENT_WITH_DESCENDANTS | CONTENT_WITH_DESCENDANTS
	NONE                   | AS_IS                        | NONE | NONE | NONE    | CONTENT_WITH_DESCENDANTS | SOLUTION
	AS_INFO                | AS_IS                        | NONE | NONE | INFO    | CONTENT_WITH_DESCENDANTS | SOLUTION
	AS_CONTENT             | AS_IS                        | NONE | NONE | CONTENT | CONTENT_WITH_DESCENDANTS | SOLUTION`

func TestViewPropagationTable(t *testing.T) {
	t.Parallel()
	table := tableRows(viewPropagationTable)
	header, rows := table[0], table[1:]
	world := "USER pupil\nCLASS class\nmembership class pupil\nitem parent\n"
	var children []string
	for i, row := range rows {
		children = append(children, fmt.Sprint("child", i))
		world += fmt.Sprintf("item child%d\nrelation parent child%[1]d %s=%s %s=%s\n", i, header[0], row[0], header[1], row[1])
	}
	api := sketch(t, world)

	// Up and then down again, since raising and lowering take different paths.
	for _, column := range []int{3, 4, 5, 6, 5, 4, 3, 2} {
		var want []string
		for _, row := range rows {
			want = append(want, row[column])
		}
		play(t, api, fmt.Sprintf("admin setGrant groupId=class sourceGroupId=class itemId=parent canView=%s\npupil views %s => %s",
			header[column], strings.Join(children, " "), strings.Join(want, " ")))
	}
}

func TestPropagationOfTheOtherRights(t *testing.T) {
	t.Parallel()
	api := sketch(t, `
		CLASS class
		item parent none canGrantView canWatch canEdit all
		relation parent none
		relation parent canGrantView grantViewPropagation=true
		relation parent canWatch watchPropagation=true
		relation parent canEdit editPropagation=true
		relation parent all PASS_ALL
		grant class parent canView=SOLUTION`)
	admin := api.As(apitest.Admin)
	for _, row := range tableRows(`
		canGrantView | ENTER                    | ENTER
		canGrantView | CONTENT                  | CONTENT
		canGrantView | CONTENT_WITH_DESCENDANTS | CONTENT_WITH_DESCENDANTS
		canGrantView | SOLUTION                 | SOLUTION
		canGrantView | SOLUTION_WITH_GRANT      | SOLUTION
		canGrantView | NONE                     | NONE
		canWatch     | RESULT                   | RESULT
		canWatch     | ANSWER                   | ANSWER
		canWatch     | ANSWER_WITH_GRANT        | ANSWER
		canWatch     | NONE                     | NONE
		canEdit      | CHILDREN                 | CHILDREN
		canEdit      | ALL                      | ALL
		canEdit      | ALL_WITH_GRANT           | ALL
		canEdit      | NONE                     | NONE`) {
		field, onParent, onChild := row[0], row[1], row[2]
		admin.Do("setGrant", apitest.V{"groupId": "class", "sourceGroupId": "class", "itemId": "parent", field: onParent})
		for _, child := range admin.Item("parent", `children { nodes { id permissionsOf(groupId: "class") { `+field+` } } }`).Get("children.nodes").Array() {
			want := "NONE"
			if slices.Contains([]string{field, "all"}, child.Get("id").Str) {
				want = onChild
			}
			assert.Equal(t, want, valuesIn(child.Get("permissionsOf")), "%v on %s", row, child.Get("id"))
		}
	}
	play(t, api, `
		# Ownership lifts the levels that pass down. Neither it, nor the flag, nor the window passes.
		admin setGrant groupId=class sourceGroupId=class itemId=parent canView=NONE isOwner=true canMakeSessionOfficial=true canEnterFrom=-1h
		admin item all { permissionsOf(groupId: "class") { canView canGrantView canWatch canEdit } } => SOLUTION SOLUTION ANSWER ALL
		admin item all { permissionsOf(groupId: "class") { isOwner canMakeSessionOfficial canEnterFrom canLink canDelete } } => false false null true false
		admin item canEdit { permissionsOf(groupId: "class") { canView canEdit canLink } } => NONE ALL false`)
}

func TestAccessEndsWithThePathThatGaveIt(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `
		USER pupil
		CLASS class
		membership class pupil
		item course unit task unshared sibling
		relation course unit PASS_ALL
		relation unit task PASS_ALL
		relation course sibling PASS_ALL
		grant class course canView=SOLUTION`), `
		pupil views unit task => SOLUTION SOLUTION
		admin unlinkItems parentId=course childId=unit
		pupil views unit task => NONE NONE
		admin linkItems parentId=course childId=unit
		pupil views unit task => SOLUTION SOLUTION
		admin moveItem id=unit fromParentId=course toParentId=unshared
		pupil views unit task => NONE NONE
		admin moveItem id=unit fromParentId=unshared toParentId=course
		pupil views unit task => SOLUTION SOLUTION
		admin updateItemRelation parentId=course childId=unit propagation.contentViewPropagation=NONE propagation.upperViewLevelsPropagation=USE_CONTENT_VIEW_PROPAGATION
		pupil views unit task => NONE NONE
		pupil query { items { totalCount nodes { id } } } => 2 course sibling

		# Of two paths the better counts, and the other is left when it goes.
		admin updateItemRelation parentId=course childId=unit propagation.contentViewPropagation=AS_CONTENT
		admin linkItems parentId=sibling childId=task
		pupil views unit task => CONTENT SOLUTION
		admin unlinkItems parentId=sibling childId=task
		pupil views unit task => CONTENT CONTENT
		admin setGrant groupId=class sourceGroupId=class itemId=unit canView=CONTENT_WITH_DESCENDANTS
		admin revokeGrant groupId=class sourceGroupId=class itemId=course
		pupil views course unit task sibling => NONE CONTENT_WITH_DESCENDANTS CONTENT_WITH_DESCENDANTS NONE`)
}

func TestEffectivePermissions(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `
		USER pupil first second
		CLASS school class club left right
		membership school class
		membership class pupil
		membership club pupil
		item course public leaf blind owned exam
		grant school course canView=CONTENT canWatch=RESULT
		grant club course canView=INFO canEdit=ALL
		grant club blind canEdit=ALL
		grant pupil owned origin=SELF isOwner=true
		relation public leaf contentViewPropagation=AS_INFO
		grant everyone public canView=CONTENT
		membership school left
		membership school right
		membership left first expiresAt=+1h
		membership right first
		membership left second
		membership right second expiresAt=+1h
		grant left exam canView=INFO canMakeSessionOfficial=true canEnterFrom=+3h canEnterUntil=+4h
		grant right exam canView=INFO canEnterFrom=+6h canEnterUntil=9999-12-31T23:59:59Z
		grant school exam canEnterFrom=+2h canEnterUntil=+2h
		grant all-users exam canEnterFrom=9999-12-31T23:59:59Z`), `
		# Each field's maximum is taken first, and only then filtered.
		pupil item course { permissions { canView canWatch canEdit canLink canDelete } } => CONTENT RESULT ALL true false
		pupil query { items(filter: {canView: CONTENT, canEdit: ALL}) { totalCount nodes { id } } } => 2 course owned
		pupil query { items { nodes { id } } } => course public leaf owned
		anonymous query { items { nodes { id } } } => public leaf
		pupil item blind { id } => null
		pupil item owned { permissions { canView canGrantView canWatch canEdit canEnterFrom } } => SOLUTION SOLUTION_WITH_GRANT ANSWER_WITH_GRANT ALL_WITH_GRANT +0s
		pupil item owned { permissions { isOwner canMakeSessionOfficial canLink canDelete canAnnotate canPersonalize canPromote isLocked } } => true true true true true true true false

		clock +59m59.999999s
		first item exam { permissions { canMakeSessionOfficial canEnterFrom } } => true +3h
		clock +1h
		first item exam { permissions { canMakeSessionOfficial canEnterFrom } } => false +6h
		first views course => CONTENT
		second views course => CONTENT
		admin item exam { permissionsOf(groupId: "first", at: "2030-01-07T10:59:59+01:00") { canMakeSessionOfficial } } => true

		# An empty window never opens, and the year 9999 is never.
		clock +2h
		second item exam { permissions { canEnterFrom } } => +3h
		clock +3h1s
		second item exam { permissions { canEnterFrom } } => +3h0m1s
		clock +3h59m59.999999s
		second item exam { permissions { canEnterFrom } } => +3h59m59.999999s
		clock +4h
		second item exam { permissions { canEnterFrom } } => null
		clock +7h
		first item exam { permissions { canEnterFrom } grants(groupId: "right") { nodes { canEnterUntil } } } => +7h null`)
}
