package record

import (
	"cmp"
	"fmt"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// Grant gives a group rights on an item. The "record" tags are explained in fields.go.
type Grant struct {
	Head
	Group                  *GroupRef           `json:"group" record:"key"`
	Item                   *ItemRef            `json:"item" record:"key"`
	SourceGroup            *GroupRef           `json:"sourceGroup" record:"key"`
	Origin                 perm.Origin         `json:"origin,omitzero" record:"key"`
	CanView                perm.ViewLevel      `json:"canView,omitzero"`
	CanGrantView           perm.GrantViewLevel `json:"canGrantView,omitzero"`
	CanWatch               perm.WatchLevel     `json:"canWatch,omitzero"`
	CanEdit                perm.EditLevel      `json:"canEdit,omitzero"`
	IsOwner                bool                `json:"isOwner,omitzero"`
	CanMakeSessionOfficial bool                `json:"canMakeSessionOfficial,omitzero"`
	CanEnterFrom           instant.Time        `json:"canEnterFrom,omitzero"`
	CanEnterUntil          instant.Time        `json:"canEnterUntil,omitzero"`
	ViewSchedule           []ScheduledView     `json:"viewSchedule,omitzero"`
	CanRequestHelpTo       *GroupRef           `json:"canRequestHelpTo,omitzero"`
	ExpiresAt              instant.Time        `json:"expiresAt,omitzero"`
	UpdatedAt              instant.Time        `json:"updatedAt,omitzero" record:"derived"`
}

// ScheduledView is one entry of a grant's schedule.
type ScheduledView struct {
	Level perm.ViewLevel `json:"level"`
	From  *instant.Time  `json:"from"`
}

func (r *Grant) origin() perm.Origin { return cmp.Or(r.Origin, perm.OriginGroupMembership) }

func (r *Grant) schedule() (perm.Schedule, error) {
	entries := make([]perm.ScheduledView, len(r.ViewSchedule))
	for i, entry := range r.ViewSchedule {
		if entry.From == nil {
			return perm.Schedule{}, fmt.Errorf(`each entry of viewSchedule needs "from"`)
		}
		entries[i] = perm.ScheduledView{Level: entry.Level, From: *entry.From}
	}
	return perm.NewSchedule(entries)
}

// canonical returns a copy in the form that an export would write, so that records that mean the same compare as equal.
func (r *Grant) canonical() Record {
	normalized := *r
	normalized.Origin = r.origin()
	if schedule, err := r.schedule(); err == nil {
		normalized.SetSchedule(schedule)
	}
	return &normalized
}

// SetSchedule sets ViewSchedule to the schedule's entries, from the lowest level up.
func (r *Grant) SetSchedule(schedule perm.Schedule) {
	r.ViewSchedule = nil
	for _, entry := range schedule.Entries() {
		r.ViewSchedule = append(r.ViewSchedule, ScheduledView{Level: entry.Level, From: &entry.From})
	}
}

// isEmpty reports whether the grant gives nothing. Importing such a record deletes the stored grant.
func (r *Grant) isEmpty() bool { return r.Resolved().Terms == perm.Terms{} }

// Check refuses an invalid schedule. It also refuses the grant through which a timed item's participants read it, because
// Canopy keeps that grant itself.
func (r *Grant) Check() error {
	if r.Resolved().GrantKey == perm.ParticipantsGrant(r.Item.Participants, r.Item.Key).GrantKey {
		return fmt.Errorf("the grant of a PARTICIPANTS group comes with its timed item, and has no record")
	}
	_, err := r.schedule()
	return err
}

// Resolved returns the record as a perm.Grant, with database keys in place of references. Its Terms are zero if the record
// gives nothing but an end.
func (r *Grant) Resolved() perm.Grant {
	schedule, _ := r.schedule() // Check reports an invalid schedule.
	return perm.Grant{
		GrantKey: perm.GrantKey{Group: r.Group.Key, Item: r.Item.Key, Source: r.SourceGroup.Key, Origin: r.origin()},
		Terms: perm.Terms{
			Rights: perm.Rights{
				CanView: r.CanView, CanGrantView: r.CanGrantView, CanWatch: r.CanWatch, CanEdit: r.CanEdit,
				IsOwner: r.IsOwner, CanMakeSessionOfficial: r.CanMakeSessionOfficial,
			},
			Window:    perm.Window{CanEnterFrom: r.CanEnterFrom, CanEnterUntil: r.CanEnterUntil},
			Schedule:  schedule,
			Helper:    r.CanRequestHelpTo.KeyOrZero(),
			ExpiresAt: r.ExpiresAt,
		}.ZeroIfOnlyEnd(),
	}
}

// ScopedGrant gives a group one action on one item, or on a type.
type ScopedGrant struct {
	Head
	Group     *GroupRef    `json:"group" record:"key"`
	Action    perm.Action  `json:"action" record:"key"`
	Item      *ItemRef     `json:"item,omitzero" record:"key"`
	ItemType  ID           `json:"itemType,omitzero" record:"key"`
	Scope     *ItemRef     `json:"scope,omitzero" record:"key"`
	ExpiresAt instant.Time `json:"expiresAt,omitzero"`
}

// Check refuses a scoped grant unless it names either one item, or one type of item with or without a scope.
func (r *ScopedGrant) Check() error {
	return perm.CheckScopedTarget(r.Item != nil, r.ItemType != "", r.Scope != nil)
}
