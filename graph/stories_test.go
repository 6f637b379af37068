package graph_test

import "testing"

func TestOnlyTheHoldingArchivesStaffPublishAVisitorsNote(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `
		USER visitor reader keeper neighbour
		OTHER staff other-staff
		membership staff keeper
		membership other-staff neighbour
		itemType Unit scoping=PARENT
		item archive other-archive type=Archive
		item letter type=Unit scope=archive identifier=letter
		scopedGrant everyone action=VIEW itemType=Unit
		scopedGrant visitor action=ANNOTATE itemType=Unit
		scopedGrant staff action=PROMOTE itemType=Unit scope=archive
		scopedGrant staff action=OWNER itemType=Unit scope=archive
		scopedGrant other-staff action=PROMOTE itemType=Unit scope=other-archive
	`), `
		reader createAnnotation itemId=letter kind=NOTE body=Undated => FORBIDDEN
		visitor updateItem id=letter title=Mine => FORBIDDEN
		visitor createAnnotation itemId=letter kind=NOTE body=Undated { annotation { id } } => $note
		visitor item letter { annotations { nodes { body author { id } canEdit canDelete canPromote } } } => Undated visitor true true false
		keeper item letter { annotations { totalCount } } => 0
		keeper promoteAnnotation id=$note => NOT_FOUND

		visitor updateAnnotation id=$note promotable=true
		keeper item letter { annotations { nodes { body canEdit canDelete canPromote } } } => Undated false false true
		keeper updateAnnotation id=$note body=Wrong => FORBIDDEN
		admin updateAnnotation id=$note body=Wrong => FORBIDDEN
		visitor promoteAnnotation id=$note => FORBIDDEN
		neighbour promoteAnnotation id=$note => NOT_FOUND
		reader item letter { annotations { totalCount } } => 0

		keeper promoteAnnotation id=$note { annotation { promoted } } => true
		anonymous item letter { annotations { nodes { body canEdit canDelete canPromote } } } => Undated false false false
		neighbour demoteAnnotation id=$note => FORBIDDEN
		reader updateAnnotation id=$note body=Wrong => FORBIDDEN

		visitor updateAnnotation id=$note body=Dated { annotation { body promoted } } => Dated false
		anonymous item letter { annotations { totalCount } } => 0
	`)
}

func TestSpecialistsEditOneVocabularyWhileTheirMembershipLasts(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `
		USER specialist
		OTHER specialists
		membership specialists specialist expiresAt=+1h
		itemType Concept scoping=CONTAINER
		item places subjects type=Vocabulary
		item town type=Concept scope=places identifier=town
		item trade type=Concept scope=subjects identifier=trade
		relation places town
		relation subjects trade
		scopedGrant everyone action=VIEW itemType=Vocabulary
		scopedGrant everyone action=VIEW itemType=Concept
		scopedGrant specialists action=CREATE itemType=Concept scope=places
		scopedGrant specialists action=UPDATE itemType=Concept scope=places
	`), `
		specialist updateItem id=town title=Town
		specialist createItem type=Concept title=Market identifier=market parentId=town { item { id } } => $market
		specialist item $market { scope { id } permissions { canEdit canDelete isOwner } } => places ALL true false
		specialist deleteItem id=town => FORBIDDEN
		specialist updateItem id=trade title=Trade => FORBIDDEN
		specialist updateItem id=places title=Places => FORBIDDEN
		specialist createItem type=Concept title=Guild identifier=guild parentId=subjects => FORBIDDEN
		clock +59m59.999999s
		specialist updateItem id=$market title=Fair
		clock +1h
		specialist updateItem id=town title=City => FORBIDDEN
		specialist updateItem id=$market title=Stall => FORBIDDEN
		specialist deleteItem id=$market => FORBIDDEN
		specialist createItem type=Concept title=Port identifier=port parentId=places => FORBIDDEN
		specialist query { items(filter: {canEdit: CHILDREN}) { totalCount } } => 0
		specialist item $market { title author { id } } => Fair specialist
	`)
}

func TestALabPublishesAndLocksItsWorkspace(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `
		USER head researcher
		OTHER lab
		manager lab head MANAGE_ALL
		membership lab researcher
	`), `
		head setSharingPolicy groupId=lab read=GROUP write=OWNER { group { sharingPolicy { adminOverride } } } => true
		researcher createItem type=Image title=Cells content=Pixels workspaceId=lab { item { id } } => $image
		anonymous views $image => NONE
		head setSharingPolicy groupId=lab read=WORLD write=NOBODY adminOverride=false
		anonymous item $image { content permissions { isLocked } } => Pixels true
		researcher updateItem id=$image title=Retouched => FORBIDDEN
		head updateItem id=$image title=Retouched => FORBIDDEN
		admin updateItem id=$image title=Retouched => FORBIDDEN
		admin item $image { permissions { isOwner canEdit isLocked } } => true NONE true
		researcher setSharingPolicy groupId=lab read=WORLD write=OWNER => FORBIDDEN

		# An omitted override keeps its value.
		admin setSharingPolicy groupId=lab read=WORLD write=NOBODY { group { sharingPolicy { adminOverride } } } => false
		admin setSharingPolicy groupId=lab read=WORLD write=NOBODY adminOverride=true
		admin updateItem id=$image title=Corrected { item { title } } => Corrected
		researcher updateItem id=$image title=Retouched => FORBIDDEN
	`)
}
