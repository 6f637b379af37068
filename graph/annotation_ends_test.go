package graph_test

import "testing"

func TestALinkIsListedOnlyAtTheEndsInItsOwnWorkspace(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `
		USER author pupil head
		CLUB club other
		membership club author
		membership club pupil
		manager club head MANAGE_ALL
		sharingPolicy club read=GROUP write=OWNER
		sharingPolicy other read=WORLD write=OWNER
		item page sibling workspace=club author=author
		item foreign workspace=other
		item exam
		grant all-users exam origin=OTHER canView=CONTENT`), `
		author createAnnotation itemId=page kind=LINK linkedItemId=exam body=answer promotable=true { annotation { id } } => $link
		author createAnnotation itemId=page kind=LINK linkedItemId=foreign body=abroad
		author createAnnotation itemId=page kind=LINK linkedItemId=sibling body=inner { annotation { id } } => $inner
		pupil item page { annotations { nodes { body } } } => answer abroad inner
		pupil item sibling { annotations { nodes { body } } } => inner
		pupil item exam { annotations { totalCount nodes { body } } } => 0 []
		pupil item foreign { annotations { totalCount } } => 0
		author item exam { annotations { nodes { body } } } => answer
		admin promoteAnnotation id=$link
		pupil item exam { annotations { nodes { body } } } => answer

		# The club's steward still answers for what is listed in the club.
		admin moveToWorkspace id=page workspaceId=other
		pupil item page { annotations { nodes { body } } } => answer
		pupil item sibling { annotations { nodes { body } } } => inner
		head deleteAnnotation id=$inner`)
}

func TestAnAuthorEditsOnlyWhatItCouldStillMake(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `
		USER member
		OTHER lab
		membership lab member
		sharingPolicy lab read=GROUP write=GROUP_READ_LINK
		item data workspace=lab`), `
		member createAnnotation itemId=data kind=NOTE body=nice { annotation { id } } => $note
		member createAnnotation itemId=data kind=SETTING body=dark { annotation { id } } => $setting
		admin setSharingPolicy groupId=lab read=GROUP write=GROUP_READ_ONLY
		member item data { annotations { nodes { canEdit canDelete } } } => false true true true
		member updateAnnotation id=$note body=spam => FORBIDDEN
		member updateAnnotation id=$setting body=light
		admin setSharingPolicy groupId=lab read=GROUP write=OWNER
		member updateAnnotation id=$setting body=dark => FORBIDDEN
		member deleteAnnotation id=$note`)
}
