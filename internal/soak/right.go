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

	passViewDown = `propagation: {contentViewPropagation: AS_CONTENT, upperViewLevelsPropagation: AS_IS}`
)

// writeWorld gives each writer a class that holds a course of its own. All writers change the shared chapters.
func writeWorld(w *rig.World) {
	passAll := rig.Propagation("AS_CONTENT", "AS_IS", true)
	chapter := func(id string) {
		w.Item(id, "Chapter", id)
		for n := range tasksPerChapter {
			task := fmt.Sprint(id, "-", n)
			w.Item(task, "Task", task)
			w.Relation(id, task, passAll)
		}
	}
	for n := range sharedChapters {
		chapter(fmt.Sprint("shared", n))
	}
	w.Group("crowd", "OTHER")
	for n := range writers {
		id := func(kind string) string { return fmt.Sprint(kind, n) }
		w.Item(id("course"), "Course", id("course"))
		chapter(id("chapter"))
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
	// n is the number of the writer, which ends the ids of its class, course and users.
	n int
	// These are tokens.
	admin, teacher, pupil string
	// state is replaced before each change of the right, and again when the change is acknowledged.
	state atomic.Pointer[state]
	// Only the writer uses isHeld.
	isHeld bool
}

// state says whether the pupil holds the right, and whether a change is under way. Each state has an address of its
// own, so a reader that sees the same one before and after its request knows that nothing changed.
type state struct{ isSettled, isHeld bool }

func newWatchedRight(scratch *rig.Rig, n int) (*watchedRight, error) {
	r := &watchedRight{n: n, isHeld: true}
	r.state.Store(&state{isSettled: true, isHeld: true})
	var failures [3]error
	r.admin, failures[0] = scratch.Token(rig.Admin)
	r.teacher, failures[1] = scratch.Token(r.numbered("teacher#"))
	r.pupil, failures[2] = scratch.Token(r.numbered("pupil#"))
	return r, errors.Join(failures[:]...)
}

// numbered puts the writer's number in place of each #.
func (r *watchedRight) numbered(text string) string {
	return strings.ReplaceAll(text, "#", fmt.Sprint(r.n))
}

// mutations returns the mutations that take and give the right, and the token that sends them. The right rests on a
// membership, a relation and a grant, and the writer's number decides which of them changes.
func (r *watchedRight) mutations() (token, take, give string) {
	const (
		grant  = `groupId: "class#", sourceGroupId: "class#", itemId: "course#"`
		member = `groupId: "class#", memberId: "pupil#"`
		link   = `parentId: "course#", childId: "chapter#"`
	)
	switch r.n % 4 {
	case 0:
		return r.admin, `removeMember(input: {` + member + `})`, `addMember(input: {` + member + `})`
	case 1:
		return r.admin, `unlinkItems(input: {` + link + `})`, `linkItems(input: {` + link + `, ` + passViewDown + `})`
	default:
		return r.teacher, `revokeGrant(input: {` + grant + `})`, `setGrant(input: {` + grant + `, canView: CONTENT})`
	}
}

// write takes or gives the right and reads it back. Then it races the other writers, while readers check the right.
func (r *watchedRight) write(c *client) error {
	token, take, give := r.mutations()
	mutation := give
	if r.isHeld {
		mutation = take
	}
	r.state.Store(&state{isSettled: false})
	isAcknowledged, err := c.mutate(token, r.numbered(mutation))
	if !isAcknowledged {
		return err
	}
	r.isHeld = !r.isHeld
	r.state.Store(&state{isSettled: true, isHeld: r.isHeld})
	if err := r.read(c); err != nil {
		return err
	}
	_, err = c.mutate(r.admin, r.numbered(racingMutation(c)), fault.Conflict, fault.NotFound)
	return err
}

// racingMutation returns a random change to the shared chapters. None of them changes a right that readers watch.
func racingMutation(c *client) string {
	// These are two different chapters.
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

// read looks for a task by id, in a list or in the tree, and judges the answer if the right did not change meanwhile.
func (r *watchedRight) read(c *client) error {
	task := r.numbered(fmt.Sprint(`"chapter#-`, c.random.IntN(tasksPerChapter), `"`))
	queries := []string{
		`{ item(id: ` + task + `) { id } }`,
		`{ items { nodes { id } } }`,
		`{ item(id: "course#") { children { nodes { children { nodes { id } } } } } }`,
	}
	query := r.numbered(queries[c.random.IntN(len(queries))])
	before := r.state.Load()
	data, err := c.call(r.pupil, query)
	if data.Exists() {
		after := r.state.Load()
		description := r.numbered("pupil#") + " asking " + query + " for " + task
		c.tally.judge(before, after, strings.Contains(data.Raw, task), description)
	}
	return err
}
