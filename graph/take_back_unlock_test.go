package graph_test

import (
	"strings"
	"testing"
)

func TestATeacherTakesBackAnUnlock(t *testing.T) {
	t.Parallel()
	const unlock = "groupId=pupil sourceGroupId=pupil itemId=bonus origin=ITEM_UNLOCKING"
	play(t, sketch(t, `
		USER teacher watcher registrar outsider pupil
		CLASS class
		TEAM team
		membership class pupil
		membership class team
		manager class teacher canGrantGroupAccess=true
		manager class watcher canWatchMembers=true
		manager class registrar MANAGE_ALL
		item quiz bonus
		unlockRule bonus quiz minScore=50
		grant teacher bonus origin=OTHER canView=CONTENT canGrantView=ENTER
		grant watcher bonus origin=OTHER canView=CONTENT canWatch=RESULT
		grant registrar bonus origin=OTHER canView=CONTENT
		grant outsider bonus origin=OTHER isOwner=true
		grant pupil bonus origin=OTHER canView=INFO`), strings.ReplaceAll(`
		teacher revokeGrant THE_GRANT => NOT_FOUND
		admin reportScore itemId=quiz participantId=pupil score=60
		admin reportScore itemId=quiz participantId=team score=60
		watcher revokeGrant THE_GRANT => FORBIDDEN
		registrar revokeGrant THE_GRANT => FORBIDDEN
		outsider revokeGrant THE_GRANT => FORBIDDEN
		pupil revokeGrant THE_GRANT => FORBIDDEN
		anonymous revokeGrant THE_GRANT => UNAUTHENTICATED
		teacher revokeGrant THE_GRANT itemId=quiz => FORBIDDEN
		teacher revokeGrant THE_GRANT itemId=missing => FORBIDDEN
		teacher revokeGrant THE_GRANT origin=OTHER => FORBIDDEN
		teacher revokeGrant THE_GRANT groupId=team sourceGroupId=team => FORBIDDEN
		teacher setGrant THE_GRANT canView=INFO => FORBIDDEN
		pupil views bonus => CONTENT
		teacher revokeGrant THE_GRANT
		pupil views bonus => INFO
		admin reportScore itemId=quiz participantId=pupil score=60 { unlocked { id } } => bonus`, "THE_GRANT", unlock))
}
