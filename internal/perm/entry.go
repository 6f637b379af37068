package perm

import (
	"canopy/internal/fault"
	"canopy/internal/instant"
)

// EntryRules are an item's settings for entering it, other than its duration. The zero value has no restriction.
type EntryRules struct {
	// RequiresEntry makes the item a timed item even if it has no duration.
	RequiresEntry bool
	// MaxTeamSize is the most members that a team may have in order to enter. Zero means no limit.
	MaxTeamSize int
	// FreezesTeams keeps users from joining or leaving a team while the team's participation runs.
	FreezesTeams bool
}

// IsTimed reports whether an item with these rules has to be entered.
func (r EntryRules) IsTimed(hasDuration bool) bool { return hasDuration || r.RequiresEntry }

// Check refuses rules that do not fit the item. FreezesTeams needs a duration, because a team would otherwise stay frozen
// for ever.
func (r EntryRules) Check(hasDuration bool) error {
	switch {
	case r.FreezesTeams && !hasDuration:
		return fault.BadInput.New("only an item with durationSeconds can have freezesTeams")
	case r.MaxTeamSize != 0 && !r.IsTimed(hasDuration):
		return fault.BadInput.New("only an item with durationSeconds or requiresEntry can have maxTeamSize")
	}
	return nil
}

// EntryObstacle is one reason why a user or a team cannot enter a timed item now.
type EntryObstacle string

// The obstacles, as the API spells them.
const (
	NotSignedIn        EntryObstacle = "NOT_SIGNED_IN"
	NotOpenYet         EntryObstacle = "NOT_OPEN_YET"
	NoEntryWindow      EntryObstacle = "NO_ENTRY_WINDOW"
	AlreadyEntered     EntryObstacle = "ALREADY_ENTERED"
	TeammateHasEntered EntryObstacle = "TEAMMATE_HAS_ENTERED"
	TeamTooLarge       EntryObstacle = "TEAM_TOO_LARGE"
)

// EntryFacts has the facts, other than permissions, that decide whether a caller may enter one timed item, alone or for
// its team. Each user may enter an item only once.
type EntryFacts struct {
	// HasEntered says that the caller has already entered the item, or that the team has a participation in it.
	HasEntered bool
	// HasTeammateEntered says that another member of the team has already entered the item.
	HasTeammateEntered bool
	// TeamSize is the number of the team's members. It is zero for a user who enters alone.
	TeamSize int
	// MaxTeamSize is the item's limit on TeamSize. Zero means no limit.
	MaxTeamSize int
}

// Obstacles lists every reason why a viewer with these permissions cannot enter the item now. If the list is empty, it
// may enter.
func (c EntryFacts) Obstacles(viewer *Subject, onItem Permissions) (obstacles []EntryObstacle) {
	// While an entry window is open, CanEnterFrom equals viewer.At, which is the present instant.
	switch {
	case viewer.IsAnonymous:
		return []EntryObstacle{NotSignedIn}
	case onItem.CanEnterFrom == instant.Never:
		obstacles = append(obstacles, NoEntryWindow)
	case onItem.CanEnterFrom != viewer.At:
		obstacles = append(obstacles, NotOpenYet)
	}
	if c.HasEntered {
		obstacles = append(obstacles, AlreadyEntered)
	} else if c.HasTeammateEntered {
		obstacles = append(obstacles, TeammateHasEntered)
	}
	if c.MaxTeamSize != 0 && c.TeamSize > c.MaxTeamSize {
		obstacles = append(obstacles, TeamTooLarge)
	}
	return obstacles
}

// Refusal returns the error for an attempt to enter that this obstacle stops.
func (o EntryObstacle) Refusal(itemID string) error {
	var refusal *fault.Error
	switch o {
	case AlreadyEntered, TeammateHasEntered:
		refusal = fault.Conflict.New("each user enters item %q only once, alone or in a team", itemID)
	case TeamTooLarge:
		refusal = fault.Conflict.New("the team has more members than the maxTeamSize of item %q", itemID)
	default:
		refusal = fault.From(Lacks("an open entry window", "item", itemID))
	}
	return refusal.With("reason", string(o))
}
