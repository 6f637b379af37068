package graph_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"canopy/internal/apitest"
)

const archiveWorld = `
	USER keeper reader
	OTHER staff isPublic=true
	OTHER board
	membership staff keeper
	itemType Unit scoping=PARENT
	itemType Concept scoping=CONTAINER
	item north type=Archive identifier=r1
	item south type=Archive identifier=r2
	item fonds type=Unit scope=north identifier=f
	item letter type=Unit scope=fonds identifier=l
	item diary type=Unit scope=south identifier=d
	item photo type=Photo scope=fonds
	relation north fonds PASS_ALL
	relation fonds letter PASS_ALL
	relation fonds photo PASS_ALL
	relation south diary PASS_ALL
`

func TestWhatEachScopedActionGives(t *testing.T) {
	t.Parallel()
	api := sketch(t, archiveWorld+"grant reader letter origin=OTHER canView=INFO")
	script := ""
	for _, row := range tableRows(`
		VIEW     | CONTENT NONE false false false false false
		CREATE   | INFO NONE false false false false false
		UPDATE   | CONTENT ALL true false false false false
		DELETE   | INFO NONE false true false false false
		ANNOTATE | INFO NONE false false true true false
		OWNER    | CONTENT ALL true true true true false
		GRANT    | INFO NONE false false false false false
		PROMOTE  | INFO NONE false false false false true`) {
		script += fmt.Sprintf(`
			admin addScopedGrant groupId=reader action=%[1]s itemId=letter
			reader item letter { permissions { canView canEdit canLink canDelete canAnnotate canPersonalize canPromote isOwner canGrantView } } => %[2]s false NONE
			admin removeScopedGrant groupId=reader action=%[1]s itemId=letter`, row[0], row[1])
	}
	play(t, api, script+`
		# A flag gives nothing on an item that stays hidden.
		admin addScopedGrant groupId=reader action=DELETE itemId=diary
		admin item diary { permissionsOf(groupId: "reader") { canDelete } } => false
		reader deleteItem id=diary => NOT_FOUND`)
}

func TestWhatAScopedGrantReaches(t *testing.T) {
	t.Parallel()
	script := ""
	for _, row := range tableRows(`
		itemId=fonds                   | fonds
		itemType=Unit                  | fonds letter diary
		itemType=Unit scopeId=north    | fonds letter
		itemType=Unit scopeId=fonds    | letter
		itemType=Unit scopeId=letter   | []
		itemType=Archive scopeId=north | []
		itemType=Photo scopeId=north   | photo`) {
		script += fmt.Sprintf(`
			admin addScopedGrant groupId=staff action=VIEW %[1]s
			keeper query { items { nodes { id } } } => %[2]s
			admin removeScopedGrant groupId=staff action=VIEW %[1]s`, row[0], row[1])
	}
	play(t, sketch(t, archiveWorld+"relation north diary PASS_ALL"), script+`
		admin removeScopedGrant groupId=staff action=VIEW itemId=fonds => NOT_FOUND
		admin addScopedGrant groupId=staff action=VIEW => BAD_USER_INPUT
		admin addScopedGrant groupId=staff action=VIEW itemId=fonds itemType=Unit => BAD_USER_INPUT
		admin addScopedGrant groupId=staff action=VIEW itemId=fonds scopeId=north => BAD_USER_INPUT`)
}

func TestScopingAndCreating(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, archiveWorld+`
		scopedGrant all-users action=VIEW itemType=Archive
		scopedGrant staff action=VIEW itemType=Unit
		scopedGrant staff action=CREATE itemType=Unit scope=north`), `
		keeper defineItemType name=Photo scoping=PARENT => FORBIDDEN
		admin defineItemType name=Photo scoping=PARENT
		anonymous query { itemTypes { name scoping } } => Unit PARENT Concept CONTAINER Photo PARENT
		admin updateItem id=photo identifier=null
		admin createItem type=Photo title=New parentId=north => BAD_USER_INPUT

		admin createItem id=broad type=Concept title=Broad identifier=b parentId=north { item { scope { id } } } => north
		admin createItem id=narrow type=Concept title=Narrow identifier=n parentId=broad { item { scope { id } path } } => north r1-n
		admin createItem type=Task title=Plain parentId=north { item { scope { id } path } } => null null
		admin linkItems parentId=south childId=narrow { relation { child { scope { id } } } } => north

		keeper createItem type=Unit title=Box identifier=box parentId=south => FORBIDDEN
		keeper createItem type=Unit title=Box identifier=box => FORBIDDEN
		keeper createItem type=Task title=Box parentId=north => FORBIDDEN
		reader createItem type=Unit title=Box identifier=box parentId=north => FORBIDDEN
		keeper createItem type=Unit title=Box identifier=box parentId=letter { item { id } } => $box
		keeper item $box { scope { id } permissions { isOwner canEdit canDelete canAnnotate canPromote } } => letter false ALL true true false

		keeper moveItem id=$box fromParentId=letter toParentId=south => FORBIDDEN
		keeper moveItem id=letter fromParentId=fonds toParentId=north => FORBIDDEN
		keeper moveItem id=$box fromParentId=letter toParentId=north { relation { child { scope { id } path } } } => north r1-box
		admin deleteItem id=north => CONFLICT
		admin unlinkItems parentId=south childId=diary
		admin unlinkItems parentId=south childId=narrow
		admin deleteItem id=south => CONFLICT

		# Outside the reach of CREATE, its author is a reader like any other.
		admin moveItem id=$box fromParentId=north toParentId=south
		keeper item $box { permissions { canEdit canDelete } } => NONE false
	`)
}

func TestDelegationDoesNotEscalate(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, archiveWorld+`
		grant keeper north origin=OTHER canView=INFO
		grant keeper south origin=OTHER isOwner=true
		scopedGrant keeper action=GRANT itemType=Unit scope=north
		scopedGrant keeper action=UPDATE itemType=Unit scope=north
		scopedGrant keeper action=OWNER item=photo
		scopedGrant keeper action=GRANT item=diary
		scopedGrant keeper action=OWNER item=diary
		scopedGrant board action=DELETE itemType=Unit scope=fonds
		scopedGrant board action=DELETE itemType=Unit`), `
		keeper addScopedGrant groupId=staff action=UPDATE itemType=Unit scopeId=north
		keeper addScopedGrant groupId=staff action=VIEW itemType=Unit scopeId=fonds
		keeper addScopedGrant groupId=staff action=GRANT itemId=letter
		keeper addScopedGrant groupId=staff action=ANNOTATE itemId=diary
		keeper addScopedGrant groupId=staff action=OWNER itemId=diary

		keeper addScopedGrant groupId=keeper action=DELETE itemId=letter => FORBIDDEN
		keeper addScopedGrant groupId=keeper action=OWNER itemType=Unit scopeId=north => FORBIDDEN
		keeper addScopedGrant groupId=keeper action=PROMOTE itemId=diary => FORBIDDEN
		keeper addScopedGrant groupId=staff action=VIEW itemType=Unit => FORBIDDEN
		keeper addScopedGrant groupId=staff action=VIEW itemType=Unit scopeId=south => FORBIDDEN
		keeper addScopedGrant groupId=staff action=VIEW itemType=Unit scopeId=diary => FORBIDDEN
		keeper addScopedGrant groupId=staff action=VIEW itemType=Photo scopeId=north => FORBIDDEN
		keeper addScopedGrant groupId=staff action=VIEW itemId=north => FORBIDDEN
		keeper addScopedGrant groupId=staff action=VIEW itemId=photo => FORBIDDEN
		keeper addScopedGrant groupId=staff action=VIEW itemId=south => FORBIDDEN
		keeper addScopedGrant groupId=board action=VIEW itemId=letter => NOT_FOUND
		keeper removeScopedGrant groupId=board action=DELETE itemType=Unit => FORBIDDEN

		keeper query { scopedGrants(groupId: "board") { nodes { action scopeId group { id } } } } => DELETE fonds null
		keeper query { scopedGrants(itemId: "photo") { nodes { action groupId } } } => OWNER keeper
		reader query { scopedGrants { totalCount } } => 0
		anonymous query { scopedGrants { totalCount } } => 0
		keeper removeScopedGrant groupId=board action=DELETE itemType=Unit scopeId=fonds
		admin query { scopedGrants(groupId: "board") { nodes { scopeId } } } => null
	`)
}

func TestPaths(t *testing.T) {
	t.Parallel()
	api := sketch(t, archiveWorld+"scopedGrant reader action=VIEW item=letter")
	admin := api.As(apitest.Admin)
	admin.Do("updateItem", apitest.V{"id": "fonds", "identifier": "Fonds 1"})
	for identifier, want := range map[string]string{
		"Fonds 1 / Item 3": "r1-fonds_1-item_3", "Fonds 1": "r1-fonds_1-fonds_1", " -A.-b__C- ": "r1-fonds_1-a_b_c",
		"Опись № 7": "r1-fonds_1-опись_7", "תיק 12": "r1-fonds_1-תיק_12", "文書・五": "r1-fonds_1-文書_五", "हिन्दी": "r1-fonds_1-हिन्दी",
		"Fonds 1 /": "BAD_USER_INPUT", "?!": "BAD_USER_INPUT", "": "BAD_USER_INPUT", "(L)": "CONFLICT",
	} {
		reply := admin.Try("createItem", apitest.V{"type": "Unit", "title": identifier, "identifier": identifier, "parentId": "fonds"}, "item { path }")
		if assert.Equal(t, want, playedAnswer(reply), identifier) && reply.Code() == "" {
			assert.Equal(t, identifier, admin.Query(`query($p: String!) { itemByPath(path: $p) { identifier } }`, apitest.V{"p": want}).Get("itemByPath.identifier").String())
		}
	}
	play(t, api, `
		admin updateItem id=north identifier=r9
		admin query { old: itemByPath(path: "r1-fonds_1-l") { id } new: itemByPath(path: "r9-fonds_1-l") { id } } => null letter
		admin updateItem id=north identifier=R2 => CONFLICT
		admin updateItem id=fonds identifier=null => BAD_USER_INPUT
		admin moveItem id=fonds fromParentId=north toParentId=letter => CONFLICT
		admin moveItem id=fonds fromParentId=north toParentId=diary
		admin item letter { path scope { id } } => r2-d-fonds_1-l fonds
		admin createItem id=twin type=Unit title=Twin identifier=fonds-1 parentId=north
		admin moveItem id=twin fromParentId=north toParentId=diary => CONFLICT

		# A scope with no identifier has no slug, and a path never spells out a hidden one.
		admin updateItem id=south identifier=null
		admin item letter { path } => d-fonds_1-l
		reader item letter { identifier path scope { id } } => l null null
		keeper query { itemByPath(path: "d-fonds_1-l") { id } } => null
	`)
}

func TestCanCreateAgreesWithCreateItem(t *testing.T) {
	t.Parallel()
	inRandomWorlds(t, []uint64{18, 19}, func(t *testing.T, w *randomWorld) {
		answers := map[bool]int{}
		for i := range 120 {
			user, input := w.pick(randomUsers, []string{"anonymous", "admin", "u0@t0"}), apitest.V{"type": w.pick(randomTypes)}
			if !w.oneIn(4) {
				input["parentId"] = w.pick(randomItems, []string{"missing"})
			}
			if w.oneIn(3) {
				input["workspaceId"] = w.pick(randomWorkspaces, []string{"g0"})
			}
			caller := playedCaller(w.API, user)
			can := caller.Query(`query($type: String!, $parentId: ID, $workspaceId: ID) { canCreate(type: $type, parentId: $parentId, workspaceId: $workspaceId) }`, input)
			reply := caller.Try("createItem", mergedFields(input, apitest.V{"title": "New", "identifier": fmt.Sprint("x", i)}))
			assert.Equal(t, can.Get("canCreate").Bool(), reply.Code() == "", "%s %v: %s", user, input, reply.Body)
			answers[reply.Code() == ""]++
		}
		assert.Len(t, answers, 2)
	})
}

func TestASharedTreeTakesFewStatements(t *testing.T) {
	t.Parallel()
	var world strings.Builder
	world.WriteString(`
		USER keeper researcher
		OTHER lab
		sharingPolicy lab read=GROUP write=GROUP_READ_EDIT
		membership lab researcher
		itemType Unit scoping=PARENT
		item archive
		item n type=Unit scope=archive identifier=n workspace=lab
		scopedGrant keeper action=UPDATE itemType=Unit scope=archive`)
	for queue := []string{"n"}; len(queue[0]) < 4; queue = queue[1:] {
		for i := range 10 {
			queue = append(queue, fmt.Sprint(queue[0], i))
			fmt.Fprintf(&world, "\nitem %[2]s type=Unit scope=%[1]s identifier=%[2]s workspace=lab\nrelation %[1]s %[2]s", queue[0], queue[len(queue)-1])
		}
	}
	api := sketch(t, world.String())
	const node = "id permissions { canView canEdit } "
	for _, user := range []string{"keeper", "researcher"} {
		var tree string
		statements := api.CountStatements(func() {
			tree = api.As(user).Item("n", node+strings.Repeat("children { nodes { "+node, 3)+strings.Repeat("} } ", 3)).Raw
		})
		assert.Equal(t, 1111, strings.Count(tree, `{"canView":"CONTENT","canEdit":"ALL"}`), user)
		assert.LessOrEqual(t, statements, 6, user)
	}
}
