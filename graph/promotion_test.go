package graph_test

import (
	"strings"
	"testing"
)

const twoArchives = `
	USER visitor reader clerk pilot director newcomer
	OTHER readers vault
	membership readers visitor
	membership readers reader
	membership readers clerk
	membership readers pilot
	membership readers director
	itemType Doc scoping=PARENT
	sharingPolicy vault read=GROUP write=OWNER
	item city harbour type=Archive
	item letter type=Doc scope=city identifier=letter workspace=vault
	item register type=Doc scope=harbour identifier=register
	scopedGrant readers action=VIEW itemType=Doc
	scopedGrant readers action=VIEW itemType=Archive
	scopedGrant readers action=ANNOTATE itemType=Doc
	scopedGrant clerk action=PROMOTE itemType=Doc scope=city
	scopedGrant clerk action=GRANT itemType=Doc scope=city
	scopedGrant pilot action=PROMOTE itemType=Doc scope=harbour
	scopedGrant director action=PROMOTE itemType=Doc
	annotation link type=LINK item=letter linkedItem=register author=visitor body=link isPromotable=true
	annotation note type=NOTE item=letter author=visitor body=note isPromotable=true
	annotation draft type=NOTE item=letter author=visitor body=draft`

// inTwoArchives plays a script in which WAITING asks for the caller's queue, and AGREED for the state of a promotion.
func inTwoArchives(t *testing.T, script string) {
	t.Helper()
	play(t, sketch(t, twoArchives), strings.NewReplacer(
		"WAITING", "query { annotationsAwaitingPromotion { nodes { id } } }",
		"AGREED", "{ annotation { agreedAtItem agreedAtLinkedItem promoted } }",
	).Replace(script))
}

func TestALinkIsPromotedByTheStaffOfEachEnd(t *testing.T) {
	t.Parallel()
	inTwoArchives(t, `
		clerk item letter { annotations { nodes { id canPromote canDemote } } } => link true true note true true
		clerk item register { annotations { totalCount } } => 0
		visitor promoteAnnotation id=link => FORBIDDEN
		reader promoteAnnotation id=link => NOT_FOUND
		pilot promoteAnnotation id=note => NOT_FOUND

		clerk promoteAnnotation id=link AGREED => true false false
		clerk promoteAnnotation id=link AGREED => true false false
		reader item register { annotations { totalCount } } => 0
		pilot promoteAnnotation id=link AGREED => true true true
		reader item register { annotations { nodes { id } } } => link
		reader demoteAnnotation id=link => FORBIDDEN

		# Either end demotes, and the other cannot undo that.
		clerk demoteAnnotation id=link AGREED => false true false
		pilot promoteAnnotation id=link AGREED => false true false
		reader item register { annotations { totalCount } } => 0

		# Nobody has agreed to an edited text. One person may speak for both ends.
		visitor updateAnnotation id=link body=changed AGREED => false false false
		director promoteAnnotation id=link AGREED => true true true
		clerk promoteAnnotation id=note AGREED => true null true`)
}

func TestALockAtOneEndCannotPinALinkToTheOther(t *testing.T) {
	t.Parallel()
	inTwoArchives(t, `
		director promoteAnnotation id=link
		admin setSharingPolicy groupId=vault read=GROUP write=NOBODY
		clerk demoteAnnotation id=link => FORBIDDEN
		clerk rejectAnnotation id=link => FORBIDDEN
		pilot demoteAnnotation id=link { annotation { promoted canPromote canDemote } } => false false true
		pilot promoteAnnotation id=link => FORBIDDEN
		pilot WAITING => []`)
}

func TestStaffWorkThroughTheNotesThatWaitForThem(t *testing.T) {
	t.Parallel()
	inTwoArchives(t, `
		clerk WAITING => link note
		pilot WAITING => link
		admin WAITING => link note
		visitor WAITING => []
		anonymous WAITING => []
		clerk query { annotationsAwaitingPromotion(first: 1) { pageInfo { endCursor } } } => $cursor
		clerk promoteAnnotation id=link
		clerk query { annotationsAwaitingPromotion(after: "$cursor") { totalCount nodes { id } } } => 1 note
		pilot WAITING => link

		visitor rejectAnnotation id=note => FORBIDDEN
		reader rejectAnnotation id=note => NOT_FOUND
		pilot rejectAnnotation id=note => NOT_FOUND
		clerk rejectAnnotation id=draft => NOT_FOUND
		anonymous rejectAnnotation id=note => UNAUTHENTICATED
		clerk rejectAnnotation id=note { annotation { id } } => null
		pilot rejectAnnotation id=link
		director WAITING => []
		visitor item letter { annotations { nodes { id promotable rejected agreedAtItem } } } => link false true false note false true false draft false false false

		visitor updateAnnotation id=note body=better { annotation { promotable rejected } } => false true
		visitor updateAnnotation id=note promotable=true { annotation { promotable rejected } } => true false
		clerk WAITING => note`)
}

func TestAHolderOfGrantNamesAColleagueThatItCannotSee(t *testing.T) {
	t.Parallel()
	inTwoArchives(t, `
		clerk group newcomer { id } => null
		pilot addScopedGrant groupId=newcomer action=PROMOTE itemType=Doc scopeId=harbour => FORBIDDEN
		clerk addScopedGrant groupId=newcomer action=PROMOTE itemType=Doc scopeId=harbour => FORBIDDEN
		clerk addScopedGrant groupId=newcomer action=DELETE itemType=Doc scopeId=city => FORBIDDEN
		clerk addScopedGrant groupId=vault action=PROMOTE itemType=Doc scopeId=city => NOT_FOUND
		clerk addScopedGrant groupId=nobody action=PROMOTE itemType=Doc scopeId=city => NOT_FOUND
		clerk addScopedGrant groupId=newcomer action=VIEW itemType=Doc scopeId=city
		clerk addScopedGrant groupId=newcomer action=PROMOTE itemType=Doc scopeId=city
		clerk query { scopedGrants(groupId: "newcomer") { nodes { groupId action } } } => newcomer VIEW newcomer PROMOTE
		newcomer WAITING => note
		clerk removeScopedGrant groupId=newcomer action=PROMOTE itemType=Doc scopeId=city
		newcomer WAITING => []`)
}
