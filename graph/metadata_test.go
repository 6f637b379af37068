package graph_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"canopy/internal/apitest"
	"canopy/internal/fault"
)

const metadataWorld = `
	USER teacher pupil other
	CLASS class tutors
	membership class pupil
	manager class teacher MANAGE_ALL
	item course
	grant teacher course origin=SELF isOwner=true
	grant class course canView=INFO canRequestHelpTo=tutors`

func TestMetadataIsWrittenLikeATitleAndReadWithSight(t *testing.T) {
	t.Parallel()
	api := sketch(t, metadataWorld)
	play(t, api, `
		teacher updateItem id=course metadata.url=/maths { item { metadata } } => /maths
		teacher updateItem id=course title=Maths { item { metadata } } => /maths
		pupil item course { metadata } => /maths
		pupil updateItem id=course metadata.url=/mine => FORBIDDEN
		teacher createItem type=Task title=Sums metadata.url=/sums { item { metadata } } => /sums
		teacher createItem type=Task title=Sums { item { metadata } } => null

		teacher createGroup type=CLUB name=Chess metadata.room=12 { group { metadata } } => 12
		teacher updateGroup id=class metadata.room=7
		teacher updateGroup id=class name=7A
		pupil group class { metadata } => 7
		pupil updateGroup id=class metadata.room=8 => FORBIDDEN
		admin updateGroup id=tutors metadata.room=9
		pupil item course { permissions { canRequestHelpTo { id metadata } } } => tutors null

		pupil updateGroup id=pupil metadata.role=head => FORBIDDEN
		teacher updateGroup id=pupil metadata.role=head => FORBIDDEN
		admin updateGroup id=pupil metadata.role=learner { group { metadata } } => learner
		pupil query { viewer { metadata } } => learner
		teacher group pupil { id metadata } => pupil null
		teacher query { auditLog(filter: {groupId: "pupil"}) { totalCount } } => 0`)

	play(t, apitest.New(t, api.Export()), `
		pupil query { viewer { metadata } item(id: "course") { metadata } group(id: "class") { metadata } } => learner /maths 7
		teacher updateItem id=course metadata=null { item { metadata } } => null
		teacher updateGroup id=class metadata=null { group { metadata } } => null`)
}

func TestMetadataComesBackAsItWasSent(t *testing.T) {
	t.Parallel()
	teacher := sketch(t, metadataWorld).As("teacher")
	const object = `{"id": 12345678901234567890, "text": "it's ? $1 @id \\u0000 \\ \" é 🎒", "list": [1.5, null, {}]}`
	for mutation, id := range map[string]string{"updateItem": "course", "updateGroup": "class"} {
		selection := strings.ToLower(strings.TrimPrefix(mutation, "update")) + " { metadata }"
		got := teacher.Do(mutation, apitest.V{"id": id, "metadata": json.RawMessage(object)}, selection).Get("*.metadata")
		assert.JSONEq(t, object, got.Raw)
		assert.Equal(t, "12345678901234567890", got.Get("id").Raw)

		teacher.Do(mutation, apitest.V{"id": id, "metadata": apitest.V{"a": strings.Repeat("<", 65_000)}})
		for _, bad := range []any{"text", 1, []any{}, apitest.V{"a": "\x00"}, apitest.V{"a": strings.Repeat("x", 66_000)}} {
			teacher.Refused(fault.BadInput, mutation, apitest.V{"id": id, "metadata": bad})
		}
	}
	literal := teacher.Query(`mutation { updateItem(input: {id: "course", metadata: {tags: ["a", 2], on: true}}) { item { metadata } } }`)
	assert.JSONEq(t, `{"tags": ["a", 2], "on": true}`, literal.Get("updateItem.item.metadata").Raw)
}

func TestAFeedOwnsTheMetadataThatItGives(t *testing.T) {
	t.Parallel()
	api := sketch(t, metadataWorld)
	api.As(apitest.Admin).Do("apply", sketchedFields(`feed=platform
		items={"id":"course","metadata":{"url":"/a"}} groups={"id":"class","metadata":{"room":1}}`))
	play(t, api, `
		teacher updateItem id=course metadata.url=/b => FORBIDDEN
		teacher updateItem id=course metadata=null => FORBIDDEN
		teacher updateGroup id=class metadata=null => FORBIDDEN
		teacher updateItem id=course title=Maths metadata.url=/a
		teacher updateGroup id=class name=7A`)
}
