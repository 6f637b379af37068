package bench

import (
	"fmt"
	"math"
	"math/rand/v2"

	"canopy/internal/bench/rig"
)

const (
	// fanOut is how many children a course, a chapter or a section has.
	fanOut           = 10
	schoolsPerRegion = 20
	classesPerSchool = 20
	pupilsPerClass   = 25
	// reusedPerCourse is how many tasks, for each course, are also linked into a section of another course.
	reusedPerCourse = 50

	wideChildrenAtScaleOne = 50_000
	// courseHolders is how many groups have a grant on the course "held", which the workload (the timed case) `link` uses.
	courseHolders = 100
)

// These are the attributes of relations, from those that pass every right down to those that pass none.
var (
	passAll         = rig.Propagation("AS_CONTENT", "AS_IS", true)
	passDescendants = rig.Propagation("AS_CONTENT", "AS_CONTENT_WITH_DESCENDANTS", false)
	passInfo        = rig.Propagation("AS_INFO", "USE_CONTENT_VIEW_PROPAGATION", false)
	passNothing     = rig.Propagation("NONE", "USE_CONTENT_VIEW_PROPAGATION", false)

	// itemTypes has the type of the items on each level of a course.
	itemTypes = []string{"Course", "Chapter", "Section", "Task"}
)

// school is the benchmark's world. At scale 1 it has 22,221 items, 104,000 users and about 59,000 grants.
type school struct {
	courses, schools int
	// wideChildren is how many children the item "wide" has. The workload `wide` reads them.
	wideChildren int
}

func schoolAt(scale float64) school {
	scaled := func(n float64) int { return int(math.Round(n * scale)) }
	return school{max(4, scaled(20)), max(1, scaled(200)), min(wideChildrenAtScaleOne, max(200, scaled(wideChildrenAtScaleOne)))}
}

func (s school) classes() int { return s.schools * classesPerSchool }
func (s school) pupils() int  { return s.classes() * pupilsPerClass }

// seeded returns a source of random numbers that gives the same ones in every run.
func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 1)) }

// numberedID returns an id such as user7.
func numberedID(prefix string, n int) string { return fmt.Sprint(prefix, n) }

// randomItemBelow returns the id of a random item that is this many levels under another. The children of c1 are c1-0 to c1-9.
func randomItemBelow(random *rand.Rand, item string, levels int) string {
	for range levels {
		item = numberedID(item+"-", random.IntN(fanOut))
	}
	return item
}

// otherCourses names two different courses, neither of them c0.
func (s school) otherCourses(random *rand.Rand) (a, b string) {
	order := random.Perm(s.courses - 1)
	return numberedID("c", order[0]+1), numberedID("c", order[1]+1)
}

func (s school) write(w *rig.World) {
	random := seeded()
	s.writeCatalogue(w, random)
	w.Grant("all-users", "catalogue", rig.V{"canView": "CONTENT"})
	w.Grant("all-users", "c0", rig.V{"canView": "CONTENT"})
	w.Group("teachers", "OTHER")
	w.Grant("teachers", "c0", rig.V{"canView": "SOLUTION", "canGrantView": "SOLUTION", "canWatch": "ANSWER"})
	for n := range s.schools {
		s.writeSchool(w, random, n)
	}
}

// writeTree writes an item and a full tree below it, with one level for each of the types.
func writeTree(w *rig.World, id string, types []string, propagation func() rig.V) {
	w.Item(id, types[0], types[0]+" "+id)
	for n := 0; n < fanOut && len(types) > 1; n++ {
		child := numberedID(id+"-", n)
		writeTree(w, child, types[1:], propagation)
		w.Relation(id, child, propagation())
	}
}

func alwaysPassAll() rig.V { return passAll }

// writeCatalogue writes the courses. Course c0 passes everything down, and the others have a mix of relations.
func (s school) writeCatalogue(w *rig.World, random *rand.Rand) {
	mixed := func() rig.V {
		switch percent := random.IntN(100); {
		case percent < 85:
			return passAll
		case percent < 91:
			return passDescendants
		case percent < 97:
			return passInfo
		default:
			return passNothing
		}
	}
	w.Item("catalogue", "Chapter", "Catalogue")
	for n, propagation := 0, alwaysPassAll; n < s.courses; n, propagation = n+1, mixed {
		writeTree(w, numberedID("c", n), itemTypes, propagation)
		w.Relation("catalogue", numberedID("c", n), passInfo)
	}
	for reused := map[[2]string]bool{}; len(reused) < s.courses*reusedPerCourse; {
		sectionCourse, taskCourse := s.otherCourses(random)
		if pair := [2]string{randomItemBelow(random, sectionCourse, 2), randomItemBelow(random, taskCourse, 3)}; !reused[pair] {
			reused[pair] = true
			w.Relation(pair[0], pair[1], mixed())
		}
	}
}

// writeSchool writes a school that teaches two courses, with its club, classes, teachers and pupils.
func (s school) writeSchool(w *rig.World, random *rand.Rand, n int) {
	anyCourse := func() string { return numberedID("c", 1+random.IntN(s.courses-1)) }
	region, id, club := numberedID("region", n/schoolsPerRegion), numberedID("school", n), numberedID("club", n)
	if n%schoolsPerRegion == 0 {
		w.Group(region, "OTHER")
	}
	w.Group(id, "OTHER", region)
	w.Group(club, "CLUB")
	w.Grant(club, randomItemBelow(random, anyCourse(), 1), rig.V{"canView": "SOLUTION"})
	var taught [2]string
	taught[0], taught[1] = s.otherCourses(random)
	for _, course := range taught {
		w.Grant(id, course, rig.V{"canView": "CONTENT_WITH_DESCENDANTS"})
	}
	for c := n * classesPerSchool; c < (n+1)*classesPerSchool; c++ {
		class, teacher := numberedID("class", c), numberedID("teacher", c)
		w.Group(class, "CLASS", id)
		w.Group(teacher, "USER", "teachers")
		w.Manager(class, teacher)
		for _, course := range taught {
			w.Grant(class, randomItemBelow(random, course, 1), rig.V{"canView": "SOLUTION"})
		}
		for p := c * pupilsPerClass; p < (c+1)*pupilsPerClass; p++ {
			pupil, groups := numberedID("user", p), []string{class}
			if random.IntN(10) == 0 {
				groups = append(groups, club)
			}
			w.Group(pupil, "USER", groups...)
			if random.IntN(2) == 0 {
				w.Grant(pupil, randomItemBelow(random, anyCourse(), 2), rig.V{"canView": "CONTENT", "origin": "ITEM_UNLOCKING"})
			}
		}
	}
}

// writeExtras adds what the link and wide workloads need. No pupil sees any of it.
func (s school) writeExtras(w *rig.World) {
	w.Item("held", "Course", "Held")
	for n := range courseHolders {
		w.Group(numberedID("holder", n), "CLASS")
		w.Grant(numberedID("holder", n), "held", rig.V{"canView": "SOLUTION", "canEdit": "CHILDREN"})
	}
	writeTree(w, "spare", itemTypes[1:], alwaysPassAll)
	w.Group("author", "USER", "holder0")
	w.Grant("author", "spare", rig.V{"isOwner": true})

	w.Item("wide", "Chapter", "Wide")
	for n := range s.wideChildren {
		w.Item(numberedID("wide-", n), "Page", numberedID("Page ", n))
		w.Relation("wide", numberedID("wide-", n), passAll)
	}
	w.Grant("author", "wide", rig.V{"canView": "CONTENT"})
}
