package graph_test

import (
	"fmt"
	"strings"
	"testing"
)

// The course has more grants than are ever read at once, and those who meet both conditions come late among them.
func TestHoldersAreFoundAmongMany(t *testing.T) {
	t.Parallel()
	var world strings.Builder
	for n := range 300 {
		fmt.Fprintf(&world, "USER u%d\ngrant u%[1]d course origin=OTHER canView=CONTENT\n", n)
		fmt.Fprintf(&world, "USER w%d\ngrant w%[1]d course origin=OTHER canWatch=RESULT\n", n)
	}
	play(t, sketch(t, world.String()+`
		USER teacher late
		CLASS class
		membership class u250
		membership class w7
		membership class late
		manager class teacher canWatchMembers=true
		item course task
		relation course task PASS_ALL
		grant class course canWatch=RESULT
		grant late task origin=OTHER canView=INFO
		grant teacher course origin=OTHER canView=INFO canWatch=RESULT
		grant teacher task origin=OTHER canView=INFO`), `
		admin item task { holders(first: 3) { totalCount nodes { id } } } => 303 admin u0 u1
		admin item task { holders(first: 3, filter: {canView: INFO, canWatch: RESULT}) { totalCount nodes { id } } } => 4 admin u250 teacher
		teacher item task { holders(first: 2) { totalCount nodes { id } } } => 3 u250 teacher`)
}
