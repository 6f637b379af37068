package graph_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
	"canopy/internal/world"
)

func TestADisabledUserHasNoRightAndLosesNothing(t *testing.T) {
	t.Parallel()
	api := sketch(t, `
		USER pupil other teacher root
		CLASS class
		OTHER lab
		membership admins root
		membership class pupil
		membership class other
		membership lab pupil
		manager class teacher MANAGE_ALL
		sharingPolicy lab read=WORLD write=OWNER
		item course scoped
		item image workspace=lab author=pupil
		grant teacher course origin=SELF isOwner=true
		grant class course canView=CONTENT canRequestHelpTo=class
		scopedGrant pupil action=UPDATE item=scoped
		annotation note type=NOTE item=image author=pupil`)
	play(t, api, `
		teacher updateGroup id=pupil isDisabled=true => FORBIDDEN
		pupil updateGroup id=pupil isDisabled=true => FORBIDDEN
		admin updateGroup id=class isDisabled=true => BAD_USER_INPUT
		admin updateGroup id=admin isDisabled=true => CONFLICT
		pupil query { viewer { isDisabled } } => false
		admin updateGroup id=pupil isDisabled=true { group { isDisabled } } => true
		admin updateGroup id=root isDisabled=true

		pupil query { viewer { id } } => UNAUTHENTICATED
		pupil createItem type=Page title=Page => UNAUTHENTICATED
		root updateGroup id=root isDisabled=false => UNAUTHENTICATED
		teacher group class { isDisabled members { nodes { id isDisabled } } } => null pupil null other null
		teacher query { auditLog { totalCount } } => 0
		admin query { items { nodes { permissionsOf(groupId: "pupil") { canView canDelete canRequestHelpTo { id } } } } } => NONE false [] NONE false [] NONE false []
		admin item course { permissionsOf(groupId: "root") { canView isOwner } } => NONE false
		admin query { items { nodes { explanation(groupId: "pupil") { reasons { kind } } } } } => [] [] []
		admin query { items(filter: {groupId: "pupil", canView: INFO}) { totalCount } } => 0
		admin query { items(filter: {groupId: "root", canEdit: ALL}) { totalCount } } => 0
		admin item course { holders { totalCount nodes { id } } } => 3 admin other teacher
		admin item image { holders(first: 2) { totalCount pageInfo { hasNextPage } nodes { id } } } => 3 true admin other
		teacher item course { grantEditor(groupId: "pupil", sourceGroupId: "class") { inherited { canView } } } => NONE

		# What is stored for the user is judged as if the user were enabled.
		teacher setGrant groupId=pupil sourceGroupId=class itemId=course canWatch=RESULT
		admin setSharingPolicy groupId=lab read=GROUP write=OWNER { prunedAnnotations } => 0`)

	play(t, apitest.New(t, api.Export()), `
		pupil query { viewer { id } } => UNAUTHENTICATED
		admin updateGroup id=pupil isDisabled=false
		pupil query { items { nodes { permissions { canView canWatch } } } } => CONTENT RESULT CONTENT NONE CONTENT NONE`)
}

func TestHoldersPageOverManyDisabledUsers(t *testing.T) {
	t.Parallel()
	lines := "item course\ngrant all-users course canView=INFO\n"
	for i := range 40 {
		lines += fmt.Sprintf("USER u%d isDisabled=%t\n", i, i%20 != 19)
	}
	play(t, sketch(t, lines), `
		admin item course { holders(first: 2) { totalCount pageInfo { hasNextPage } nodes { id } } } => 3 true admin u19
		admin item course { holders(first: 3) { pageInfo { hasNextPage } nodes { id } } } => false admin u19 u39`)
}

func TestAnAdminTakesOverAUserThatAFeedDisabled(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `USER left isDisabled=true isDisabledByFeed=true`), `
		admin updateGroup id=left isDisabled=false
		left query { viewer { isDisabled } } => false`)
}

// withZoe starts a world in which the user zoe, whose names all start with Zoe, has left every kind of trace.
func withZoe(t *testing.T) *apitest.API {
	api := sketch(t, `
		USER teacher
		CLASS class
		item course
		item exam durationSeconds=60
		manager class teacher MANAGE_ALL
		grant class course canView=CONTENT
		grant class exam canView=INFO canEnterFrom=+0h
		scopedGrant class action=ANNOTATE item=course`)
	play(t, api, `
		admin apply feed=roster groups.id=zoe groups.type=USER groups.name=Zoe memberships.group=class memberships.member=zoe
		admin updateGroup id=zoe name=Zoe-Lee metadata.mail=zoe@example.org
		admin setPrivilege privilege=ACT_AS groupIds=["zoe","teacher"]
		admin setGrant groupId=class sourceGroupId=class itemId=course canRequestHelpToId=zoe
		admin setAdditionalTime itemId=exam groupId=zoe seconds=5
		zoe>teacher updateGroup id=class name=7A
		admin>zoe createItem id=essay type=Page title=Essay
		zoe createAnnotation itemId=course kind=NOTE body=Zoe-was-here
		zoe createAnnotation itemId=course kind=SETTING body=Zoe-likes-blue
		zoe enterItem id=exam`)
	return api
}

func exportWithAudit(t *testing.T, api *apitest.API) string {
	var file strings.Builder
	require.NoError(t, world.ExportWithAudit(t.Context(), api.DB, &file))
	return file.String()
}

func TestUserDataHasEveryRecordThatNamesTheUser(t *testing.T) {
	t.Parallel()
	api := withZoe(t)
	var want []string
	for line := range strings.Lines(exportWithAudit(t, api)) {
		if strings.Contains(line, `"zoe"`) {
			want = append(want, line)
		}
	}
	got := api.As(apitest.Admin).Query(`{ userData(userId: "zoe") }`).Get("userData").Array()
	require.Len(t, got, len(want))
	for _, record := range got {
		assert.Contains(t, record.Raw, `"zoe"`)
		assert.True(t, record.Get("kind").Str == "auditEntry" || slices.Contains(want, record.Raw+"\n"), record.Raw)
	}
	play(t, api, `
		zoe query { userData(userId: "zoe") } => null
		teacher query { userData(userId: "zoe") } => null
		admin query { class: userData(userId: "class") missing: userData(userId: "missing") } => null null`)

	copied := apitest.New(t, exportWithAudit(t, api))
	play(t, copied, `admin query { auditLog(filter: {actorId: "teacher"}) { nodes { sentById } } } => zoe`)
}

func TestErasingAUserLeavesNoTrace(t *testing.T) {
	t.Parallel()
	api := withZoe(t)
	play(t, api, `
		teacher eraseUser id=zoe => FORBIDDEN
		zoe eraseUser id=zoe => FORBIDDEN
		anonymous eraseUser id=zoe => UNAUTHENTICATED
		admin eraseUser id=admin => CONFLICT
		admin eraseUser id=class => BAD_USER_INPUT
		admin eraseUser id=missing => NOT_FOUND
		admin eraseUser id=zoe { id } => zoe
		admin eraseUser id=zoe => NOT_FOUND
		admin query { userData(userId: "zoe") } => null
		admin item essay { title author { id } } => Essay null
		admin query { auditLog(newestFirst: true, first: 1) { nodes { groupId } } } => $alias
		admin query { auditLog(filter: {actorId: "teacher"}) { nodes { sentById } } } => $alias
		admin query { auditLog(filter: {actorId: "$alias"}, first: 1) { nodes { action itemId } } } => createItem essay`)
	assertNowhereInDatabase(t, api, "zoe")
}

func TestADeletedUserCanStillBeErased(t *testing.T) {
	t.Parallel()
	api := sketch(t, "CLUB club\nitem page")
	play(t, api, `
		admin createGroup id=zoe type=USER name=Zoe
		admin deleteGroup id=zoe
		admin deleteGroup id=club
		admin eraseUser id=club => NOT_FOUND
		admin eraseUser id=zoe`)
	assertNowhereInDatabase(t, api, "zoe")

	// Items have ids of their own.
	play(t, api, `
		admin createGroup id=page type=USER name=Page
		admin createItem id=child type=Task title=Child parentId=page
		admin eraseUser id=page`)
	assert.Contains(t, exportWithAudit(t, api), `"parentId":"page"`)
}

// assertNowhereInDatabase looks through every table, so that it also covers those that are added later.
func assertNowhereInDatabase(t *testing.T, api *apitest.API, text string) {
	t.Helper()
	conn := api.Connect()
	var tables []string
	require.NoError(t, conn.QueryRow(t.Context(),
		`SELECT array_agg(tablename::text) FROM pg_tables WHERE schemaname = 'public'`).Scan(&tables))
	for _, table := range tables {
		var rows []string
		require.NoError(t, conn.QueryRow(t.Context(),
			`SELECT array_agg(r::text) FROM `+table+` r WHERE r::text ~* $1`, `\m`+text+`\M`).Scan(&rows))
		assert.Empty(t, rows, table)
	}
}
