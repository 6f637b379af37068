package world_test

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"canopy/internal/world"
)

// roster is a school of 100,000 pupils who are each in five of its 4,000 classes.
// On the second night one pupil in a hundred is replaced by another, is renamed, or changes all its classes.
func roster(isSecondNight bool) *bytes.Buffer {
	const pupils, classes, classesEach = 100_000, 4_000, 5
	var file bytes.Buffer
	fmt.Fprintln(&file, group("school", "OTHER"))
	for class := range classes {
		id := fmt.Sprint("class-", class)
		fmt.Fprintf(&file, "%s\n%s\n", group(id, "CLASS"), membership("school", id))
	}
	for pupil := range pupils {
		id, name, firstClass := fmt.Sprint("pupil-", pupil), fmt.Sprint("Pupil ", pupil), pupil*classes/classesEach/pupils
		if isSecondNight && pupil%100 == 0 {
			switch pupil / 100 % 3 {
			case 0:
				id += "-new"
			case 1:
				name += " Junior"
			default:
				firstClass++
			}
		}
		fmt.Fprintf(&file, `{"kind":"group","id":%q,"type":"USER","name":%q}`+"\n", id, name)
		for n := range classesEach {
			fmt.Fprintln(&file, membership(fmt.Sprint("class-", (firstClass+n*classes/classesEach)%classes), id))
		}
	}
	return &file
}

// BenchmarkRoster times the first load of a feed into an empty database, and the next night's run.
func BenchmarkRoster(b *testing.B) {
	for b.Loop() {
		db := newDatabase(b)
		load := func(file *bytes.Buffer) float64 {
			started := time.Now()
			_, err := world.Import(b.Context(), db.DB, file, world.Options{Feed: "roster"})
			require.NoError(b, err)
			return time.Since(started).Seconds()
		}
		b.ReportMetric(load(roster(false)), "s/first-load")
		b.ReportMetric(load(roster(true)), "s/second-night")
	}
}
