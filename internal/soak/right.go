package soak

import (
	"errors"
	"fmt"
	"strings"
	"sync/atomic"

	"canopy/internal/bench/rig"
	"canopy/internal/fault"
)

const (
	tasksPerChapter = 10
	sharedChapters  = 4

	// passViewDown is the input field that makes a relation pass view levels down to its child.
	passViewDown = `propagation: {contentViewPropagation: AS_CONTENT, upperViewLevelsPropagation: AS_IS}`
)

// writeWorld writes the data that the soak test starts from. Each writer gets a class, with a pupil and a teacher, and
// a course of one chapter that the class may view. Every class is in the group "crowd". All writers change the shared
// chapters.
func writeWorld(w *rig.World) {
	const passesOtherRights = true
	passAll := rig.Propagation("AS_CONTENT", "AS_IS", passesOtherRights)
	writeChapter := func(id string) {
		w.Item(id, "Chapter", id)
		for n := range tasksPerChapter {
			task := fmt.Sprint(id, "-", n)
			w.Item(task, "Task", task)
			w.Relation(id, task, passAll)
		}
	}
	for n := range sharedChapters {
		writeChapter(fmt.Sprint("shared", n))
	}
	w.Group("crowd", "OTHER")
	for n := range writerCount {
		id := func(kind string) string { return fmt.Sprint(kind, n) }
		w.Item(id("course"), "Course", id("course"))
		writeChapter(id("chapter"))
		w.Relation(id("course"), id("chapter"), passAll)
		w.Group(id("class"), "CLASS", "crowd")
		w.Group(id("pupil"), "USER", id("class"))
		w.Group(id("teacher"), "USER")
		w.Manager(id("class"), id("teacher"))
		w.Grant(id("teacher"), id("course"), rig.V{"isOwner": true})
		w.Grant(id("class"), id("course"), rig.V{"canView": "CONTENT"})
	}
}

// watchedRight is one pupil's right to see the tasks of one chapter. One writer takes it away and gives it back,
// while all readers watch.
type watchedRight struct {
	// writer is the number of the writer. The ids of its class, course and users end in it, as in "class3".
	writer int
	// These are the JWTs of the admin, and of this writer's teacher and pupil.
	adminToken, teacherToken, pupilToken string
	// state is replaced before each change of the right, and again when the change is acknowledged.
	state atomic.Pointer[rightState]
	// isGiven says whether the pupil has the right. Only the writer uses this field: readers use state.
	isGiven bool
}

// rightState says whether the pupil has the right. Each change stores a newly allocated rightState, so a reader that
// loads the same pointer before and after its request knows that nothing changed.
type rightState struct {
	// isSettled is false while a change is under way, and isGiven then means nothing.
	isSettled bool
	isGiven   bool
}

func newWatchedRight(scratch *rig.Rig, writer int) (*watchedRight, error) {
	r := &watchedRight{writer: writer, isGiven: true}
	r.state.Store(&rightState{isSettled: true, isGiven: true})
	var failures [3]error
	r.adminToken, failures[0] = scratch.Token(rig.Admin)
	r.teacherToken, failures[1] = scratch.Token(r.withWriterNumber("teacher#"))
	r.pupilToken, failures[2] = scratch.Token(r.withWriterNumber("pupil#"))
	return r, errors.Join(failures[:]...)
}

// withWriterNumber returns text with the writer's number in place of each #, so that "class#" becomes "class3".
func (r *watchedRight) withWriterNumber(text string) string {
	return strings.ReplaceAll(text, "#", fmt.Sprint(r.writer))
}

// mutations returns the token to send with, and the mutations that take and give the right. The right rests on a
// membership, a relation and a grant, and the writer's number decides which of them changes.
func (r *watchedRight) mutations() (token, take, give string) {
	const (
		grant  = `groupId: "class#", sourceGroupId: "class#", itemId: "course#"`
		member = `groupId: "class#", memberId: "pupil#"`
		link   = `parentId: "course#", childId: "chapter#"`
	)
	switch r.writer % 4 {
	case 0:
		return r.adminToken, `removeMember(input: {` + member + `})`, `addMember(input: {` + member + `})`
	case 1:
		return r.adminToken, `unlinkItems(input: {` + link + `})`, `linkItems(input: {` + link + `, ` + passViewDown + `})`
	default:
		return r.teacherToken, `revokeGrant(input: {` + grant + `})`, `setGrant(input: {` + grant + `, canView: CONTENT})`
	}
}

// write is one turn of a writer. It takes the right away or gives it back, and checks that with a read. Then it sends a
// mutation that races the other writers, which gives the readers time to check the right too.
func (r *watchedRight) write(c *client) error {
	token, take, give := r.mutations()
	mutation := give
	if r.isGiven {
		mutation = take
	}
	r.state.Store(&rightState{isSettled: false})
	isAcknowledged, err := c.mutate(token, r.withWriterNumber(mutation))
	if !isAcknowledged {
		return err
	}
	r.isGiven = !r.isGiven
	r.state.Store(&rightState{isSettled: true, isGiven: r.isGiven})
	if err := r.read(c); err != nil {
		return err
	}
	// Losing the race gives one of these two errors, so they do not count as failures.
	_, err = c.mutate(r.adminToken, r.withWriterNumber(racingMutation(c)), fault.Conflict, fault.NotFound)
	return err
}

// racingMutation returns a random change to the shared chapters, with # for the writer's number. No such change affects
// a right that readers watch.
func racingMutation(c *client) string {
	// a and b are the numbers of two different shared chapters. They replace $a and $b below.
	a := c.random.IntN(sharedChapters)
	b := (a + 1 + c.random.IntN(sharedChapters-1)) % sharedChapters
	mutations := []string{
		`setGrant(input: {groupId: "crowd", sourceGroupId: "crowd", itemId: "shared$a", canView: SOLUTION})`,
		`revokeGrant(input: {groupId: "crowd", sourceGroupId: "crowd", itemId: "shared$a"})`,
		`setGrant(input: {groupId: "class#", sourceGroupId: "class#", itemId: "shared$a", canView: CONTENT})`,
		`revokeGrant(input: {groupId: "class#", sourceGroupId: "class#", itemId: "shared$a"})`,
		`linkItems(input: {parentId: "shared$a", childId: "shared$b", ` + passViewDown + `})`,
		`unlinkItems(input: {parentId: "shared$a", childId: "shared$b"})`,
		`linkItems(input: {parentId: "course#", childId: "shared$a", ` + passViewDown + `})`,
		`unlinkItems(input: {parentId: "course#", childId: "shared$a"})`,
		`createItem(input: {id: "extra$b", type: "Task", title: "Extra", parentId: "shared$a", ` + passViewDown + `})`,
		`deleteItem(input: {id: "extra$b"})`,
	}
	chosen := mutations[c.random.IntN(len(mutations))]
	return strings.NewReplacer("$a", fmt.Sprint(a), "$b", fmt.Sprint(b)).Replace(chosen)
}

// read asks, as the pupil, for a random task: by its id, in a list or in the tree. It checks the answer against the
// right, unless the right changed meanwhile.
func (r *watchedRight) read(c *client) error {
	task := r.withWriterNumber(fmt.Sprint(`"chapter#-`, c.random.IntN(tasksPerChapter), `"`))
	queries := []string{
		`{ item(id: ` + task + `) { id } }`,
		`{ items { nodes { id } } }`,
		`{ item(id: "course#") { children { nodes { children { nodes { id } } } } } }`,
	}
	query := r.withWriterNumber(queries[c.random.IntN(len(queries))])
	before := r.state.Load()
	data, err := c.call(r.pupilToken, query)
	if data.Exists() {
		after := r.state.Load()
		description := r.withWriterNumber("pupil#") + " asking " + query + " for " + task
		c.tally.checkRead(before, after, strings.Contains(data.Raw, task), description)
	}
	return err
}
