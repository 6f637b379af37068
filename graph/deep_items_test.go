package graph_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"canopy/internal/apitest"
)

// deepFolders is a chain f0 to f200, which has several landmarks. Below f100 only CONTENT_WITH_DESCENDANTS is left.
func deepFolders() string {
	var world strings.Builder
	world.WriteString("USER reader later collector\nitem f0 shelf\n")
	for n := 1; n <= 200; n++ {
		passes := "PASS_ALL"
		if n == 101 {
			passes = "contentViewPropagation=AS_CONTENT upperViewLevelsPropagation=AS_CONTENT_WITH_DESCENDANTS"
		}
		fmt.Fprintf(&world, "item f%d\nrelation f%d f%[1]d %[3]s\n", n, n-1, passes)
	}
	// The collector has too many grants for a statement to list them.
	for n := range 250 {
		fmt.Fprintf(&world, "item kept%d\ngrant collector kept%[1]d origin=OTHER canView=INFO\n", n)
	}
	return world.String() + `
		grant reader f0 origin=OTHER canView=SOLUTION canEdit=ALL
		grant later f0 origin=OTHER viewSchedule=SOLUTION+1h
		grant collector f3 origin=OTHER canView=CONTENT`
}

func TestRightsPassDownALongChain(t *testing.T) {
	t.Parallel()
	api := sketch(t, deepFolders())
	play(t, api, `
		reader views f63 f64 f100 f101 f200 => SOLUTION SOLUTION SOLUTION CONTENT_WITH_DESCENDANTS CONTENT_WITH_DESCENDANTS
		reader item f200 { permissions { canView canEdit } } => CONTENT_WITH_DESCENDANTS NONE
		reader item f99 { children { nodes { permissions { canView canEdit } } } } => SOLUTION ALL
		reader query { items(filter: {canView: SOLUTION}) { totalCount } } => 101
		reader query { items { totalCount } } => 201
		collector item f200 { permissions { canView } parents { nodes { id } } } => CONTENT f199
		collector item f3 { children { nodes { id } } parents { totalCount } } => f4 0
		collector query { items { totalCount } } => 448
		collector query { items(first: 3) { nodes { id permissions { canView } } } } => f3 CONTENT f4 CONTENT f5 CONTENT
		collector query { items(first: 2, filter: {canView: CONTENT}) { totalCount nodes { id } } } => 198 f3 f4
		admin item f200 { holders { nodes { id } } permissionsOf(groupId: "later") { nextView { level from } } } => admin reader collector CONTENT_WITH_DESCENDANTS +1h

		# A change at the top moves every landmark.
		admin linkItems parentId=shelf childId=f0
		admin unlinkItems parentId=f1 childId=f2
		reader views f1 f2 f200 => SOLUTION NONE NONE
		admin linkItems parentId=f1 childId=f2
		clock +1h
		later views f200 => CONTENT_WITH_DESCENDANTS`)
	impact := api.As(apitest.Admin).Query(`mutation {
		unlinkItems(input: {parentId: "f9", childId: "f10"}, dryRun: true) { impact { totalCount } } }`)
	assert.EqualValues(t, 3*191, impact.Get("unlinkItems.impact.totalCount").Int())
	api.Verify()
}
