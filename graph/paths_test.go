package graph_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"canopy/internal/apitest"
)

func TestSiblingsThatClashOnlyWithoutTheirPrefixAreNumbered(t *testing.T) {
	t.Parallel()
	api := sketch(t, `
		itemType Doc scoping=PARENT
		item box identifier="3" type=Doc
	`)
	play(t, api, `
		admin createItem id=a type=Doc title=a identifier="4" parentId=box { item { path } } => 3-4
		admin createItem id=b type=Doc title=b identifier="34" parentId=box { item { path } } => 3-4_2
		admin createItem id=c type=Doc title=c identifier=3/4 parentId=box { item { path } } => 3-4_3
		admin createItem id=d type=Doc title=d identifier=x parentId=b { item { path } } => 3-4_2-x
		admin createItem type=Doc title=e identifier="4" parentId=box => CONFLICT
		admin updateItem id=box identifier=x
		admin item d { path } => x-34-x
		admin updateItem id=box identifier="3"
		admin item d { path } => 3-4_2-x
		# A path stays when the sibling that forced its number goes.
		admin deleteItem id=a
		admin updateItem id=b identifier="34" { item { path } } => 3-4_2
		admin createItem type=Doc title=e identifier="34" parentId=box => CONFLICT
	`)
	restored := apitest.New(t, api.Export())
	assert.Equal(t, api.Export(), restored.Export())
	restored.Import(sketchedWorld(`item e f type=Doc scope=box identifier="5"` + "\n" + `item f type=Doc scope=box identifier="35"`))
	play(t, restored, `
		admin item d { path } => 3-4_2-x
		admin item c { path } => 3-4_3
		admin item f { path } => 3-5_2
	`)
}
