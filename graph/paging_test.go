package graph_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
)

// shuffledFamily is a parent whose children are added, moved and removed at random.
type shuffledFamily struct {
	dice
	admin            apitest.Client
	linked, unlinked []string
	// untouched lists the children that no change has named.
	untouched []string
}

// change often picks the child at the cursor, because that is the hard case.
func (f *shuffledFamily) change(atCursor string) {
	child := f.pick(f.linked, f.unlinked)
	if f.oneIn(3) {
		child = atCursor
	}
	isChild := func(id string) bool { return id == child }
	input, wasLinked := apitest.V{"parentId": "parent", "childId": child}, slices.Contains(f.linked, child)
	placed := mergedFields(input, apitest.V{"position": f.IntN(len(f.linked) + 2)})
	switch {
	case !wasLinked:
		f.admin.Do("linkItems", placed)
		f.linked, f.unlinked = append(f.linked, child), slices.DeleteFunc(f.unlinked, isChild)
	case f.oneIn(4):
		f.admin.Do("unlinkItems", input)
		f.linked, f.unlinked = slices.DeleteFunc(f.linked, isChild), append(f.unlinked, child)
	default:
		f.admin.Do("updateItemRelation", placed)
	}
	f.untouched = slices.DeleteFunc(f.untouched, isChild)
}

func TestAnUntouchedChildComesOnceWhileItsSiblingsChange(t *testing.T) {
	t.Parallel()
	for list, id := range map[string]string{"children": "id", "relations": "childId", "subtree": "childId"} {
		t.Run(list, func(t *testing.T) {
			t.Parallel()
			children := strings.Fields("a b c d e f g h i j k l m n o p")
			world := "item parent x y z " + strings.Join(children, " ")
			for i, child := range children {
				// As in a world file, some positions are shared and some are skipped.
				world += fmt.Sprintf("\nrelation parent %s position=%d", child, i/4*4+min(i%4, 1))
			}
			family := shuffledFamily{
				dice: dice{rand.New(rand.NewPCG(1, 0))}, admin: sketch(t, world).As(apitest.Admin),
				linked: children, unlinked: []string{"x", "y", "z"},
			}
			query := fmt.Sprintf(`query($after: String, $first: Int!) { item(id: "parent") {
				list: %s(first: $first, after: $after) { nodes { id: %s } pageInfo { endCursor hasNextPage } } } }`, list, id)
			for range 6 {
				family.untouched = spellEach(family.admin.Query(query, apitest.V{"first": 100}).Get("item.list.nodes").Array(), "id")
				var seen []string
				for variables := (apitest.V{"first": 3}); ; {
					page := family.admin.Query(query, variables).Get("item.list")
					seen = append(seen, spellEach(page.Get("nodes").Array(), "id")...)
					if !page.Get("pageInfo.hasNextPage").Bool() {
						break
					}
					variables["after"] = page.Get("pageInfo.endCursor").String()
					family.change(seen[len(seen)-1])
					family.change(seen[len(seen)-1])
				}
				require.NotEmpty(t, family.untouched)
				isTouched := func(id string) bool { return !slices.Contains(family.untouched, id) }
				assert.Equal(t, family.untouched, slices.DeleteFunc(seen, isTouched))
			}
		})
	}
}

func TestACursorWithNoRecordOfShiftsStillOpens(t *testing.T) {
	t.Parallel()
	admin := sketch(t, "item parent a b new\nrelation parent a\nrelation parent b").As(apitest.Admin)
	const query = `query($after: String) { item(id: "parent") { children(first: 1, after: $after) { nodes { id } pageInfo { endCursor } } } }`
	released, _, _ := strings.Cut(admin.Query(query).Get("item.children.pageInfo.endCursor").String(), ".")
	admin.Do("linkItems", sketchedFields("parentId=parent childId=new position=0"))
	assert.Equal(t, "b", valuesIn(admin.Query(query, apitest.V{"after": released}).Get("item.children.nodes")))
}
