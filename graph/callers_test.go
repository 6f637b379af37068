package graph_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/vektah/gqlparser/v2/ast"

	"canopy/graph"
	"canopy/internal/apitest"
	"canopy/internal/auth"
	"canopy/internal/fault"
)

const callersWorld = `
	USER pupil teammate former stranger
	CLASS class league
	TEAM team
	membership class pupil
	membership team pupil
	membership team teammate
	membership team former expiresAt=+1h
	membership league team
	item public members course contest finals secret
	grant everyone public canView=CONTENT canGrantView=CONTENT canWatch=RESULT canEdit=ALL canMakeSessionOfficial=true canEnterFrom=-1h
	grant all-users members canView=INFO
	grant class course canView=CONTENT
	grant team contest canView=SOLUTION
	grant league finals canView=INFO`

func TestKindsOfCaller(t *testing.T) {
	t.Parallel()
	api := sketch(t, callersWorld)
	play(t, api, `
		anonymous query { viewer { id } items { nodes { id } } } => null public
		anonymous item public { permissions { canView canGrantView canWatch canEdit canMakeSessionOfficial canEnterFrom canLink } } => CONTENT NONE NONE NONE false null false
		anonymous query { items(filter: {canEdit: CHILDREN}) { totalCount nodes { id } } } => 0 []
		anonymous item public { permissionsOf(groupId: "everyone") { canView } relations { totalCount } } => null 0
		stranger item public { permissions { canEdit canEnterFrom } } => ALL +0s
		stranger query { items { nodes { id } } } => public members
		admin item secret { permissions { canView canGrantView canWatch canEdit isOwner canDelete } } => SOLUTION SOLUTION_WITH_GRANT ANSWER_WITH_GRANT ALL_WITH_GRANT true true
		admin group class { management { canManage canGrantGroupAccess canWatchMembers } } => MEMBERSHIPS_AND_GROUP true true

		# A user is created by its first request, whether that reads or writes.
		newcomer query { viewer { id type name } item(id: "members") { id } } => newcomer USER newcomer members
		writer createGroup type=CLUB name=Chess { group { managers { nodes { id } } } } => writer
		class query { viewer { id } } => UNAUTHENTICATED
		team query { viewer { id } } => UNAUTHENTICATED
		everyone query { viewer { id } } => UNAUTHENTICATED
		admins createGroup type=CLUB name=Chess => UNAUTHENTICATED

		# A team's permissions stand in place of the user's, and never add to them.
		pupil views course contest finals members public => CONTENT NONE NONE INFO CONTENT
		pupil@team views course contest finals members public => NONE SOLUTION INFO NONE CONTENT
		pupil@team query { viewer { id } items { totalCount nodes { id } } } => pupil 3 public contest finals
		stranger@team item contest { id } => FORBIDDEN
		admin@team item contest { id } => FORBIDDEN
		anonymous@team item contest { id } => FORBIDDEN
		pupil@class item course { id } => FORBIDDEN
		pupil@missing item course { id } => FORBIDDEN
		clock +59m59.999999s
		former@team views contest => SOLUTION
		clock +1h
		former@team item contest { id } => FORBIDDEN`)

	named := api.WithToken(auth.Token{UserID: "named", Name: "A Name", Lifetime: time.Minute})
	assert.Equal(t, "A Name", named.Query(`{ viewer { name } }`).Get("viewer.name").Str)
	api.Clock.Advance(time.Hour)
	assert.Equal(t, fault.Unauthenticated, named.Send(`{ viewer { name } }`).Code())
}

func TestEveryMutationNeedsAUserActingAsItself(t *testing.T) {
	t.Parallel()
	api := sketch(t, callersWorld+"\nmembership admins pupil")
	schema := graph.Schema(nil).Schema()
	before := api.Export()
	for _, field := range schema.Mutation.Fields {
		input := leastInput(schema, field.Arguments[0].Type)
		api.As("").Refused(fault.Unauthenticated, field.Name, input)
		if field.Name != "enterItem" {
			api.As("pupil").InTeam("team").Refused(fault.Forbidden, field.Name, input)
		}
	}
	assert.Equal(t, before, api.Export())
}

// leastInput makes a value of this type, with only the fields that are required.
func leastInput(schema *ast.Schema, of *ast.Type) any {
	definition := schema.Types[of.Name()]
	switch {
	case of.Elem != nil:
		return []any{leastInput(schema, of.Elem)}
	case definition.Kind == ast.Enum:
		return definition.EnumValues[0].Name
	case definition.Kind == ast.Scalar:
		return apitest.V{"ID": "course", "String": "text", "Int": 1, "Float": 1, "Boolean": true}[definition.Name]
	}
	input := apitest.V{}
	for _, field := range definition.Fields {
		if field.Type.NonNull {
			input[field.Name] = leastInput(schema, field.Type)
		}
	}
	return input
}
