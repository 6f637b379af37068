package graph_test

import (
	"fmt"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"github.com/vektah/gqlparser/v2/ast"

	"canopy/graph"
	"canopy/internal/apitest"
)

func TestATreeTakesAFewStatements(t *testing.T) {
	t.Parallel()
	var world strings.Builder
	world.WriteString("USER pupil\nCLASS class\nmembership class pupil\nitem n0\ngrant class n0 canView=SOLUTION\n")
	for n := 1; n < 1111; n++ {
		fmt.Fprintf(&world, "item n%d\nrelation n%d n%[1]d PASS_ALL\n", n, (n-1)/10)
	}
	api := sketch(t, world.String())
	pupil := api.As("pupil")
	const node = "id title permissions { canView canGrantView canWatch canEdit isOwner canEnterFrom canLink nextView { level } } "
	tree := strings.Repeat(node+"children { totalCount nodes { ", 3) + node + strings.Repeat("} } ", 3)
	readTree := func() { assert.Equal(t, 1111, strings.Count(pupil.Item("n0", tree).Raw, `"SOLUTION"`)) }

	alone := api.CountStatements(readTree)
	assert.LessOrEqual(t, alone, 6)
	assert.Equal(t, 1, api.CountStatements(func() { pupil.Item("n1110", node) }))
	assert.Equal(t, 1, api.CountStatements(func() { api.As("").Item("n1110", node) }))

	const readers = 8
	before := publishedStatements(t, api)
	var load sync.WaitGroup
	for range readers {
		load.Go(readTree)
	}
	load.Wait()
	assert.Equal(t, readers*alone, publishedStatements(t, api)-before)
}

func publishedStatements(t *testing.T, api *apitest.API) int {
	t.Helper()
	response, err := http.Get(api.URL + "/metrics")
	require.NoError(t, err)
	defer func() { _ = response.Body.Close() }()
	page, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	match := regexp.MustCompile(`(?m)^canopy_db_statements_total (\d+)$`).FindSubmatch(page)
	require.NotNil(t, match)
	count, err := strconv.Atoi(string(match[1]))
	require.NoError(t, err)
	return count
}

const batchedTrunk = `
	USER teacher pupil
	CLASS school lab
	membership school pupil
	membership lab pupil
	membership lab teacher
	manager school teacher MANAGE_ALL
	sharingPolicy lab read=GROUP write=GROUP_READ_LINK
	item course
	grant teacher course origin=SELF isOwner=true
	grant school course canView=CONTENT viewSchedule=SOLUTION+1h
`

// batchedBranch has one of everything. Each copy has a number in place of the #.
const batchedBranch = `
	USER member# guest# asker#
	SESSION class#
	membership school class#
	membership class# member#
	membership class# pupil
	manager class# member#
	manager class# teacher MANAGE_ALL
	invitation class# guest#
	invitation class# teacher
	joinRequest class# asker#
	leaveRequest class# member#
	participation unit# member# startedAt=+0s
	joinCode class# code=ABCDEFGHJK#
	autoJoinRule class# claim=class value=c#
	sharingPolicy class# read=GROUP write=OWNER
	item unit# durationSeconds=60 scope=course identifier=u#
	item task# workspace=lab author=member#
	relation course unit# PASS_ALL
	relation unit# task# PASS_ALL upperViewLevelsPropagation=USE_CONTENT_VIEW_PROPAGATION
	grant class# unit# canView=CONTENT_WITH_DESCENDANTS canRequestHelpTo=class# viewSchedule=SOLUTION+2h
	grant pupil unit# sourceGroup=school canView=INFO canRequestHelpTo=member#
	grant teacher unit# origin=SELF isOwner=true
	grant pupil unit# sourceGroup=class# canView=INFO expiresAt=-1h
	officialSession class# unit#
	participation unit# teacher startedAt=+0s
	additionalTime unit# class# seconds=5
	unlockRule unit# task# minScore=50
	unlockRule unit# course minScore=50
	scopedGrant class# action=ANNOTATE item=unit#
	scopedGrant class# action=VIEW itemType=Task scope=unit#
	scopedGrant teacher action=GRANT itemType=Task scope=unit#
	annotation link# type=LINK item=unit# linkedItem=task# author=member# isPromotable=true isPromoted=true
	annotation offer# type=LINK item=unit# linkedItem=task# author=member# isPromotable=true
	annotation note# type=NOTE item=unit# author=teacher
`

// The queries are made from the schema, so a field that is added later is tested too.
func TestNoNestedFieldCostsMoreWithWidth(t *testing.T) {
	t.Parallel()
	api := sketch(t, batchedTrunk)
	fields := nestedFields{graph.Schema(nil).Schema(), map[string]bool{}}
	measure := func(width int) map[string]int {
		var branches, grants string
		for i := range width {
			branches += strings.ReplaceAll(batchedBranch, "#", strconv.Itoa(i))
			grants += fmt.Sprintf(`{groupId: "class%d", sourceGroupId: "school", itemId: "unit%[1]d", canView: SOLUTION, canRequestHelpToId: "class%[1]d"}`, i)
		}
		api.Import(sketchedWorld(branches), `{"kind": "action", "name": "grade", "requires": {"canWatch": "RESULT"}}`)
		return fields.measure(api, grants)
	}
	narrow, wide := measure(2), measure(5)
	for name, count := range wide {
		assert.Equal(t, narrow[name], count, name)
	}
	for _, definition := range fields.schema.Types {
		isRoot := slices.Contains([]string{"Query", "Mutation", "Subscription", "PermissionsEvent"}, definition.Name) || strings.HasSuffix(definition.Name, "Payload")
		for _, field := range definition.Fields {
			if name := definition.Name + "." + field.Name; !isRoot && !definition.BuiltIn && fields.typeOf(field).Kind == ast.Object {
				assert.True(t, fields.filled[name], "%s is always empty: add to batchedBranch", name)
			}
		}
	}
}

type nestedFields struct {
	schema *ast.Schema
	// filled has the fields that have had a value.
	filled map[string]bool
}

// measure counts the statements for each field of Item and Group, and for each other list, with all that is below it.
func (n nestedFields) measure(api *apitest.API, grantInputs string) map[string]int {
	counts := map[string]int{}
	for _, caller := range []string{"teacher", apitest.Admin} {
		client := api.As(caller)
		client.Query(`{ viewer { id } }`) // has the token's claims examined
		count := func(root *ast.Definition, operation string) int {
			return api.CountStatements(func() { n.noteFilled(root, client.Query(operation)) })
		}
		for list, of := range map[string]string{"items": "Item", "groups": "Group"} {
			for _, field := range n.schema.Types[of].Fields {
				selection := n.selection(field)
				if !strings.Contains(selection, "{") && field.Type.NonNull && field.Type.Elem == nil {
					continue // read with the row
				}
				counts[caller+" "+of+"."+field.Name] = count(n.schema.Query, fmt.Sprintf("{ %s { nodes { %s } } }", list, selection))
				if field.Arguments.ForName("first") != nil {
					counts[caller+" "+of+"."+field.Name+" count"] = count(n.schema.Query, fmt.Sprintf("{ %s { nodes { %s(first: 0) { totalCount nodes { __typename } } } } }", list, field.Name))
				}
			}
		}
		for _, list := range []string{"items", "groups", "invitations", "pendingRequests", "scopedGrants", "annotationsAwaitingPromotion", "auditLog", "privilegeHolders", "namedActions"} {
			counts[caller+" "+list] = count(n.schema.Query, "{"+n.selection(n.schema.Query.Fields.ForName(list))+"}")
		}
		// The writes themselves grow with the inputs, so only what the payload adds is counted.
		setGrants := "mutation { setGrants(dryRun: true, inputs: [" + grantInputs + "]) { %s } }"
		counts[caller+" setGrants"] = count(n.schema.Mutation, fmt.Sprintf(setGrants, n.selections(n.schema.Types["GrantsPayload"]))) -
			count(n.schema.Mutation, fmt.Sprintf(setGrants, "impact { totalCount }"))
	}
	return counts
}

func (n nestedFields) typeOf(field *ast.FieldDefinition) *ast.Definition {
	return n.schema.Types[field.Type.Name()]
}

// selection goes down as far as an item or a group, and there asks for something that needs the database.
func (n nestedFields) selection(field *ast.FieldDefinition) string {
	name := field.Name + map[string]string{
		"permissionsOf": `(groupId: "pupil")`, "explanation": `(groupId: "pupil")`, "additionalTime": `(groupId: "pupil")`,
		"grantEditor": `(groupId: "pupil", sourceGroupId: "school")`,
		// A list that is longer than its page needs one more statement for totalCount.
		"auditLog": `(first: 1000)`,
	}[field.Name]
	if len(field.Arguments) == 0 {
		name = field.Name // a field of another type, with the same name
	}
	switch of := n.typeOf(field); {
	case of.Name == "Item":
		return name + " { content parents { totalCount } }"
	case of.Name == "Group":
		return name + " { parents { totalCount } }"
	case of.Kind == ast.Object:
		return name + " { " + n.selections(of) + " }"
	}
	return name
}

func (n nestedFields) selections(of *ast.Definition) (all string) {
	for _, field := range of.Fields {
		all += n.selection(field) + " "
	}
	return all
}

func (n nestedFields) noteFilled(of *ast.Definition, object gjson.Result) {
	for name, value := range object.ForEach {
		if field := of.Fields.ForName(name.Str); field != nil {
			for _, element := range value.Array() {
				if element.IsObject() {
					n.filled[of.Name+"."+name.Str] = true
					n.noteFilled(n.typeOf(field), element)
				}
			}
		}
	}
}
