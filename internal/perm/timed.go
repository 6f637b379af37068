package perm

import (
	"math"
	"time"

	"canopy/internal/fault"
	"canopy/internal/instant"
)

// ParticipantsName is the name of every PARTICIPANTS group.
const ParticipantsName = "Participants"

// ParticipantsGrant returns the one grant of a PARTICIPANTS group, through which its members read the timed item.
func ParticipantsGrant(participants GroupKey, item ItemKey) Grant {
	return Grant{
		GrantKey: GrantKey{Group: participants, Item: item, Source: participants, Origin: OriginOther},
		Terms:    Terms{Rights: Rights{CanView: ViewContent}},
	}
}

// CheckDuration refuses a duration that is not positive, or that does not fit a GraphQL Int.
func CheckDuration(seconds int) error {
	if seconds <= 0 || seconds > math.MaxInt32 {
		return fault.BadInput.New("durationSeconds must be from 1 to %d, not %d", math.MaxInt32, seconds)
	}
	return nil
}

// TotalAdditionalTime returns the sum of the additional seconds of a participant's ancestors, clamped to the range of a
// GraphQL Int.
func TotalAdditionalTime(secondsByGroup map[GroupKey]int, ancestors []GroupKey) (total int) {
	for _, group := range ancestors {
		total += secondsByGroup[group]
	}
	return min(max(total, math.MinInt32), math.MaxInt32)
}

// ParticipationEnd returns the start plus the duration and the additional time, but never an instant before the start. It
// returns Never if durationSeconds is zero, which means that the item has no duration.
func ParticipationEnd(start instant.Time, durationSeconds, additionalSeconds int) instant.Time {
	if durationSeconds == 0 {
		return instant.Never
	}
	return start.Add(time.Duration(max(0, durationSeconds+additionalSeconds)) * time.Second)
}

// RequireAdditionalTimeRights refuses a caller that may not set, or read, a group's additional time on an item.
func RequireAdditionalTimeRights(itemID string, onItem Rights, groupID string, overGroup Management) error {
	if err := onItem.Require(itemID, GrantViewEnter, WatchResult); err != nil {
		return err
	}
	return overGroup.Require(groupID, Management{CanGrantGroupAccess: true, CanWatchMembers: true})
}

// CheckScore refuses a score outside 0 to 100.
func CheckScore(field string, score float64) error {
	if score >= 0 && score <= 100 {
		return nil
	}
	return fault.BadInput.New("%s must be from 0 to 100, not %v", field, score)
}

// Unlocked returns the new terms of an ITEM_UNLOCKING grant once a score has unlocked the grant's item. They let the
// receiver enter a timed item, or read any other item. No right that t still gives is lowered.
func (t Terms) Unlocked(isTimed bool, now instant.Time) Terms {
	if t.HasEnded(now) {
		t = Terms{}
	}
	if !isTimed {
		t.CanView = max(t.CanView, ViewContent)
		return t
	}
	t.CanView = max(t.CanView, ViewInfo)
	t.Window = Window{instant.Earliest(t.CanEnterFrom, now), instant.Never}
	return t
}
