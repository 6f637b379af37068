package store

import (
	"context"

	"github.com/uptrace/bun"
)

// UnlockRule opens an item to whoever scores at least MinScore on the prerequisite. It is one row of unlock_rules.
type UnlockRule struct {
	bun.BaseModel   `bun:"table:unlock_rules"`
	ItemKey         ItemKey `bun:",pk"`
	PrerequisiteKey ItemKey `bun:",pk"`
	MinScore        float64
}

// UnlockRules returns the rules that unlock each of these items, by item and in order of creation. An item with no
// rules is left out.
func (q *Queries) UnlockRules(ctx context.Context, items []ItemKey) (map[ItemKey][]UnlockRule, error) {
	var row UnlockRule
	read := reader[UnlockRule]{
		`item_key, prerequisite_key, min_score`, []any{&row.ItemKey, &row.PrerequisiteKey, &row.MinScore},
		func() UnlockRule { return row },
	}
	return selectLists[ItemKey](ctx, q, "item_key", read, `unlock_rules WHERE item_key = ANY(@items) ORDER BY key`,
		args{"items": items})
}

// UnlockedBy returns the items that a score on a prerequisite unlocks, in the order in which their rules were created.
func (q *Queries) UnlockedBy(ctx context.Context, prerequisite ItemKey, score float64) ([]ItemKey, error) {
	return selectAll(ctx, q, readColumn[ItemKey]("item_key"),
		`unlock_rules WHERE prerequisite_key = @prerequisite AND min_score <= @score ORDER BY key`,
		args{"prerequisite": prerequisite, "score": score})
}

// SaveUnlockRule creates or replaces a rule, or deletes it if minScore is nil.
func (q *Queries) SaveUnlockRule(ctx context.Context, item, prerequisite ItemKey, minScore *float64) error {
	rule := &UnlockRule{ItemKey: item, PrerequisiteKey: prerequisite}
	if minScore == nil {
		return q.deleteRow(ctx, rule)
	}
	rule.MinScore = *minScore
	return q.upsert(ctx, rule)
}
