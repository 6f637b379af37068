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

	passingView = `propagation: {contentViewPropagation: AS_CONTENT, upperViewLevelsPropagation: AS_IS}`
)

// writeWorld gives each writer a class that holds a course of its own. The shared chapters are for all to fight over.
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

// lane is one pupil's right to see the tasks of one chapter. One writer takes it and gives it back, and all readers watch.
type lane struct {
	n                     int
	admin, teacher, pupil string
	// state is replaced before each change of the right, and when that is acknowledged.
	state atomic.Pointer[state]
	// isHeld is for the writer alone.
	isHeld bool
}

// state has an address of its own each time, so that a reader can tell that nothing happened during its request.
type state struct{ isSettled, isHeld bool }

func newLane(scratch *rig.Rig, n int) (*lane, error) {
	l := &lane{n: n, isHeld: true}
	l.state.Store(&state{isSettled: true, isHeld: true})
	var failures [3]error
	l.admin, failures[0] = scratch.Token(rig.Admin)
	l.teacher, failures[1] = scratch.Token(l.own("teacher#"))
	l.pupil, failures[2] = scratch.Token(l.own("pupil#"))
	return l, errors.Join(failures[:]...)
}

// own puts the lane's number in place of each #.
func (l *lane) own(text string) string { return strings.ReplaceAll(text, "#", fmt.Sprint(l.n)) }

// switches returns who takes and gives the right, and how. Lanes differ: it rests on a grant, a membership and a relation.
func (l *lane) switches() (token, take, give string) {
	const grant, member, link = `groupId: "class#", sourceGroupId: "class#", itemId: "course#"`,
		`groupId: "class#", memberId: "pupil#"`, `parentId: "course#", childId: "chapter#"`
	switch l.n % 4 {
	case 0:
		return l.admin, `removeMember(input: {` + member + `})`, `addMember(input: {` + member + `})`
	case 1:
		return l.admin, `unlinkItems(input: {` + link + `})`, `linkItems(input: {` + link + `, ` + passingView + `})`
	default:
		return l.teacher, `revokeGrant(input: {` + grant + `})`, `setGrant(input: {` + grant + `, canView: CONTENT})`
	}
}

// write turns the right over, reads it back, and then races the other writers while readers look at it.
func (l *lane) write(c *client) error {
	token, mutation, give := l.switches()
	if !l.isHeld {
		mutation = give
	}
	l.state.Store(&state{})
	isAcknowledged, err := c.mutate(token, l.own(mutation))
	if !isAcknowledged {
		return err
	}
	l.isHeld = !l.isHeld
	l.state.Store(&state{isSettled: true, isHeld: l.isHeld})
	if err := l.read(c); err != nil {
		return err
	}
	_, err = c.mutate(l.admin, l.own(contested(c)), fault.Conflict, fault.NotFound)
	return err
}

// contested is a mutation of what all writers share. None changes a right that readers watch.
func contested(c *client) string {
	a, b := c.random.IntN(sharedChapters), c.random.IntN(sharedChapters-1)
	b = (a + 1 + b) % sharedChapters
	mutations := []string{
		`setGrant(input: {groupId: "crowd", sourceGroupId: "crowd", itemId: "shared$a", canView: SOLUTION})`,
		`revokeGrant(input: {groupId: "crowd", sourceGroupId: "crowd", itemId: "shared$a"})`,
		`setGrant(input: {groupId: "class#", sourceGroupId: "class#", itemId: "shared$a", canView: CONTENT})`,
		`revokeGrant(input: {groupId: "class#", sourceGroupId: "class#", itemId: "shared$a"})`,
		`linkItems(input: {parentId: "shared$a", childId: "shared$b", ` + passingView + `})`,
		`unlinkItems(input: {parentId: "shared$a", childId: "shared$b"})`,
		`linkItems(input: {parentId: "course#", childId: "shared$a", ` + passingView + `})`,
		`unlinkItems(input: {parentId: "course#", childId: "shared$a"})`,
		`createItem(input: {id: "extra$b", type: "Task", title: "Extra", parentId: "shared$a", ` + passingView + `})`,
		`deleteItem(input: {id: "extra$b"})`,
	}
	return strings.NewReplacer("$a", fmt.Sprint(a), "$b", fmt.Sprint(b)).Replace(mutations[c.random.IntN(len(mutations))])
}

// read looks for a task by id, in a list or in the tree, and judges the answer if the right did not change meanwhile.
func (l *lane) read(c *client) error {
	task := l.own(fmt.Sprint(`"chapter#-`, c.random.IntN(tasksPerChapter), `"`))
	queries := []string{
		`{ item(id: ` + task + `) { id } }`,
		`{ items { nodes { id } } }`,
		`{ item(id: "course#") { children { nodes { children { nodes { id } } } } } }`,
	}
	query := l.own(queries[c.random.IntN(len(queries))])
	before := l.state.Load()
	data, err := c.call(l.pupil, query)
	if data.Exists() {
		c.tally.judge(before, l.state.Load(), strings.Contains(data.Raw, task), l.own("pupil#")+" asking "+query+" for "+task)
	}
	return err
}
