package bench

import (
	"fmt"
	"math"

	"canopy/internal/bench/rig"
)

// shapes is the benchmark's second world, beside the school. It has extreme data: one course with very many learners, huge or
// deep trees, and users with very many groups or grants. Each hard case is timed against an easy case in the same database.
type shapes struct {
	learners int
	// Each item of a tree here has ten children. archiveLevels is the depth of the tree "archive", which one grant reaches.
	// oldLevels is the depth of the tree "old", on which users have collected grants, and of the tree "large", which one user
	// links and unlinks while others are timed.
	archiveLevels, oldLevels int
}

const (
	maxLearners     = 1_000_000
	fewLearners     = 10
	joinedGroups    = 300
	folderDepth     = 200
	parallelWriters = 8
)

// shapesAt returns the whole world from scale 1 up, and a smaller one below that.
func shapesAt(scale float64) shapes {
	if scale >= 1 {
		return shapes{learners: maxLearners, archiveLevels: 5, oldLevels: 4}
	}
	return shapes{learners: max(fewLearners, int(scale*maxLearners)), archiveLevels: 3, oldLevels: 3}
}

// treeSize returns the number of items in a tree in which each item has ten children, with this many levels below its root.
func treeSize(levels int) int { return (int(math.Pow10(levels+1)) - 1) / 9 }

// writeTenfoldTree adds a tree in which each item has ten children, and returns the ids of its leaves.
func writeTenfoldTree(w *rig.World, id string, levels int) (leaves []string) {
	w.Item(id, "Task", id)
	if levels == 0 {
		return []string{id}
	}
	for n := range 10 {
		child := fmt.Sprint(id, "-", n)
		leaves = append(leaves, writeTenfoldTree(w, child, levels-1)...)
		w.Relation(id, child, passAll)
	}
	return leaves
}

// These are the fields of a grant that lets its receiver view an item, and of one that makes it the owner.
var (
	viewing = rig.V{"canView": "CONTENT", "origin": "OTHER"}
	owning  = rig.V{"isOwner": true, "origin": "OTHER"}
)

func (s shapes) write(w *rig.World) {
	s.writeOpenCourse(w)
	s.writeVeterans(w)

	writeTenfoldTree(w, "archive", s.archiveLevels)
	w.Item("leaf", "Task", "leaf")
	w.Group("readers", "CLASS")

	w.Item("folder0", "Task", "folder")
	w.Grant("novice", "folder0", viewing)
	for n := 1; n <= folderDepth; n++ {
		w.Item(numberedID("folder", n), "Task", "folder")
		w.Relation(numberedID("folder", n-1), numberedID("folder", n), passAll)
		w.Group(numberedID("keeper", n), "USER")
		w.Grant(numberedID("keeper", n), numberedID("folder", n), owning)
	}

	writeTenfoldTree(w, "large", s.oldLevels)
	w.Item("shelf", "Task", "shelf")
	w.Group("mover", "USER")
	w.Grant("mover", "large", owning)
	w.Grant("mover", "shelf", owning)
	for n := range parallelWriters {
		writeTenfoldTree(w, numberedID("own", n), 1)
		w.Group(numberedID("writer", n), "USER")
		w.Grant(numberedID("writer", n), numberedID("own", n), owning)
	}
}

// writeOpenCourse gives each learner a grant of its own, as enrolling and unlocking do.
func (s shapes) writeOpenCourse(w *rig.World) {
	writeTenfoldTree(w, "big", 3)
	writeTenfoldTree(w, "small", 3)
	writeTenfoldTree(w, "chapter", 2)
	for n := range s.learners {
		w.Group(numberedID("learner", n), "USER")
		w.Grant(numberedID("learner", n), "big", viewing)
		if n < fewLearners {
			w.Grant(numberedID("learner", n), "small", viewing)
		}
	}
}

// writeVeterans adds long-standing users, who have many groups, grants or scoped grants that have nothing to do with the
// course that they read. The user novice has none.
func (s shapes) writeVeterans(w *rig.World) {
	writeTenfoldTree(w, "course", 3)
	old := writeTenfoldTree(w, "old", s.oldLevels)
	clubs := make([]string, joinedGroups)
	for n := range clubs {
		clubs[n] = numberedID("club", n)
		w.Group(clubs[n], "CLUB")
		w.Grant(clubs[n], old[n], viewing)
	}
	w.Group("joiner", "USER", clubs...)
	for _, user := range []string{"novice", "owner", "curator"} {
		w.Group(user, "USER")
	}
	w.Grant("all-users", "course", viewing)
	for n, item := range old {
		w.Grant("owner", item, owning)
		if n%2 == 0 {
			w.ScopedGrant("curator", "UPDATE", item)
		}
	}
}

// workloads lists the rows of the report. Each has a name, a description, a target and the job to time. The target is the most
// times slower that the hard case may be than the easy one, or zero for no target.
//
// A call here is a request to time: asking sends a query about an item, adding creates a task under a parent, and sharing grants
// an item to the group readers. A neighbour is a call that another client repeats while the hard case runs. A contrast's size is the
// number of holders, items or groups that make the hard case hard. It is only printed, where other workloads show a count of rows.
func (s shapes) workloads() []workload {
	const holdersQuery = `query($id: ID!) { item(id: $id) { holders(first: 10) { nodes { id } } } }`
	learners, oldItems := formatNumber(float64(s.learners))+" holders against 10", int(math.Pow10(s.oldLevels))
	check := func(user, item string) call { return asking(user, checkQuery, item) }
	tree := func(user, item string) call { return asking(user, treeQuery, item) }
	all := []workload{
		{"open-add", "add a task, " + learners, 2,
			contrast{size: s.learners, hard: adding(rig.Admin, "big-0-0"), easy: adding(rig.Admin, "small-0-0")}},
		{"open-link", "link a chapter of 111, " + learners, 2,
			contrast{size: s.learners, hard: linkingUnder(rig.Admin, "big", "chapter"), easy: linkingUnder(rig.Admin, "small", "chapter")}},
		{"open-tree", "a learner's tree, " + learners, 1.5,
			contrast{size: s.learners, hard: tree("learner1", "big"), easy: tree("learner1", "small")}},
		{"open-holders", "the first 10 holders, " + learners, 5, contrast{
			size: s.learners, hard: asking(rig.Admin, holdersQuery, "big-1-1-1"), easy: asking(rig.Admin, holdersQuery, "small-1-1-1"),
		}},
		{"archive-grant", "a grant that reaches " + formatNumber(float64(treeSize(s.archiveLevels))) + " items against one", 3,
			contrast{size: treeSize(s.archiveLevels), hard: sharing("archive"), easy: sharing("leaf")}},
		{"deep-check", "a check, 200 folders deep against 1", 3,
			contrast{size: folderDepth, hard: check("novice", numberedID("folder", folderDepth)), easy: check("novice", "folder1")}},
	}
	for _, veteran := range []struct {
		user, has string
		count     int
		target    float64
	}{{"joiner", "groups", joinedGroups, 4}, {"owner", "grants", oldItems, 2}, {"curator", "scoped grants", oldItems / 2, 2}} {
		with := fmt.Sprintf(", with %s %s against none", formatNumber(float64(veteran.count)), veteran.has)
		all = append(all,
			workload{veteran.user + "-check", "a check" + with, veteran.target,
				contrast{size: veteran.count, hard: check(veteran.user, "course"), easy: check("novice", "course")}},
			workload{veteran.user + "-tree", "a tree" + with, veteran.target,
				contrast{size: veteran.count, hard: tree(veteran.user, "course"), easy: tree("novice", "course")}})
	}
	large, mover := treeSize(s.oldLevels), linkingUnder("mover", "shelf", "large")
	beside := ", while another user moves " + formatNumber(float64(large)) + " items against alone"
	return append(all,
		workload{"busy-add", "add a task" + beside, 3,
			contrast{size: large, hard: adding("writer0", "own0"), easy: adding("writer0", "own0"), neighbour: &mover}},
		workload{"busy-sign-in", "a new user's first request" + beside, 3,
			contrast{size: large, hard: signingIn(), easy: signingIn(), neighbour: &mover}},
		workload{"writers", "8 writers that link and unlink in their own trees against one", 0, writers{}})
}
