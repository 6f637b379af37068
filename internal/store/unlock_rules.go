package store

import (
	"context"

	"github.com/uptrace/bun"
)

// UnlockRule is one row of unlock_rules.
type UnlockRule struct {
	bun.BaseModel   `bun:"table:unlock_rules"`
	ItemKey         Key `bun:",pk"`
	PrerequisiteKey Key `bun:",pk"`
	MinScore        float64
}

// UnlockRules returns the rules that unlock these items, in order of creation.
func (q *Queries) UnlockRules(ctx context.Context, items []Key) (map[Key][]UnlockRule, error) {
	var row UnlockRule
	read := reader[UnlockRule]{`item_key, prerequisite_key, min_score`, []any{&row.ItemKey, &row.PrerequisiteKey, &row.MinScore}, func() UnlockRule { return row }}
	return selectLists(ctx, q, "item_key", read, `unlock_rules WHERE item_key = ANY(@items) ORDER BY key`, args{"items": items})
}

// UnlockedBy returns the items that a score on a prerequisite unlocks.
func (q *Queries) UnlockedBy(ctx context.Context, prerequisite Key, score float64) ([]Key, error) {
	return selectAll(ctx, q, column[Key]("item_key"), `unlock_rules WHERE prerequisite_key = @prerequisite AND min_score <= @score ORDER BY key`,
		args{"prerequisite": prerequisite, "score": score})
}

// SaveUnlockRule creates or replaces a rule, or deletes it if minScore is nil.
func (q *Queries) SaveUnlockRule(ctx context.Context, item, prerequisite Key, minScore *float64) error {
	rule := &UnlockRule{ItemKey: item, PrerequisiteKey: prerequisite}
	if minScore != nil {
		rule.MinScore = *minScore
	}
	return q.save(ctx, rule, minScore != nil)
}
