package graph_test

import "testing"

func TestATrailIsTheShortestWalkableChain(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `
		USER pupil guest
		TEAM team
		membership team pupil
		item course second first task shortcut hidden
		relation course first position=0 PASS_ALL
		relation course second position=1 PASS_ALL
		relation second task position=0 PASS_ALL
		relation first task position=5 PASS_ALL
		relation shortcut task
		relation hidden course
		grant pupil course origin=OTHER canView=CONTENT
		grant pupil shortcut origin=OTHER canView=INFO viewSchedule=CONTENT+1h
		grant team second canView=CONTENT
		grant guest course origin=OTHER canView=INFO
		grant everyone task canView=INFO`), `
		pupil item task { trail { id } } => course first
		pupil item course { trail { id } } => []
		pupil query { items { nodes { id trail { id } } } } => course [] second course first course task course first shortcut []
		pupil@team item task { trail { id } } => second
		guest item task { trail { id } } => []
		anonymous item task { trail { id } } => []
		admin item first { trail { id trail { id } } } => hidden [] course hidden
		clock +59m59.999999s
		pupil item task { trail { id } } => course first
		clock +1h
		pupil item task { trail { id } } => shortcut`)
}
