package command

import (
	"context"

	"canopy/internal/fault"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// TimingInput has the changes to an item's timing: whether it must be entered, how long a participation lasts, and the
// rules for teams. FreezesTeams keeps users from joining or leaving a team while the team's participation runs.
type TimingInput struct {
	DurationSeconds, MaxTeamSize optional.Field[*int]
	RequiresEntry, FreezesTeams  *bool
}

func (in TimingInput) changesTiming() bool {
	return in.DurationSeconds.IsSet() || in.MaxTeamSize.IsSet() || in.RequiresEntry != nil || in.FreezesTeams != nil
}

// mergedWith returns an item's duration and entry rules as they are once the input is applied. A duration of zero means
// that the item has no time limit.
func (in TimingInput) mergedWith(seconds int, rules perm.EntryRules) (int, perm.EntryRules, error) {
	if given := in.DurationSeconds.Value(); given != nil {
		if err := perm.CheckDuration(*given); err != nil {
			return 0, rules, err
		}
	}
	if err := perm.CheckUserLimit("maxTeamSize", in.MaxTeamSize.Value()); err != nil {
		return 0, rules, err
	}
	optional.AssignOrClear(&seconds, in.DurationSeconds)
	optional.Assign(&rules.RequiresEntry, in.RequiresEntry)
	if seconds != 0 && in.RequiresEntry != nil && !*in.RequiresEntry {
		return 0, rules, fault.BadInput.New("an item with durationSeconds always requires entry; set that to null too")
	}
	if !rules.IsTimed(seconds != 0) {
		rules = perm.EntryRules{} // An item that is not timed keeps none of its old rules for teams.
	}
	optional.AssignOrClear(&rules.MaxTeamSize, in.MaxTeamSize)
	optional.Assign(&rules.FreezesTeams, in.FreezesTeams)
	return seconds, rules, rules.Check(seconds != 0)
}

// setTiming applies the input to an item's timing, and stores the item. It also creates, updates or deletes what only a
// timed item has, such as its group of participants. texts has the item's description, content, solution and metadata,
// which are stored with it.
func (c *change) setTiming(ctx context.Context, item *store.Item, texts store.Texts, in TimingInput) error {
	stored, err := c.Store.EntryRules(ctx, item.Key)
	if err != nil {
		return err
	}
	old := stored[item.Key]
	seconds, rules, err := in.mergedWith(item.DurationSeconds, old)
	if err != nil {
		return err
	}
	if rules != old {
		c.record(itemAuditEntry(item), entryRulesForAudit(old), entryRulesForAudit(rules))
		if err := c.Store.SaveEntryRules(ctx, item.Key, rules); err != nil {
			return err
		}
	}
	if !rules.IsTimed(seconds != 0) {
		return c.makeUntimed(ctx, item, texts)
	}
	return c.makeTimed(ctx, item, texts, seconds)
}

func entryRulesForAudit(rules perm.EntryRules) auditFields {
	return auditFields{
		"requiresEntry": rules.RequiresEntry, "maxTeamSize": optional.OrNil(rules.MaxTeamSize),
		"freezesTeams": rules.FreezesTeams,
	}
}
