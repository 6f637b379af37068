package perm

import (
	"canopy/internal/fault"
	"canopy/internal/instant"
)

// EntryRules is how an item is entered, apart from its duration. The zero value adds no rule.
type EntryRules struct {
	// RequiresEntry keeps the item timed even while it has no duration.
	RequiresEntry bool
	// MaxTeamSize is zero for no bound.
	MaxTeamSize  int
	FreezesTeams bool
}

// IsTimed reports whether an item with these rules has to be entered.
func (r EntryRules) IsTimed(hasDuration bool) bool { return hasDuration || r.RequiresEntry }

// Check refuses rules that do not fit the item. A freeze needs a duration, because it would otherwise never end.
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

// Candidate is how a caller, alone or for its team, stands to one timed item.
type Candidate struct {
	// HasEntered says that the caller has used its entry, or that the team has a participation.
	HasEntered bool
	// HasTeammateEntered says that another member of the team has used its entry.
	HasTeammateEntered bool
	// TeamSize is zero for a user alone.
	TeamSize int
	// MaxTeamSize is the item's.
	MaxTeamSize int
}

// Obstacles lists all that keeps a caller with these permissions from entering. It may enter if there is nothing.
func (c Candidate) Obstacles(viewer *Subject, onItem Permissions) (obstacles []EntryObstacle) {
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

// Refusal is the error with which this obstacle stops an entry.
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
