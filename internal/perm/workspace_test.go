package perm

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func labSteward() *Subject {
	steward := userIn()
	steward.StewardedWorkspaces = []GroupKey{labKey}
	return steward
}

// lettersOf spells permissions as v for viewing, p for personalizing, a for annotating and e for editing and deleting.
func lettersOf(p Permissions) string {
	letters := []byte("----")
	for i, isHeld := range []bool{p.Has(ViewContent), p.CanPersonalize, p.CanAnnotate, p.Has(EditAll) && p.CanDelete} {
		if isHeld {
			letters[i] = "vpae"[i]
		}
	}
	return string(letters)
}

func TestWhatEachPolicyGivesEachStanding(t *testing.T) {
	for _, test := range []struct {
		policy Policy
		// want has a steward's rights, the author's, a member's, any other user's, and an anonymous caller's.
		want string
	}{
		{Policy{ReadPrivate, WriteNobody, false}, "v--- v--- ---- ---- ----"},
		{Policy{ReadPrivate, WriteNobody, true}, "vpae v--- ---- ---- ----"},
		{Policy{ReadPrivate, WriteOwner, false}, "vpae vpae ---- ---- ----"},
		{Policy{ReadGroup, WriteOwner, true}, "vpae vpae v--- ---- ----"},
		{Policy{ReadGroup, WriteGroupReadOnly, true}, "vpae vpae vp-- ---- ----"},
		{Policy{ReadGroup, WriteGroupReadLink, true}, "vpae vpae vpa- ---- ----"},
		{Policy{ReadGroup, WriteGroupReadEdit, true}, "vpae vpae vpae ---- ----"},
		{Policy{ReadWorld, WriteNobody, false}, "v--- v--- v--- v--- v---"},
		{Policy{ReadWorld, WriteGroupReadEdit, true}, "vpae vpae vpae v--- v---"},
		{Policy{ReadWorld, WriteWorldReadLink, true}, "vpae vpae vpae vpa- v---"},
		{Policy{ReadWorld, WriteWorldReadEdit, true}, "vpae vpae vpae vpae v---"},
	} {
		own := &Item{Workspace: labKey, Policy: test.policy, Author: pupilKey}
		others := &Item{Workspace: labKey, Policy: test.policy}
		got := []string{
			lettersOf(Evaluate(labSteward(), others, Held{})),
			lettersOf(Evaluate(userIn(labKey), own, Held{})),
			lettersOf(Evaluate(userIn(labKey), others, Held{})),
			lettersOf(Evaluate(userIn(), own, Held{})), // An author who has left is like any other user.
			lettersOf(Evaluate(anonymousCaller(), others, Held{})),
		}
		assert.Equal(t, test.want, strings.Join(got, " "), "%+v", test.policy)
	}
}

func TestTheLockTakesChangesFromAnOwnerAndLeavesItsOtherRights(t *testing.T) {
	locked := &Item{Workspace: labKey, Policy: Policy{ReadGroup, WriteNobody, true}}
	want := Permissions{Rights: ownerRights, CanEnterFrom: testNow, IsLocked: true}
	want.CanEdit = EditNone
	assert.Equal(t, want, Evaluate(userIn(), locked, heldBy(termsWith(Ownership))))
	assert.False(t, Evaluate(userIn(Admins), locked, Held{}).IsLocked)
	locked.Policy.AdminOverride = false
	assert.Equal(t, want, Evaluate(userIn(Admins), locked, Held{}))
}

func TestWhoeverWritesMustRead(t *testing.T) {
	highestWrite := map[ReadAccess]WriteAccess{
		ReadPrivate: WriteOwner, ReadGroup: WriteGroupReadEdit, ReadWorld: WriteWorldReadEdit,
	}
	for read, highest := range highestWrite {
		for write := WriteNobody; write <= WriteWorldReadEdit; write++ {
			assert.Equal(t, write <= highest, Policy{Read: read, Write: write}.Check() == nil, "%s and %s", read, write)
		}
	}
}

func TestWhoCreatesInAWorkspace(t *testing.T) {
	open, locked := Policy{ReadWorld, WriteWorldReadEdit, true}, Policy{ReadWorld, WriteNobody, true}
	assert.NoError(t, userIn(labKey).RequireCreatingIn(labKey, open))
	assert.NoError(t, labSteward().RequireCreatingIn(labKey, locked))
	assert.ErrorContains(t, userIn().RequireCreatingIn(labKey, open), "a member or a steward")
	assert.ErrorContains(t, userIn(labKey).RequireCreatingIn(labKey, locked), "locked")
}
