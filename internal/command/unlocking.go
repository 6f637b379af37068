package command

import (
	"context"

	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
)

// SetUnlockRuleInput says which score on the prerequisite unlocks the item. A null MinScore removes the rule.
type SetUnlockRuleInput struct {
	ItemID, PrerequisiteID string
	MinScore               optional.Field[*float64]
}

// ReportScoreInput is a participant's score on an item.
type ReportScoreInput struct {
	ItemID, ParticipantID string
	Score                 float64
}

// SetUnlockRule creates, changes or removes an unlock rule. The caller needs canEdit ALL on the item. Unless the rule
// is removed, the caller must also see the prerequisite, and have the rights that checkUnlockRule describes.
func (w *Writer) SetUnlockRule(ctx context.Context, in SetUnlockRuleInput) (*ItemResult, error) {
	return w.mutateItem(ctx, in.ItemID, plan{name: "setUnlockRule", exclusiveLocks: []string{in.ItemID}}, func(c *change) error {
		item, err := c.VisibleItem(ctx, in.ItemID, session.RequireEdit)
		if err != nil {
			return err
		}
		prerequisite, err := c.FindItem(ctx, in.PrerequisiteID)
		if err != nil {
			return err
		}
		rules, err := c.Store.UnlockRules(ctx, []ItemKey{item.Key})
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
		optional.AssignNullable(&minScore, in.MinScore)
		// A hidden prerequisite may be named only to remove a rule that exists.
		if !prerequisite.IsVisible() && (minScore != nil || old == nil) {
			return session.NotFound("item", in.PrerequisiteID)
		}
		if minScore != nil {
			if err := c.checkUnlockRule(ctx, item, prerequisite, *minScore); err != nil {
				return err
			}
		}
		c.record(itemAuditEntry(item.Item), auditFields{"prerequisiteId": prerequisite.ID, "minScore": old},
			auditFields{"prerequisiteId": prerequisite.ID, "minScore": minScore})
		return c.Store.SaveUnlockRule(ctx, item.Key, prerequisite.Key, minScore)
	})
}

// checkUnlockRule checks a rule, and the caller's right to set it. The caller needs canGrantView CONTENT on the item,
// with no end. On the prerequisite the caller needs canWatch RESULT or canEdit ALL, or else the privilege
// UNLOCK_FROM_ANY_ITEM.
func (c *change) checkUnlockRule(ctx context.Context, item, prerequisite *session.Item, minScore float64) error {
	if err := item.Can.Require(item.ID, perm.GrantViewContent); err != nil {
		return err
	}
	tenure, err := c.TenureOn(ctx, item)
	if err != nil {
		return err
	}
	if err := perm.RequireNoEnd(tenure.EndOf(perm.GrantViewContent), "set an unlock rule"); err != nil {
		return err
	}
	if !prerequisite.Can.Has(perm.WatchResult) && !prerequisite.Can.Has(perm.EditAll) {
		const operation = "unlock from an item that you neither watch nor edit"
		if err := c.RequirePrivilege(ctx, perm.PrivilegeUnlockFromAnyItem, operation); err != nil {
			return err
		}
	}
	if err := perm.CheckPrerequisite(item.Key, prerequisite.Key); err != nil {
		return err
	}
	return perm.CheckScore("minScore", minScore)
}

// ReportScore applies the unlock rules to a participant's score on an item. Only admins may call it.
func (w *Writer) ReportScore(ctx context.Context, in ReportScoreInput) (*UnlockResult, error) {
	var unlocked []ItemKey
	_, err := w.mutate(ctx, plan{name: "reportScore", exclusiveLocks: []string{in.ParticipantID}}, func(c *change) error {
		if err := c.RequireAdmin("report a score"); err != nil {
			return err
		}
		if err := perm.CheckScore("score", in.Score); err != nil {
			return err
		}
		item, err := c.VisibleItem(ctx, in.ItemID)
		if err != nil {
			return err
		}
		participant, err := c.VisibleGroup(ctx, in.ParticipantID)
		if err != nil {
			return err
		}
		if err := perm.CheckParticipant(participant.ID, participant.Type); err != nil {
			return err
		}
		entry := itemAuditEntry(item.Item)
		entry.SubjectID = participant.ID
		c.record(entry, nil, auditFields{"score": in.Score})
		unlocked, err = c.unlock(ctx, participant.Group, item.Key, in.Score)
		return err
	})
	if err != nil {
		return nil, err
	}
	return &UnlockResult{unlocked}, nil
}

// unlock gives the participant a grant on each item that this score on the prerequisite unlocks. It returns the items
// whose grant is new or has changed.
func (c *change) unlock(
	ctx context.Context, participant *store.Group, prerequisite ItemKey, score float64,
) (unlocked []ItemKey, err error) {
	keys, err := c.Store.UnlockedBy(ctx, prerequisite, score)
	if err != nil {
		return nil, err
	}
	items, err := c.Store.ItemsByKey(ctx, c.Viewer, keys)
	if err != nil {
		return nil, err
	}
	var writes []grantWrite
	for i := range items {
		// The participant is both the receiver and the source. If no such grant is stored, old stays one that gives nothing.
		old := selfGrant(participant, &items[i], perm.OriginItemUnlocking)
		stored, err := c.Store.Grant(ctx, old.GrantKey)
		if err != nil {
			return nil, err
		}
		optional.Assign(&old, stored)
		isTimed := items[i].Participants != 0
		// Unlocked adds the right to enter a timed item, or to read any other item.
		if terms := old.Unlocked(isTimed, c.Now); terms != old.Terms {
			writes, unlocked = append(writes, writeOfTerms(old, terms)), append(unlocked, items[i].Key)
		}
	}
	return unlocked, c.writeGrants(ctx, writes...)
}
