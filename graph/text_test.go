package graph_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"

	"canopy/internal/apitest"
)

var awkwardTexts = []string{
	`100%`, `a_b`, `why? ?0 ?TableName ??`, `l'été ''`, `"quoted"`, `back\slash\`, `\'; DELETE FROM items; --`, `$1 @now $$`,
	`{a,b} NULL`, `\x41\u0000`, "two\r\nlines\t", " spaced ", "<b>&amp;", "Дроби 分数 كسور 🌳", "e\u0301\ufffd\u2028",
}

func TestTextIsStoredAsText(t *testing.T) {
	t.Parallel()
	api := sketch(t, "item parent")
	admin := api.As(apitest.Admin)
	for _, text := range awkwardTexts {
		assertIntact := func(want int, answer gjson.Result) {
			t.Helper()
			got := textsIn(answer)
			assert.Len(t, got, want, answer.Raw)
			for _, each := range got {
				assert.Equal(t, text, each)
			}
		}
		const itemTexts = "item { id type title description content solution }"
		assertIntact(6, admin.Do("createItem", apitest.V{"id": text, "type": text, "title": text, "description": text, "content": text, "solution": text, "parentId": "parent"}, itemTexts))
		admin.Do("updateItem", apitest.V{"id": text, "title": "plain", "description": nil, "content": nil, "solution": nil})
		assertIntact(6, admin.Do("updateItem", apitest.V{"id": text, "title": text, "description": text, "content": text, "solution": text}, itemTexts))
		assertIntact(1, admin.Do("updateItem", apitest.V{"id": text, "identifier": text}, "item { identifier }"))
		assertIntact(2, admin.Query(`query($text: String, $id: ID!) { items(filter: {ids: [$id], type: $text, search: $text}) { nodes { id title } } }`, apitest.V{"text": text, "id": text}))
		assertIntact(1, admin.Do("defineItemType", apitest.V{"name": text, "scoping": "NONE"}, "itemType { name }"))

		assertIntact(2, admin.Do("createGroup", apitest.V{"id": text, "type": "CLUB", "name": text}, "group { id name }"))
		assertIntact(1, admin.Do("updateGroup", apitest.V{"id": text, "name": text, "isPublic": true}, "group { name }"))
		assertIntact(2, admin.Do("setAutoJoinRules", apitest.V{"groupId": text, "rules": []apitest.V{{"claim": text, "value": text}}}, "group { autoJoinRules { claim value } }"))
		assertIntact(3, admin.Do("setGrant", apitest.V{"groupId": text, "sourceGroupId": text, "itemId": text, "canView": "INFO"}, "item { grants(first: 2) { nodes { itemId } } } grant { groupId }"))
		assertIntact(1, admin.Do("addScopedGrant", apitest.V{"groupId": text, "action": "VIEW", "itemType": text}, "scopedGrant { itemType }"))

		note := admin.Do("createAnnotation", apitest.V{"itemId": text, "kind": "NOTE", "body": text}, "annotation { id body }")
		assertIntact(1, note.Get("annotation.body"))
		assertIntact(1, admin.Do("updateAnnotation", apitest.V{"id": note.Get("annotation.id").Str, "body": text, "promotable": true}, "annotation { body }"))
		assertIntact(1, admin.Query(`query($id: ID) { auditLog(filter: {itemId: $id}) { nodes { action after } } }`, apitest.V{"id": text}).Get("auditLog.nodes.0.after.title"))
	}
	assert.Equal(t, `["",""]`, admin.Do("updateItem", apitest.V{"id": "parent", "description": "", "content": ""}, "item { description content }").Get("item.[description,content]").Raw)
}

func textsIn(answer gjson.Result) (texts []string) {
	if answer.Type != gjson.JSON {
		return []string{answer.Str}
	}
	for _, value := range answer.ForEach {
		texts = append(texts, textsIn(value)...)
	}
	return texts
}

func TestSearch(t *testing.T) {
	t.Parallel()
	api := sketch(t, `
		USER pupil
		item percent title=100%
		item plain title=1000axb
		item underscore title=a_b
		item question title=why?
		item quote title=L'Été"
		item backslash title=c:\dir
		item cyrillic title=Дроби
		item greek title=ΛΌΓΟΣ
		item german title=Straße
		item chinese title=学习分数`)
	admin := api.As(apitest.Admin)
	for _, item := range admin.Query(`{ items { nodes { id title } } }`).Get("items.nodes").Array() {
		admin.Do("createGroup", apitest.V{"id": item.Get("id").Str, "type": "CLUB", "name": item.Get("title").Str, "isPublic": true})
		admin.Do("setGrant", apitest.V{"itemId": item.Get("id").Str, "groupId": "everyone", "sourceGroupId": "everyone", "canView": "INFO"})
	}
	for search, want := range map[string]string{
		`%`: "percent", `0%`: "percent", `_`: "underscore", `A_B`: "underscore", `?`: "question", `'`: "quote", `"`: "quote",
		`l'éTÉ`: "quote", "e\u0301te\u0301": "quote", `\`: "backslash", `\D`: "backslash", `\%`: "[]", `.*`: "[]", `1%b`: "[]",
		`дРОБ`: "cyrillic", `λόγος`: "greek", `STRASSE`: "german", `分数`: "chinese",
	} {
		for _, caller := range []apitest.Client{admin, api.As("pupil")} {
			found := caller.Query(`query($search: String) {
				items(filter: {search: $search}) { nodes { id } }
				groups(filter: {search: $search, type: CLUB}) { nodes { id } }
			}`, apitest.V{"search": search})
			assert.Equal(t, want+" "+want, valuesIn(found), search)
		}
	}
	play(t, api, `
		admin updateItem id=plain title=Renamed
		admin updateGroup id=plain name=Renamed
		pupil query { items(filter: {search: "NAMED"}) { nodes { id } } groups(filter: {search: "NAMED"}) { nodes { id } } } => plain plain
		pupil query { items(filter: {search: "axb"}) { totalCount } groups(filter: {search: "axb"}) { totalCount } } => 0 0`)
}
