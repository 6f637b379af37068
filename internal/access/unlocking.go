package access

import (
	"context"
	"slices"

	"github.com/99designs/gqlgen/graphql"

	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// UnlockRule is a score on a visible prerequisite that unlocks an item.
type UnlockRule struct {
	Prerequisite *Item
	MinScore     float64
}

// SetUnlockRuleInput names a rule, and its score or none.
type SetUnlockRuleInput struct {
	ItemID, PrerequisiteID string
	MinScore               graphql.Omittable[*float64]
}

// ReportScoreInput is a participant's score on an item.
type ReportScoreInput struct {
	ItemID, ParticipantID string
	Score                 float64
}

// UnlockPayload returns the items that a score unlocked.
type UnlockPayload struct {
	outcome *Outcome
	keys    []ItemKey
}

// Unlocked is empty when nothing was new.
func (p *UnlockPayload) Unlocked(ctx context.Context) ([]*Item, error) {
	s, err := p.outcome.session(ctx)
	if err != nil {
		return nil, err
	}
	rows, err := s.q.ItemsByKey(ctx, s.viewer, p.keys)
	return slices.DeleteFunc(s.newItems(rows), func(i *Item) bool { return i == nil }), err
}

// UnlockRules returns the rules that unlock each item, without those whose prerequisite is hidden.
func (s *Session) UnlockRules(ctx context.Context, items []*Item, _ None) ([][]UnlockRule, error) {
	rules, err := s.q.UnlockRules(ctx, mapped(items, itemKey))
	if err != nil {
		return nil, err
	}
	var keys []ItemKey
	for _, list := range rules {
		keys = append(keys, mapped(list, func(rule store.UnlockRule) ItemKey { return rule.PrerequisiteKey })...)
	}
	prerequisites, err := s.visibleItems(ctx, keys)
	return mapped(items, func(item *Item) (shown []UnlockRule) {
		for _, rule := range rules[item.row.Key] {
			if prerequisite := prerequisites[rule.PrerequisiteKey]; prerequisite != nil {
				shown = append(shown, UnlockRule{prerequisite, rule.MinScore})
			}
		}
		return shown
	}), err
}

// SetUnlockRule needs canEdit ALL. Unless it removes the rule, it also needs canGrantView CONTENT, and INFO on the prerequisite.
func (s *Session) SetUnlockRule(ctx context.Context, in SetUnlockRuleInput) (*ItemPayload, error) {
	return s.changeItem(ctx, in.ItemID, plan{action: "setUnlockRule", locks: []string{in.ItemID}}, func(c *change) error {
		item, err := c.visibleItem(ctx, in.ItemID, (*target).requireEdit)
		if err != nil {
			return err
		}
		prerequisite, err := c.anyItem(ctx, in.PrerequisiteID)
		if err != nil {
			return err
		}
		rules, err := c.q.UnlockRules(ctx, []ItemKey{item.Key})
		if err != nil {
			return err
		}
		var old *float64
		for _, rule := range rules[item.Key] {
			if prerequisite != nil && rule.PrerequisiteKey == prerequisite.Key {
				old = &rule.MinScore
			}
		}
		minScore := old
		assignNullable(&minScore, in.MinScore)
		if !prerequisite.isVisible() && (minScore != nil || old == nil) {
			return notFound("item", in.PrerequisiteID)
		}
		if minScore != nil {
			if err := checkUnlockRule(item, prerequisite, *minScore); err != nil {
				return err
			}
		}
		c.record(aboutItem(item.Item), fields{"prerequisiteId": prerequisite.ID, "minScore": old}, fields{"prerequisiteId": prerequisite.ID, "minScore": minScore})
		return c.q.SaveUnlockRule(ctx, item.Key, prerequisite.Key, minScore)
	})
}

func checkUnlockRule(item, prerequisite *target, minScore float64) error {
	if err := item.can.Require(item.ID, perm.GrantViewContent); err != nil {
		return err
	}
	if item.Key == prerequisite.Key {
		return fault.BadInput.New("an item cannot be its own prerequisite")
	}
	return perm.CheckScore("minScore", minScore)
}

// ReportScore is for admins.
func (s *Session) ReportScore(ctx context.Context, in ReportScoreInput) (*UnlockPayload, error) {
	var unlocked []ItemKey
	outcome, err := s.mutate(ctx, plan{action: "reportScore", locks: []string{in.ParticipantID}}, func(c *change) error {
		if err := c.requireAdmin("report a score"); err != nil {
			return err
		}
		if err := perm.CheckScore("score", in.Score); err != nil {
			return err
		}
		item, err := c.visibleItem(ctx, in.ItemID)
		if err != nil {
			return err
		}
		participant, err := c.visibleGroup(ctx, in.ParticipantID)
		if err != nil {
			return err
		}
		if participant.Type != perm.TypeUser && participant.Type != perm.TypeTeam {
			return fault.BadInput.New("a participant is a user or a team, and %q is a %s", participant.ID, participant.Type)
		}
		entry := aboutItem(item.Item)
		entry.SubjectID = participant.ID
		c.record(entry, nil, fields{"score": in.Score})
		unlocked, err = c.unlock(ctx, participant.Group, item.Key, in.Score)
		return err
	})
	if err != nil {
		return nil, err
	}
	return &UnlockPayload{outcome, unlocked}, nil
}

func (c *change) unlock(ctx context.Context, participant *store.Group, prerequisite ItemKey, score float64) (unlocked []ItemKey, err error) {
	keys, err := c.q.UnlockedBy(ctx, prerequisite, score)
	if err != nil {
		return nil, err
	}
	items, err := c.q.ItemsByKey(ctx, c.viewer, keys)
	if err != nil {
		return nil, err
	}
	var writes []grantWrite
	for i := range items {
		old := selfGrant(participant, &items[i], perm.OriginItemUnlocking)
		stored, err := c.q.Grant(ctx, old.GrantKey)
		if err != nil {
			return nil, err
		}
		assign(&old, stored)
		if terms := old.Unlocked(items[i].Participants != 0, c.now); terms != old.Terms {
			writes, unlocked = append(writes, withTerms(old, terms)), append(unlocked, items[i].Key)
		}
	}
	return unlocked, c.writeGrants(ctx, writes...)
}
