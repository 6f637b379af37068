package graph_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"github.com/vektah/gqlparser/v2/ast"

	"canopy/graph"
	"canopy/internal/apitest"
)

// leakStage gives u0 something of every standing, whatever the random part of the world gives it.
const leakStage = `
{"kind":"group","id":"managed","type":"SESSION","name":"Managed"}
{"kind":"sharingPolicy","group":"managed","read":"GROUP","write":"OWNER"}
{"kind":"manager","group":"managed","manager":"u0","canManage":"MEMBERSHIPS_AND_GROUP","canGrantGroupAccess":true,"canWatchMembers":true}
{"kind":"group","id":"pupil","type":"USER","name":"Pupil"}
{"kind":"membership","group":"managed","member":"pupil"}
{"kind":"group","id":"square","type":"CLUB","name":"Square","isPublic":true}
{"kind":"item","id":"owned","type":"Page","title":"Owned","durationSeconds":60,"participants":"entered"}
{"kind":"item","id":"read","type":"Page","title":"Read","content":"Content"}
{"kind":"item","id":"glimpsed","type":"Page","title":"Glimpsed"}
{"kind":"relation","parent":"owned","child":"read"}
{"kind":"grant","group":"u0","item":"owned","sourceGroup":"u0","origin":"SELF","isOwner":true}
{"kind":"grant","group":"u0","item":"read","sourceGroup":"u0","origin":"OTHER","canView":"CONTENT"}
{"kind":"grant","group":"u0","item":"glimpsed","sourceGroup":"u0","origin":"OTHER","canView":"INFO"}
{"kind":"scopedGrant","group":"u0","action":"GRANT","item":"read"}
{"kind":"scopedGrant","group":"u0","action":"VIEW","item":"read"}`

// leakSecrets ties hidden things to visible ones in every way that gives u0 nothing.
// None lies between two visible items, where an explanation would show a blank for it.
const leakSecrets = `
{"kind":"group","id":"secret-group","type":"CLASS","name":"Group secret"}
{"kind":"group","id":"secret-user","type":"USER","name":"Group secret user"}
{"kind":"sharingPolicy","group":"secret-group","read":"GROUP","write":"OWNER"}
{"kind":"membership","group":"secret-group","member":"secret-user"}
{"kind":"membership","group":"secret-group","member":"square"}
{"kind":"membership","group":"square","member":"secret-user"}
{"kind":"manager","group":"square","manager":"secret-user","canManage":"MEMBERSHIPS"}
{"kind":"joinCode","group":"square","code":"ABCDEFGHJK"}
{"kind":"invitation","group":"square","user":"pupil"}
{"kind":"joinRequest","group":"square","user":"u4"}
{"kind":"autoJoinRule","group":"managed","claim":"role","value":"secret"}
{"kind":"group","id":"secret-club","type":"CLUB","name":"Group secret club"}
{"kind":"membership","group":"secret-club","member":"pupil"}
{"kind":"item","id":"secret-item","type":"Secret","title":"Item secret","identifier":"secret","workspace":"secret-group","durationSeconds":60}
{"kind":"item","id":"secret-parent","type":"Secret","title":"Item secret parent"}
{"kind":"relation","parent":"read","child":"secret-item"}
{"kind":"relation","parent":"secret-parent","child":"glimpsed","contentViewPropagation":"AS_CONTENT"}
{"kind":"relation","parent":"secret-parent","child":"owned"}
{"kind":"relation","parent":"secret-parent","child":"i0"}
{"kind":"grant","group":"secret-group","item":"owned","sourceGroup":"secret-group","canView":"SOLUTION","canRequestHelpTo":"secret-group"}
{"kind":"grant","group":"square","item":"read","sourceGroup":"square","canView":"SOLUTION"}
{"kind":"grant","group":"managed","item":"secret-parent","sourceGroup":"secret-group","canView":"SOLUTION"}
{"kind":"scopedGrant","group":"secret-group","action":"OWNER","item":"owned"}
{"kind":"scopedGrant","group":"secret-group","action":"VIEW","itemType":"Secret","scope":"read"}
{"kind":"scopedGrant","group":"u0","action":"ANNOTATE","item":"secret-item"}
{"kind":"officialSession","group":"managed","item":"secret-item"}
{"kind":"unlockRule","item":"owned","prerequisite":"secret-item","minScore":1}
{"kind":"additionalTime","item":"owned","group":"secret-group","seconds":5}
{"kind":"participation","item":"owned","participant":"secret-user","startedAt":"2030-01-07T09:00:00Z"}
{"kind":"annotation","id":"secret-note","type":"NOTE","item":"owned","body":"secret","author":"secret-user"}
{"kind":"annotation","id":"secret-setting","type":"SETTING","item":"owned","body":"secret","author":"pupil"}
{"kind":"annotation","id":"secret-link","type":"LINK","item":"owned","linkedItem":"secret-item","author":"u0","isPromotable":true,"isPromoted":true}
{"kind":"annotation","id":"secret-backlink","type":"LINK","item":"secret-item","linkedItem":"read","author":"u0"}`

// leakProbe writes operations from the schema, so that new fields and mutations are probed too.
type leakProbe struct{ schema *ast.Schema }

// candidates lists the values to try for an argument or an input's field: visible things first, and then secret ones.
func (p leakProbe) candidates(name string, of *ast.Type) []string {
	switch definition := p.schema.Types[of.Name()]; {
	case name == "nodeId":
		return []string{`"Item:owned"`, `"Item:secret-item"`, `"Group:secret-group"`, `"Annotation:secret-note"`}
	case name == "representations":
		return []string{`[{__typename: "Item", id: "secret-item"}, {__typename: "Group", id: "secret-group"}]`}
	case of.Name() == "ID" && name == "id":
		return []string{`"owned"`, `"secret-item"`, `"secret-group"`, `"secret-note"`, `"secret-setting"`, `"secret-link"`}
	case of.Name() == "ID" && slices.Contains([]string{"itemId", "parentId", "fromParentId", "toParentId"}, name):
		return []string{`"owned"`, `"secret-item"`, `"secret-parent"`}
	case of.Name() == "ID" && slices.Contains([]string{"ids", "childId", "scopeId", "linkedItemId", "prerequisiteId"}, name):
		return []string{`"read"`, `"secret-item"`}
	case of.Name() == "ID":
		return []string{`"managed"`, `"pupil"`, `"square"`, `"secret-group"`, `"secret-club"`}
	case definition.Kind == ast.Enum:
		return []string{definition.EnumValues[1].Name}
	case definition.Kind == ast.InputObject:
		var values []string
		for _, fields := range p.variants(definition.Fields) {
			values = append(values, "{"+fields+"}")
		}
		return values
	default:
		return map[string][]string{"String": {`"secret"`}, "Int": {"5"}, "Float": {"5"}, "Boolean": {"true"}, "DateTime": {`"2030-01-07T11:00:00Z"`}}[of.Name()]
	}
}

// variants gives the required fields their first candidates, and then tries each candidate of one field at a time.
func (p leakProbe) variants(fields ast.FieldList) []string {
	with := func(varied, value string) (text string) {
		for _, field := range fields {
			if field.Name == varied {
				text += field.Name + ": " + value + " "
			} else if field.Type.NonNull && field.DefaultValue == nil {
				text += field.Name + ": " + p.candidates(field.Name, field.Type)[0] + " "
			}
		}
		return text
	}
	all := []string{with("", "")}
	for _, field := range fields {
		for _, value := range p.candidates(field.Name, field.Type) {
			if text := with(field.Name, value); field.Name != "after" && field.Name != "first" && !slices.Contains(all, text) {
				all = append(all, text)
			}
		}
	}
	return all
}

func (p leakProbe) calls(field *ast.FieldDefinition) (calls []string) {
	var arguments ast.FieldList
	for _, argument := range field.Arguments {
		arguments = append(arguments, &ast.FieldDefinition{Name: argument.Name, Type: argument.Type, DefaultValue: argument.DefaultValue})
	}
	for _, variant := range p.variants(arguments) {
		calls = append(calls, strings.TrimSuffix(field.Name+"("+variant+")", "()"))
	}
	return calls
}

// selection has every field of a type. It stops at items and groups, which are probed from their own lists.
func (p leakProbe) selection(typeName string) string {
	definition := p.schema.Types[typeName]
	if definition.IsLeafType() {
		return ""
	}
	if typeName == "Item" || typeName == "Group" {
		return "{ id }"
	}
	text := "__typename "
	for _, field := range definition.Fields {
		// These ids, like cursors, are made with a secret that each database has for itself.
		isDigest := strings.HasSuffix(typeName, "Grant") && (field.Name == "id" || field.Name == "nodeId")
		if !strings.HasSuffix(strings.ToLower(field.Name), "cursor") && field.Name != "position" && !isDigest {
			text += field.Name + p.selection(field.Type.Name()) + " "
		}
	}
	return "{ " + text + "}"
}

func (p leakProbe) queries() (queries []string) {
	for _, owner := range [][2]string{{"Query", "{ %s }"}, {"Item", "{ items { nodes { id %s } } }"}, {"Group", "{ groups { nodes { id %s } } }"}} {
		for _, field := range p.schema.Types[owner[0]].Fields {
			for _, call := range p.calls(field) {
				// An owner is told that hidden ways in exist. TestWaysInNameNothingHidden checks that it is told no more.
				if !strings.HasPrefix(call, "__") && field.Name != "waysIn" {
					queries = append(queries, fmt.Sprintf(owner[1], call+p.selection(field.Type.Name())))
				}
			}
		}
	}
	return queries
}

// mutations lists the calls that name a secret item, group or annotation.
func (p leakProbe) mutations() (mutations []string) {
	for _, field := range p.schema.Mutation.Fields {
		for _, call := range p.calls(field) {
			if strings.Contains(call, `"secret-`) {
				mutations = append(mutations, "mutation { "+call+" { __typename } }")
			}
		}
	}
	return mutations
}

func TestWorldsThatDifferInHiddenThingsGiveTheSameAnswers(t *testing.T) {
	t.Parallel()
	probe := leakProbe{graph.Schema(nil).Schema()}
	for _, seed := range []uint64{16, 17} {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			common := append(dice{rand.New(rand.NewPCG(seed, 0))}.worldLines(), leakStage)
			plain := apitest.New(t, common...)
			// The secrets come first, so that they also shift every key and position.
			secretive := apitest.New(t, slices.Concat([]string{leakSecrets}, common)...)
			admin := secretive.As(apitest.Admin)
			admin.Do("updateItem", apitest.V{"id": "read", "solution": "secret"})
			admin.Do("updateItem", apitest.V{"id": "glimpsed", "content": "secret", "solution": "secret"})
			admin.Do("setGrant", apitest.V{"groupId": "secret-group", "sourceGroupId": "secret-group", "itemId": "read", "canView": "INFO"})
			key := apitest.V{"groupId": "managed", "sourceGroupId": "managed", "itemId": "secret-item"}
			admin.Do("setGrant", mergedFields(key, apitest.V{"canView": "INFO"}))
			admin.Do("revokeGrant", key)

			compare := func(user, team string, operations []string, isRefused bool) {
				one, other := plain.As(user).InTeam(team), secretive.As(user).InTeam(team)
				for _, operation := range operations {
					want := one.Send(operation)
					require.Equal(t, isRefused, want.Code() != "", "%s: %s", operation, want.Body)
					require.NotEqual(t, "GRAPHQL_VALIDATION_FAILED", string(want.Code()), want.Body)
					assert.Equal(t, gjson.Get(want.Body, "@pretty").Raw, gjson.Get(other.Send(operation).Body, "@pretty").Raw, "%q in %q: %s", user, team, operation)
				}
			}
			compare("u0", "", probe.queries(), false)
			if seed%2 == 0 {
				compare("", "", probe.queries(), false)
				compare("u0", "", probe.mutations(), true)
			} else {
				compare("u0", "t0", probe.queries(), false)
			}
		})
	}
}
