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

// TotalAdditionalTime sums the seconds of a participant's ancestors, within the range of a GraphQL Int.
func TotalAdditionalTime(secondsByGroup map[GroupKey]int, ancestors []GroupKey) (total int) {
	for _, group := range ancestors {
		total += secondsByGroup[group]
	}
	return min(max(total, math.MinInt32), math.MaxInt32)
}

// ParticipationEnd returns when a participation ends, which is not before it starts. With no duration it has no end.
func ParticipationEnd(start instant.Time, durationSeconds, additionalSeconds int) instant.Time {
	if durationSeconds == 0 {
		return instant.Never
	}
	return start.Add(time.Duration(max(0, durationSeconds+additionalSeconds)) * time.Second)
}

// RequireGivingTime refuses a caller that may not set, or read, a group's additional time on an item.
func RequireGivingTime(itemID string, onItem Rights, groupID string, overGroup Management) error {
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

// Unlocked returns the terms that an ITEM_UNLOCKING grant has once a score has unlocked its item. A timed item may then
// be entered, and any other item may be read. It never lowers anything.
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
