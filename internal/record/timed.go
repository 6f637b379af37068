package record

import (
	"cmp"
	"fmt"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// OfficialSession marks a SESSION group as a recognised sitting of an item.
type OfficialSession struct {
	Head
	Group *GroupRef `json:"group" record:"key"`
	Item  *ItemRef  `json:"item"`
}

// Check refuses a group that is not a session.
func (r *OfficialSession) Check() error { return perm.CheckOfficialSession(r.Group.ID, r.Group.Type) }

// AdditionalTime lengthens the participations in a timed item of all who are inside a group. Negative seconds shorten
// them.
type AdditionalTime struct {
	Head
	Item    *ItemRef  `json:"item" record:"key"`
	Group   *GroupRef `json:"group" record:"key"`
	Seconds *int32    `json:"seconds"`
}

// isEmpty reports whether the record gives nothing. Importing such a record deletes the stored one.
func (r *AdditionalTime) isEmpty() bool { return *r.Seconds == 0 }

// Check refuses an item that is not timed.
func (r *AdditionalTime) Check() error { return checkTimed(r.Item) }

func checkTimed(item *ItemRef) error {
	// Participants is the key of the item's group of participants, which only a timed item has.
	return perm.CheckIsTimed(item.ID, item.Participants != 0)
}

// Participation is a user's or a team's entry into a timed item. An omitted time is instant.Never. The tag "derived" says that
// an import computes an omitted EndsAt afresh, and does not keep the stored value.
type Participation struct {
	Head
	Item        *ItemRef     `json:"item" record:"key"`
	Participant *GroupRef    `json:"participant" record:"key"`
	StartedAt   instant.Time `json:"startedAt"`
	EndsAt      instant.Time `json:"endsAt,omitzero" record:"derived"`
	// IsEnded says that somebody ended the participation. EndsAt is then final, and additional time no longer moves it.
	IsEnded bool `json:"isEnded,omitzero"`
	// EndsBy is the end of the grant through which the participant entered. EndsAt is never computed to be later.
	EndsBy instant.Time `json:"endsBy,omitzero"`
}

// clearOutdatedFields clears IsEnded, which a merge may have copied from the stored row, if the input has neither isEnded
// nor endsAt. The end is then computed afresh.
func (r *Participation) clearOutdatedFields() {
	if r.EndsAt == instant.Never && !IsGiven(r, "isEnded") {
		r.IsEnded = false
	}
}

// Check refuses an item that is not timed, a group that cannot enter, and an end before the start.
func (r *Participation) Check() error {
	if instant.Earliest(r.EndsAt, r.EndsBy).Before(r.StartedAt) {
		return fmt.Errorf("endsAt is before startedAt, or endsBy is")
	}
	if r.IsEnded && r.EndsAt == instant.Never {
		return fmt.Errorf("isEnded needs endsAt")
	}
	return cmp.Or(checkTimed(r.Item), perm.CheckParticipant(r.Participant.ID, r.Participant.Type))
}

// Entrant says that a user has entered a timed item, alone or in a team. Each user may enter an item only once.
type Entrant struct {
	Head
	Item *ItemRef  `json:"item" record:"key"`
	User *GroupRef `json:"user" record:"key"`
	// Team is the team through which the user entered, if it did and that is known.
	Team *GroupRef `json:"team,omitzero"`
}

// Check refuses an item that is not timed, and a group that is not a user.
func (r *Entrant) Check() error {
	return cmp.Or(checkTimed(r.Item), checkIsUser(r.User))
}

// UnlockRule opens Item to whoever scores at least MinScore on Prerequisite.
type UnlockRule struct {
	Head
	Item         *ItemRef `json:"item" record:"key"`
	Prerequisite *ItemRef `json:"prerequisite" record:"key"`
	MinScore     *float64 `json:"minScore"`
}

// Check refuses a minimum score outside 0 to 100, and an item that unlocks itself.
func (r *UnlockRule) Check() error {
	return cmp.Or(perm.CheckPrerequisite(r.Item.Key, r.Prerequisite.Key), perm.CheckScore("minScore", *r.MinScore))
}
