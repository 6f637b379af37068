package graph_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"canopy/internal/fault"
)

const labWorld = `
	USER head author colleague visitor
	OTHER lab annex vault isPublic=true
	sharingPolicy lab read=WORLD write=WORLD_READ_LINK
	sharingPolicy annex read=GROUP write=OWNER
	sharingPolicy vault read=PRIVATE write=OWNER
	manager lab head MANAGE_ALL
	membership lab author
	membership lab colleague
	membership annex author
	membership vault author
	item project image workspace=lab author=author
	item sketch workspace=lab author=colleague
	relation project image
	relation project sketch
`

func TestWhoMakesAWorkspaceAndWhoWorksInIt(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, labWorld+`
		TEAM team
		CLASS class
		OTHER institute
		membership institute annex
		manager institute visitor MANAGE_ALL
		manager annex colleague canManage=MEMBERSHIPS`), `
		admin setSharingPolicy groupId=team read=GROUP write=OWNER => BAD_USER_INPUT
		admin setSharingPolicy groupId=author read=GROUP write=OWNER => BAD_USER_INPUT
		admin setSharingPolicy groupId=all-users read=GROUP write=OWNER => BAD_USER_INPUT
		admin createItem type=Image title=New workspaceId=class => BAD_USER_INPUT
		colleague setSharingPolicy groupId=annex read=WORLD write=OWNER => FORBIDDEN
		colleague createItem type=Image title=New workspaceId=annex => FORBIDDEN
		author setSharingPolicy groupId=class read=WORLD write=OWNER => NOT_FOUND

		author createItem type=Folder title=New workspaceId=annex { item { id } } => $folder
		author createItem type=Image title=New parentId=$folder { item { workspace { id } author { id } permissions { isOwner canView canEdit } } } => annex author false CONTENT ALL
		visitor item $folder { permissions { canView canEdit canDelete canPromote canGrantView } } => CONTENT ALL true false NONE
		visitor deleteGroup id=annex => CONFLICT
		author removeMember groupId=annex memberId=author
		author views $folder => NONE
		visitor deleteGroup id=annex => CONFLICT
	`)
}

func TestTighteningChecksTheData(t *testing.T) {
	t.Parallel()
	api := sketch(t, labWorld+`
		USER guest
		grant guest image origin=OTHER canView=INFO
		annotation by-visitor type=NOTE item=image author=visitor workspace=lab
		annotation by-guest type=NOTE item=image author=guest workspace=lab
		annotation by-colleague type=SETTING item=image author=colleague workspace=lab
		annotation by-author type=NOTE item=image author=author workspace=lab`)
	refusal := api.As("head").Refused(fault.Conflict, "setSharingPolicy", sketchedFields("groupId=lab read=PRIVATE write=OWNER"))
	assert.Equal(t, "2 1", valuesIn(refusal.Errors.Get("0.extensions.[annotations,relations]")))
	preview := api.As("head").Preview("setSharingPolicy", sketchedFields("groupId=lab read=PRIVATE write=OWNER prune=true"), "prunedAnnotations prunedRelations")
	assert.Equal(t, "2 1", playedAnswer(preview))
	play(t, api, `
		head setSharingPolicy groupId=lab read=WORLD write=OWNER prune=true { prunedAnnotations prunedRelations } => 0 0
		head setSharingPolicy groupId=lab read=GROUP write=OWNER => CONFLICT
		head setSharingPolicy groupId=lab read=GROUP write=OWNER prune=true { prunedAnnotations prunedRelations } => 1 0
		head setSharingPolicy groupId=lab read=PRIVATE write=OWNER => CONFLICT
		head setSharingPolicy groupId=lab read=PRIVATE write=OWNER prune=true { prunedAnnotations prunedRelations } => 1 1
		head item image { annotations { nodes { id } } } => by-guest by-author
		head item project { children { nodes { id } } } => image
		colleague views project image sketch => NONE NONE CONTENT
		guest views image => INFO
	`)
}

func TestMovingBetweenWorkspaces(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, labWorld+`
		membership annex head
		item draft author=visitor
		item page author=visitor
		relation draft page
		grant colleague draft origin=OTHER isOwner=true
		grant visitor image origin=OTHER canView=INFO
		annotation remark type=NOTE item=project author=colleague workspace=lab
		annotation label type=NOTE item=image author=visitor workspace=lab`), `
		colleague moveToWorkspace id=project workspaceId=lab => FORBIDDEN
		head moveToWorkspace id=project workspaceId=annex prune=true => FORBIDDEN
		colleague moveToWorkspace id=sketch workspaceId=annex => FORBIDDEN
		author moveToWorkspace id=project workspaceId=missing => NOT_FOUND
		author moveToWorkspace id=project workspaceId=annex => CONFLICT
		author moveToWorkspace id=project workspaceId=annex prune=true { item { workspace { id } } } => annex
		admin item project { annotations { totalCount } children { nodes { id workspace { id } } } } => 0 image annex sketch lab

		# Grants stay. A note that was made in the old workspace is now its author's alone.
		author moveToWorkspace id=image workspaceId=vault
		visitor item image { permissions { canView } annotations { nodes { id } } } => INFO label
		author item image { annotations { totalCount } } => 0

		# Each item that moves needs the same rights.
		colleague moveToWorkspace id=draft workspaceId=lab => FORBIDDEN
		admin moveToWorkspace id=draft workspaceId=lab
		anonymous views draft page => CONTENT CONTENT
	`)
}

func TestWhoSeesAndChangesAnnotations(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, labWorld+`
		item private workspace=vault author=author
		item outside
		grant all-users outside origin=OTHER canView=INFO
		scopedGrant colleague action=PROMOTE item=image
		scopedGrant visitor action=PROMOTE item=image
		scopedGrant visitor action=PROMOTE item=outside`), `
		author createAnnotation itemId=image kind=LINK body=See => BAD_USER_INPUT
		author createAnnotation itemId=image kind=NOTE body=See linkedItemId=outside => BAD_USER_INPUT
		author createAnnotation itemId=outside kind=LINK body=See linkedItemId=image => FORBIDDEN
		colleague createAnnotation itemId=image kind=LINK body=See linkedItemId=private => NOT_FOUND

		colleague createAnnotation itemId=image kind=SETTING body=setting { annotation { id } } => $setting
		colleague createAnnotation itemId=image kind=NOTE body=note { annotation { id } } => $note
		author createAnnotation itemId=image kind=LINK body=inner linkedItemId=private
		author createAnnotation itemId=image kind=LINK body=outer linkedItemId=outside promotable=true { annotation { id } } => $link
		colleague item image { annotations { nodes { body } } } => setting note outer
		author item image { annotations { nodes { body } } } => note inner outer
		admin item image { annotations { nodes { body } } } => note inner outer
		anonymous item image { annotations { totalCount nodes { body } } } => 1 note
		visitor item outside { annotations { nodes { item { id } linkedItem { id } } } } => image outside

		colleague promoteAnnotation id=$link { annotation { promoted } } => false
		visitor promoteAnnotation id=$note => FORBIDDEN
		admin promoteAnnotation id=$note => FORBIDDEN
		admin deleteAnnotation id=$setting => NOT_FOUND
		author deleteAnnotation id=$note => FORBIDDEN
		head updateAnnotation id=$note body=Changed => FORBIDDEN
		visitor promoteAnnotation id=$link { annotation { promoted } } => true
		visitor demoteAnnotation id=$link { annotation { promoted } } => false

		head deleteAnnotation id=$note
		colleague deleteAnnotation id=$setting
		author deleteItem id=private
		admin item image { annotations { nodes { body } } } => outer
		admin deleteAnnotation id=$link
	`)
}
