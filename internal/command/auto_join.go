package command

import (
	"context"
	"slices"

	"canopy/internal/perm"
	"canopy/internal/store"
)

// SetAutoJoinRulesInput names a group, and all its rules.
type SetAutoJoinRulesInput struct {
	GroupID string
	Rules   []perm.AutoJoinRule
}

// SetAutoJoinRules replaces a group's auto-join rules, and drops repeated ones. Only admins may call it.
func (w *Writer) SetAutoJoinRules(ctx context.Context, in SetAutoJoinRulesInput) (*GroupResult, error) {
	return w.mutateGroup(ctx, in.GroupID, plan{name: "setAutoJoinRules", locksWorld: true}, func(c *change) error {
		group, err := c.VisibleGroup(ctx, in.GroupID)
		if err != nil {
			return err
		}
		if err := c.RequireAdmin("set auto-join rules"); err != nil {
			return err
		}
		if err := perm.CheckJoinable(group.Facts()); err != nil {
			return err
		}
		var rules []perm.AutoJoinRule
		for _, rule := range in.Rules {
			// This refuses a claim's name that is empty or too long.
			if err := c.CheckName("claim", rule.Claim); err != nil {
				return err
			}
			if !slices.Contains(rules, rule) {
				rules = append(rules, rule)
			}
		}
		old, err := c.Store.AutoJoinRules(ctx)
		if err != nil {
			return err
		}
		c.record(store.AuditEntry{GroupID: group.ID}, old[group.Key], rules)
		return c.Store.ReplaceAutoJoinRules(ctx, group.Key, rules)
	})
}
