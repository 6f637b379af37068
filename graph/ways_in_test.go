package graph_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/graph"
	"canopy/internal/apitest"
	"canopy/internal/fault"
)

const ownersWorld = `
	USER owner coowner tutor pupil editor stranger
	CLASS class tutors faraway
	TEAM team
	membership class pupil
	membership tutors tutor
	membership team owner
	manager class owner MANAGE_ALL
	manager tutors owner MANAGE_ALL
	item course exam
	grant owner exam origin=SELF isOwner=true
	grant owner course origin=SELF isOwner=true
	relation course exam contentViewPropagation=AS_CONTENT
	grant class course canView=CONTENT
	grant editor exam origin=OTHER canView=SOLUTION canGrantView=SOLUTION_WITH_GRANT canEdit=ALL_WITH_GRANT
`

// wayInID returns the id of a way in to an item, by its list and its index there, as an admin sees it.
func wayInID(api *apitest.API, item, list string, index int) string {
	ways := api.As(apitest.Admin).Item(item, "waysIn { "+list+" { nodes { wayInId } } }")
	return ways.Get("waysIn." + list + ".nodes").Array()[index].Get("wayInId").Str
}

func TestAnOwnerCutsOffAFormerDelegate(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, ownersWorld+"grant tutors exam canView=SOLUTION canGrantView=SOLUTION"), `
		tutor createItem type=Page title=Stash { item { id } } => $stash
		tutor linkItems parentId=$stash childId=exam propagation.upperViewLevelsPropagation=AS_IS
		owner removeMember groupId=tutors memberId=tutor
		tutor views exam => SOLUTION
		owner item exam { parents { nodes { id } } } => course
		owner item exam { waysIn { parents { totalCount nodes { parent { id } upperViewLevelsPropagation passesNothing canCutOff } } } } => 2 course USE_CONTENT_VIEW_PROPAGATION false true null AS_IS false true
		owner item exam { waysIn { parents(first: 1) { pageInfo { endCursor } } } } => $cursor
		owner item exam { waysIn { parents(after: "$cursor") { nodes { wayInId } } } } => $way

		tutor item exam { waysIn { parents { totalCount } } } => null
		editor item exam { waysIn { parents { totalCount } } } => null
		tutor cutOffWayIn itemId=exam wayInId=$way => FORBIDDEN
		editor cutOffWayIn itemId=exam wayInId=$way => FORBIDDEN
		stranger cutOffWayIn itemId=exam wayInId=$way => NOT_FOUND
		anonymous cutOffWayIn itemId=exam wayInId=$way => UNAUTHENTICATED
		owner@team cutOffWayIn itemId=exam wayInId=$way => FORBIDDEN
		owner cutOffWayIn itemId=course wayInId=$way => NOT_FOUND
		owner cutOffWayIn itemId=exam wayInId=$cursor => NOT_FOUND
		owner cutOffWayIn itemId=exam wayInId=made-up => NOT_FOUND
		tutor cutOffWayIn itemId=$stash wayInId=$way => NOT_FOUND

		owner cutOffWayIn itemId=exam wayInId=$way { item { waysIn { parents { nodes { passesNothing } } } } } => false true
		tutor views exam => NONE
		pupil views exam => CONTENT
		tutor item $stash { relations { nodes { childId } } } => exam
		tutor updateItemRelation parentId=$stash childId=exam propagation.contentViewPropagation=AS_INFO => FORBIDDEN
		owner cutOffWayIn itemId=exam wayInId=$way`)
}

func TestAnOwnerSeesAndCutsOffGrantsWithoutLearningNames(t *testing.T) {
	t.Parallel()
	api := sketch(t, ownersWorld+`
		membership faraway stranger
		grant coowner exam origin=OTHER isOwner=true
		grant pupil exam sourceGroup=class canView=SOLUTION
		grant faraway exam canView=CONTENT
		scopedGrant tutors action=VIEW item=exam
		scopedGrant faraway action=ANNOTATE item=exam
		grant team course isOwner=true`)
	ids := strings.NewReplacer(
		"OWN", wayInID(api, "exam", "grants", 0), "COLLEAGUE", wayInID(api, "exam", "grants", 2),
		"FARAWAY", wayInID(api, "exam", "grants", 4), "SCOPED", wayInID(api, "exam", "scopedGrants", 0),
	)
	play(t, api, ids.Replace(`
		owner item exam { waysIn { grants { nodes { group { id } groupType sourceGroup { id } canCutOff } } } } => owner USER owner false null USER null true null USER null false pupil USER class true null CLASS null true
		owner item exam { waysIn { scopedGrants { nodes { group { id } groupType action canCutOff } } } } => tutors CLASS VIEW true null CLASS ANNOTATE true
		owner@team item course { waysIn { grants { nodes { canCutOff } } } } => false false false
		owner cutOffWayIn itemId=exam wayInId=OWN => FORBIDDEN
		owner cutOffWayIn itemId=exam wayInId=COLLEAGUE => FORBIDDEN
		admin cutOffWayIn itemId=exam wayInId=COLLEAGUE => FORBIDDEN
		owner cutOffWayIn itemId=course wayInId=FARAWAY => NOT_FOUND
		owner cutOffWayIn itemId=course wayInId=SCOPED => NOT_FOUND
		stranger views exam => CONTENT
		owner cutOffWayIn itemId=exam wayInId=FARAWAY { item { waysIn { grants { totalCount } } } } => 4
		stranger views exam => NONE
		owner cutOffWayIn itemId=exam wayInId=FARAWAY => NOT_FOUND
		tutor views exam => CONTENT
		coowner cutOffWayIn itemId=exam wayInId=SCOPED { item { waysIn { scopedGrants { totalCount } } } } => 1
		tutor views exam => NONE`))
}

func TestCuttingOffCanBePreviewed(t *testing.T) {
	t.Parallel()
	api := sketch(t, ownersWorld)
	before := api.Export()
	reply := api.As("owner").Preview("cutOffWayIn", apitest.V{"itemId": "exam", "wayInId": wayInID(api, "exam", "parents", 0)},
		"impact { changes { group { id } before { canView } after { canView } } }")
	assert.Contains(t, playedAnswer(reply), "class CONTENT NONE")
	assert.Equal(t, before, api.Export())
}

func TestParticipantsAndWhatAFeedListsCannotBeCutOff(t *testing.T) {
	t.Parallel()
	api := sketch(t, `
		USER owner
		CLASS class
		item course
		item exam durationSeconds=60
		grant owner exam origin=SELF isOwner=true`)
	api.As(apitest.Admin).Do("apply", apitest.V{
		"feed":      "sis",
		"relations": []apitest.V{{"parent": "course", "child": "exam"}},
		"grants":    []apitest.V{{"group": "class", "item": "exam", "sourceGroup": "class", "canView": "INFO"}},
	})
	owner := api.As("owner")
	ways := owner.Item("exam", `waysIn {
		grants { nodes { wayInId groupType canCutOff refusal } } parents { nodes { wayInId canCutOff refusal } } }`)
	all := append(ways.Get("waysIn.grants.nodes").Array(), ways.Get("waysIn.parents.nodes").Array()...)
	require.Len(t, all, 4)
	for _, way := range all {
		assert.False(t, way.Get("canCutOff").Bool(), way.Raw)
		refused := owner.Refused(fault.Forbidden, "cutOffWayIn", apitest.V{"itemId": "exam", "wayInId": way.Get("wayInId").Str})
		assert.Equal(t, way.Get("refusal").Str, refused.Message())
	}
	assert.Contains(t, ways.Get("waysIn.parents.nodes.0.refusal").Str, `feed "sis"`)
	listed := ways.Get(`waysIn.grants.nodes.#(groupType=="CLASS").wayInId`).Str
	api.As(apitest.Admin).Do("cutOffWayIn", apitest.V{"itemId": "exam", "wayInId": listed})
}

// An owner learns that hidden ways in exist, so two worlds cannot be compared. But nothing hidden may be named.
func TestWaysInNameNothingHidden(t *testing.T) {
	t.Parallel()
	api, probe := apitest.New(t, leakSecrets, leakStage, `{"kind":"group","id":"u0","type":"USER","name":"Owner"}
{"kind":"group","id":"u4","type":"USER","name":"Asker"}
{"kind":"item","id":"i0","type":"Page","title":"Other"}`), leakProbe{graph.Schema(nil).Schema()}
	query := `{ items { nodes { waysIn ` + probe.selection("WaysIn") + ` } } }`
	reply := api.As("u0").Send(query)
	require.Empty(t, reply.Code(), reply.Body)
	assert.Equal(t, "3 1 1", valuesIn(reply.Data.Get("items.nodes.0.waysIn.[grants.totalCount,parents.totalCount,scopedGrants.totalCount]")))
	assert.NotContains(t, reply.Body, "secret")
	assert.Contains(t, api.As(apitest.Admin).Send(query).Body, "secret")
}

func TestWaysInShowTheirEndsAndAFormerOwnerCanBeCutOff(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `
		USER owner substitute
		item exam
		grant owner exam origin=SELF isOwner=true
		grant substitute exam origin=OTHER isOwner=true expiresAt=+1h
		scopedGrant substitute action=VIEW item=exam expiresAt=+2h`), `
		owner item exam { waysIn { scopedGrants { nodes { expiresAt } } } } => +2h
		clock +59m59.999999s
		owner item exam { waysIn { grants { nodes { expiresAt canCutOff } } } } => null false +1h false
		substitute item exam { waysIn { grants { totalCount } } } => 2
		clock +1h
		owner item exam { waysIn { grants { nodes { expiresAt canCutOff } } } } => null false +1h true
		substitute item exam { waysIn { grants { totalCount } } } => null`)
}
