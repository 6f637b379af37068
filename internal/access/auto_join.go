package access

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

// AutoJoinRules is for admins.
func (s *Session) AutoJoinRules(ctx context.Context, groups []*Group, _ None) (_ [][]perm.AutoJoinRule, err error) {
	var rules map[GroupKey][]perm.AutoJoinRule
	if s.user.IsAdmin() {
		rules, err = s.q.AutoJoinRules(ctx)
	}
	return mapped(groups, func(g *Group) []perm.AutoJoinRule { return rules[g.row.Key] }), err
}

// SetAutoJoinRules is for admins.
func (s *Session) SetAutoJoinRules(ctx context.Context, in SetAutoJoinRulesInput) (*GroupPayload, error) {
	return s.changeGroup(ctx, in.GroupID, plan{action: "setAutoJoinRules", isAlone: true}, func(c *change) error {
		group, err := c.visibleGroup(ctx, in.GroupID)
		if err != nil {
			return err
		}
		if err := c.requireAdmin("set auto-join rules"); err != nil {
			return err
		}
		if err := perm.CheckJoinable(group.facts()); err != nil {
			return err
		}
		var rules []perm.AutoJoinRule
		for _, rule := range in.Rules {
			if err := c.checkName("claim", rule.Claim); err != nil {
				return err
			}
			if !slices.Contains(rules, rule) {
				rules = append(rules, rule)
			}
		}
		old, err := c.q.AutoJoinRules(ctx)
		if err != nil {
			return err
		}
		c.record(store.AuditEntry{GroupID: group.ID}, old[group.Key], rules)
		return c.q.ReplaceAutoJoinRules(ctx, group.Key, rules)
	})
}
