package graph_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/graph"
	"canopy/internal/apitest"
	"canopy/internal/fault"
	"canopy/internal/record"
)

const applyCounts = "created updated removed unchanged"

// mirror is a small platform: a teacher who manages a class and owns its course.
func mirror(feed any) apitest.V {
	type V = apitest.V
	return V{
		"feed": feed,
		"groups": []V{
			{"id": "7a", "type": "CLASS", "name": "7A"},
			{"id": "ann", "type": "USER", "name": "Ann"},
			{"id": "tom", "type": "USER", "name": "Tom"},
		},
		"memberships": []V{{"group": "7a", "member": "ann", "expiresAt": nil}},
		"managers":    []V{{"group": "7a", "manager": "tom", "canManage": "MEMBERSHIPS_AND_GROUP", "canGrantGroupAccess": true}},
		"items": []V{
			{"id": "maths", "type": "Course", "title": "Maths", "metadata": V{"url": "/maths?a=1&b=2", "n": 9007199254740993}},
			{"id": "halves", "type": "Task", "title": "Halves"},
		},
		"relations": []V{{"parent": "maths", "child": "halves", "contentViewPropagation": "AS_CONTENT", "editPropagation": true}},
		"grants": []V{
			{"group": "7a", "item": "maths", "sourceGroup": "7a", "canView": "CONTENT",
				"viewSchedule": []V{{"level": "SOLUTION", "from": "2040-01-01T01:00:00+01:00"}}},
			{"group": "tom", "item": "maths", "sourceGroup": "tom", "origin": "SELF", "isOwner": true},
			{"group": "tom", "item": "halves", "sourceGroup": "tom", "origin": "SELF", "isOwner": true},
		},
	}
}

func TestApplyMirrorsAPlatformInOneCall(t *testing.T) {
	t.Parallel()
	type V = apitest.V
	api := apitest.New(t)
	admin, empty := api.As(apitest.Admin), api.Export()
	api.As("").Refused(fault.Unauthenticated, "apply", V{})

	preview := admin.Preview("apply", mirror(nil), "created changeCount changes { action kind key fields description }").Data
	assert.EqualValues(t, 11, preview.Get("changeCount").Int())
	assert.JSONEq(t, `{"action":"CREATED","kind":"membership","key":{"group":"7a","member":"ann"},"fields":[],
		"description":"Add \"Ann\" (ann) to \"7A\" (7a)."}`, preview.Get("changes.3").Raw)
	require.Equal(t, empty, api.Export())

	assert.JSONEq(t, `{"created":11,"updated":0,"removed":0,"unchanged":0}`, admin.Do("apply", mirror(nil), applyCounts).Raw)
	assert.Equal(t, "CONTENT", api.As("ann").CanView("halves"))
	assert.Contains(t, api.Export(), `"metadata":{"n":9007199254740993,"url":"/maths?a=1&b=2"}`)
	assert.NotRegexp(t, `"(manager|group)":"admin"`, api.Export())
	api.As("tom").Refused(fault.Forbidden, "apply", V{})

	const logSize = `{ auditLog { totalCount } }`
	before := admin.Query(logSize).Raw
	assert.JSONEq(t, `{"created":0,"updated":0,"removed":0,"unchanged":11}`, admin.Do("apply", mirror(nil), applyCounts).Raw)
	assert.Equal(t, before, admin.Query(logSize).Raw)

	admin.Do("apply", V{"items": []V{{"id": "maths", "title": nil, "description": "New", "metadata": nil}}})
	assert.Contains(t, api.Export(), `{"kind":"item","id":"maths","type":"Course","title":"Maths","description":"New"}`)
	api.Verify()
}

func TestApplySaysWhichRecordIsAtFault(t *testing.T) {
	t.Parallel()
	type V = apitest.V
	api := apitest.New(t)
	admin, before := api.As(apitest.Admin), api.Export()
	reply := admin.Refused(fault.BadInput, "apply", V{
		"groups":      []V{{"id": "g", "type": "CLUB", "name": "G"}, {"id": "h"}},
		"memberships": []V{{"group": "g", "member": "nobody"}},
	})
	assert.Equal(t, `nothing was changed: groups[1]: this group needs "type", as it is new (the first of 2 problems)`, reply.Message())
	assert.Equal(t, "memberships[0]", reply.Errors.Get("0.extensions.problems.1.where").String())
	admin.Refused(fault.BadInput, "apply", V{"items": []V{{"id": "i", "type": "T", "title": "I", "metadata": []int{1}}}})
	admin.Refused(fault.BadInput, "apply", V{"feed": ""})
	admin.Refused(fault.Conflict, "apply", V{"feed": "platform"})
	assert.Equal(t, before, api.Export())
}

func TestOnlyAFeedOrAnAdminChangesWhatAFeedGives(t *testing.T) {
	t.Parallel()
	type V = apitest.V
	api := apitest.New(t)
	admin, tom, ann := api.As(apitest.Admin), api.As("tom"), api.As("ann")
	admin.Do("apply", mirror("platform"))
	own := tom.Do("createItem", V{"type": "Course", "title": "Mine"}, "item { id }").Get("item.id").String()
	classGrant := func(field string, value any) V {
		return V{"groupId": "7a", "itemId": "maths", "sourceGroupId": "7a", field: value}
	}

	before := api.Export()
	for _, call := range []struct {
		caller   apitest.Client
		mutation string
		input    V
	}{
		{ann, "removeMember", V{"groupId": "7a", "memberId": "ann"}},
		{ann, "updateGroup", V{"id": "ann", "name": "Head Teacher"}},
		{tom, "addMember", V{"groupId": "7a", "memberId": "ann", "expiresAt": "2031-01-01T00:00:00Z"}},
		{tom, "removeManager", V{"groupId": "7a", "managerId": "tom"}},
		{tom, "setManager", V{"groupId": "7a", "managerId": "tom", "canGrantGroupAccess": false}},
		{tom, "updateItem", V{"id": "maths", "title": "Sums"}},
		{tom, "deleteItem", V{"id": "halves"}},
		{tom, "unlinkItems", V{"parentId": "maths", "childId": "halves"}},
		{tom, "moveItem", V{"id": "halves", "fromParentId": "maths", "toParentId": own}},
		{tom, "updateItemRelation", V{"parentId": "maths", "childId": "halves", "propagation": V{"editPropagation": false}}},
		{tom, "setGrant", classGrant("canView", "INFO")},
		{tom, "setGrant", classGrant("viewSchedule", []V{})},
		{tom, "revokeGrant", classGrant("origin", "GROUP_MEMBERSHIP")},
	} {
		reply := call.caller.Refused(fault.Forbidden, call.mutation, call.input)
		assert.Contains(t, reply.Message(), `feed "platform"`, call.mutation)
	}
	assert.Equal(t, fault.Forbidden, tom.Preview("setGrant", classGrant("canView", "INFO")).Code())
	require.Equal(t, before, api.Export())

	tom.Do("updateItem", V{"id": "maths", "title": "Maths", "description": "The feed gives no description"})
	tom.Do("setGrant", classGrant("canWatch", "RESULT"))
	tom.Do("linkItems", V{"parentId": "maths", "childId": own, "position": 0})
	admin.Do("updateItem", V{"id": "maths", "title": "Sums"})
	admin.Do("removeMember", V{"groupId": "7a", "memberId": "ann"})

	assert.JSONEq(t, `{"created":1,"updated":1,"removed":0,"unchanged":9}`, admin.Do("apply", mirror("platform"), applyCounts).Raw)
	assert.JSONEq(t, `{"title":"Maths","description":"The feed gives no description"}`, tom.Item("maths", "title description").Raw)
}

func TestAFeedsFileIsProtectedInEveryKindThatItOwns(t *testing.T) {
	t.Parallel()
	type V = apitest.V
	api := apitest.New(t, `{"kind":"itemType","name":"Unit","scoping":"PARENT"}`)
	api.As(apitest.Admin).Do("apply", mirror(nil))
	status, report := postImport(t, api.As(apitest.Admin), "feed=rules", strings.NewReader(`
		{"kind":"group","id":"exam","type":"SESSION","name":"Exam"}
		{"kind":"manager","group":"exam","manager":"tom","canManage":"MEMBERSHIPS_AND_GROUP"}
		{"kind":"officialSession","group":"exam","item":"maths"}
		{"kind":"unlockRule","item":"maths","prerequisite":"halves","minScore":50}
		{"kind":"item","id":"a","type":"Unit","title":"A","identifier":"a"}
		{"kind":"item","id":"b","type":"Unit","title":"B","identifier":"b"}
		{"kind":"item","id":"c","type":"Unit","title":"C","identifier":"c","scope":"a"}
		{"kind":"scopedGrant","group":"tom","action":"GRANT","itemType":"Unit"}
		{"kind":"scopedGrant","group":"tom","action":"OWNER","itemType":"Unit"}
		{"kind":"scopedGrant","group":"ann","action":"VIEW","itemType":"Unit","scope":"a"}`))
	require.Equal(t, 200, status, report.Raw)
	api.Import(`{"kind":"relation","parent":"a","child":"c"}`)
	for _, call := range []struct {
		mutation string
		input    V
	}{
		{"setOfficialItem", V{"groupId": "exam", "itemId": nil}},
		{"setOfficialItem", V{"groupId": "exam", "itemId": "halves"}},
		{"deleteGroup", V{"id": "exam"}},
		{"setUnlockRule", V{"itemId": "maths", "prerequisiteId": "halves", "minScore": 60}},
		{"setUnlockRule", V{"itemId": "maths", "prerequisiteId": "halves", "minScore": nil}},
		{"deleteItem", V{"id": "halves"}},
		{"removeScopedGrant", V{"groupId": "ann", "action": "VIEW", "itemType": "Unit", "scopeId": "a"}},
		{"updateItem", V{"id": "c", "identifier": "d"}},
		{"moveItem", V{"id": "c", "fromParentId": "a", "toParentId": "b"}},
	} {
		assert.Contains(t, api.As("tom").Refused(fault.Forbidden, call.mutation, call.input).Message(), `feed "rules"`, call.mutation)
	}
}

func TestApplyIsAuditedLikeTheMutationsThatItReplaces(t *testing.T) {
	t.Parallel()
	type V = apitest.V
	viaApply, viaMutations := apitest.New(t), apitest.New(t)
	for _, api := range []*apitest.API{viaApply, viaMutations} {
		api.As(apitest.Admin).Do("apply", mirror(nil))
	}
	viaApply.As(apitest.Admin).Do("apply", V{
		"groups":      []V{{"id": "7a", "name": "Seven"}},
		"memberships": []V{{"group": "7a", "member": "tom"}},
		"managers":    []V{{"group": "7a", "manager": "ann", "canWatchMembers": true}},
		"items":       []V{{"id": "halves", "title": "Thirds"}},
		"relations":   []V{{"parent": "maths", "child": "halves", "watchPropagation": true}},
		"grants":      []V{{"group": "ann", "item": "maths", "sourceGroup": "7a", "canView": "SOLUTION"}},
	})
	admin := viaMutations.As(apitest.Admin)
	admin.Do("updateGroup", V{"id": "7a", "name": "Seven"})
	admin.Do("addMember", V{"groupId": "7a", "memberId": "tom"})
	admin.Do("setManager", V{"groupId": "7a", "managerId": "ann", "canWatchMembers": true})
	admin.Do("updateItem", V{"id": "halves", "title": "Thirds"})
	admin.Do("updateItemRelation", V{"parentId": "maths", "childId": "halves", "propagation": V{"watchPropagation": true}})
	admin.Do("setGrant", V{"groupId": "ann", "itemId": "maths", "sourceGroupId": "7a", "canView": "SOLUTION"})

	for _, reader := range []string{apitest.Admin, "tom"} {
		const log = `{ auditLog { nodes { actorId itemId groupId subjectId before after } } }`
		got := viaApply.As(reader).Query(log).Get("auditLog.nodes").Array()
		want := viaMutations.As(reader).Query(log).Get("auditLog.nodes").Array()
		require.Len(t, got, len(want))
		for i := range want {
			for name, value := range want[i].Map() {
				if !value.IsObject() {
					assert.Equal(t, value.Raw, got[i].Get(name).Raw, name)
				}
				for field, fieldValue := range value.Map() {
					assert.Equal(t, fieldValue.Value(), got[i].Get(name+"."+field).Value(), "%s of %s", field, want[i].Raw)
				}
			}
		}
	}
}

func TestApplyTakesEveryFieldOfItsRecords(t *testing.T) {
	// Canopy works these fields out. A world file has them so that an export loses nothing.
	workedOut := []string{"isDisabledByFeed", "isAutomatic", "signer", "participants", "slug", "scoping", "updatedAt",
		"isBorrowed"}
	for input, r := range map[string]record.Record{
		"GroupRecord": &record.Group{}, "MembershipRecord": &record.Membership{}, "ManagerRecord": &record.Manager{},
		"ItemRecord": &record.Item{}, "RelationRecord": &record.Relation{}, "GrantRecord": &record.Grant{},
	} {
		var inRecord, inSchema []string
		for _, field := range record.FieldsOf(r) {
			if !slices.Contains(workedOut, field.Name) {
				inRecord = append(inRecord, field.Name)
			}
		}
		for _, field := range graph.Schema(nil).Schema().Types[input].Fields {
			if field.Name != record.PassEverything {
				inSchema = append(inSchema, field.Name)
			}
		}
		assert.ElementsMatch(t, inRecord, inSchema, "%s in graph/schema/apply.graphqls", input)
	}
}

func TestSubscribersHearOfAnApply(t *testing.T) {
	t.Parallel()
	type V = apitest.V
	api := apitest.New(t)
	admin := api.As(apitest.Admin)
	admin.Do("apply", mirror(nil))
	stream := watchViews(api.As("ann"), "halves")
	view := func() string {
		return stream.Next().Data.Get("permissionsChanged.items.0.permissions.canView").String()
	}
	require.Equal(t, "CONTENT", view())
	for _, step := range []struct {
		input V
		view  string
	}{
		{V{"relations": []V{{"parent": "maths", "child": "halves", "contentViewPropagation": "AS_INFO"}}}, "INFO"},
		{V{"grants": []V{{"group": "7a", "item": "halves", "sourceGroup": "7a", "canView": "SOLUTION"}}}, "SOLUTION"},
		{V{"memberships": []V{{"group": "7a", "member": "ann", "expiresAt": "2020-01-01T00:00:00Z"}}}, ""},
	} {
		admin.Do("apply", step.input)
		assert.Equal(t, step.view, view())
	}
}
