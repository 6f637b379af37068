package perm

import (
	"math"
	"slices"

	"canopy/internal/fault"
)

// These checks do not depend on the caller's rights, so the API and the importer both use them. Ids appear only in messages.

// CheckIsUser refuses a group of another type where a field needs a user.
func CheckIsUser(field, id string, groupType GroupType) error {
	return checkType(field, id, groupType, TypeUser)
}

// CheckParticipant refuses a group that cannot enter a timed item or have a score.
func CheckParticipant(id string, groupType GroupType) error {
	return checkType("participant", id, groupType, TypeUser, TypeTeam)
}

// CheckOfficialSession refuses a group that cannot be an item's official session.
func CheckOfficialSession(id string, groupType GroupType) error {
	return checkType("group", id, groupType, TypeSession)
}

func checkType(field, id string, groupType GroupType, allowed ...GroupType) error {
	if !slices.Contains(allowed, groupType) {
		return fault.BadInput.New("%s %q has the type %s, and needs one of %v", field, id, groupType, allowed)
	}
	return nil
}

// CheckWorkspaceType refuses a group that cannot be a workspace.
func CheckWorkspaceType(id string, groupType GroupType) error {
	if !groupType.MayBeWorkspace() {
		return fault.BadInput.New("%q is a %s, which cannot have a sharing policy", id, groupType)
	}
	return nil
}

// CheckIsWorkspace refuses a group with no sharing policy where an item needs a workspace.
func CheckIsWorkspace(id string, hasPolicy bool) error {
	if !hasPolicy {
		return fault.BadInput.New("workspace %q has no sharingPolicy", id)
	}
	return nil
}

// CheckJoinCodeHolder refuses a group that cannot have a join code.
func CheckJoinCodeHolder(group *Group) error {
	if group.Key == Admins {
		return fault.BadInput.New("admins has no join code")
	}
	return CheckJoinable(group)
}

// CheckIsTimed refuses an item that is not timed where a timed one is needed.
func CheckIsTimed(id string, isTimed bool) error {
	if !isTimed {
		return fault.BadInput.New("item %q is not timed: it has neither durationSeconds nor requiresEntry", id)
	}
	return nil
}

// CheckPrerequisite refuses an item that would unlock itself.
func CheckPrerequisite(item, prerequisite ItemKey) error {
	if item == prerequisite {
		return fault.BadInput.New("an item cannot be its own prerequisite")
	}
	return nil
}

// CheckHasIdentifier refuses an item that has no identifier, if its type is one whose items get a scope.
func CheckHasIdentifier(itemType string, scoping Scoping, identifier string) error {
	if identifier == "" && scoping != "" && scoping != ScopingNone {
		return fault.BadInput.New("an item of type %q needs an identifier", itemType)
	}
	return nil
}

// CheckScopedTarget refuses a scoped grant unless it names either one item, or one type of item with or without a scope.
func CheckScopedTarget(hasItem, hasItemType, hasScope bool) error {
	if hasItem == hasItemType || hasItem && hasScope {
		return fault.BadInput.New("a scoped grant needs either item alone, or itemType with or without scope")
	}
	return nil
}

// These are the highest positions that a child may have among its siblings. The API accepts up to MaxChosenPosition, which
// leaves room for later siblings to be added after it. An import accepts up to MaxStoredPosition, because an export may
// contain any position that can be stored.
const (
	MaxChosenPosition = math.MaxInt32 / 2
	MaxStoredPosition = math.MaxInt32
)

// CheckPosition refuses a position outside 0 to highest.
func CheckPosition(position, highest int) error {
	if position < 0 || position > highest {
		return fault.BadInput.New("position cannot be negative, or above %d", highest)
	}
	return nil
}

// IsBackwards reports whether the entry window would close before it opens. The API refuses that, and an import warns of it.
// A zero CanEnterFrom means that the window never opens.
func (w Window) IsBackwards() bool {
	return !w.CanEnterFrom.IsZero() && w.CanEnterUntil.Before(w.CanEnterFrom)
}
