package perm

import (
	"time"

	"canopy/internal/fault"
	"canopy/internal/instant"
)

// The groups and items that the table tests share.
const (
	pupilKey GroupKey = iota + 10
	classKey
	labKey
	strangerKey
)

const (
	archiveKey ItemKey = iota + 1
	fondsKey
	letterKey
	elsewhereKey
)

var testNow = instant.Of(time.Date(2030, 1, 7, 9, 0, 0, 0, time.UTC))

func inHours(hours int) instant.Time { return testNow.Add(time.Duration(hours) * time.Hour) }

// userIn returns the pupil, as a member of these groups.
func userIn(groups ...GroupKey) *Subject {
	ancestors := append([]GroupKey{pupilKey, Everyone, AllUsers}, groups...)
	return &Subject{Key: pupilKey, Type: TypeUser, At: testNow, Ancestors: ancestors}
}

func anonymousCaller() *Subject {
	return &Subject{Key: Everyone, Type: TypeBase, IsAnonymous: true, At: testNow, Ancestors: []GroupKey{Everyone}}
}

// heldBy returns what these grants give on their own item.
func heldBy(grants ...Terms) (held Held) {
	for _, terms := range grants {
		held.Add(terms, SameItem)
	}
	return held
}

// rightsWith returns rights that have these values, and nothing else.
func rightsWith(values ...Right) (rights Rights) {
	for _, value := range values {
		rights.set(value.fieldValue())
	}
	return rights
}

func termsWith(values ...Right) Terms { return Terms{Rights: rightsWith(values...)} }

// justBelow returns the next lower value of the same field.
func justBelow(value Right) Right {
	lower := value.fieldValue()
	lower.rank--
	return lower
}

func violationsIn(err error) []Violation {
	if err == nil {
		return nil
	}
	found, _ := fault.From(err).Details["violations"].([]Violation)
	return found
}
