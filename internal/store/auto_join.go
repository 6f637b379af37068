package store

import (
	"context"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// AutoJoinRules returns every group's rules, in order. They are few.
func (q *Queries) AutoJoinRules(ctx context.Context) (map[Key][]perm.AutoJoinRule, error) {
	var row perm.AutoJoinRule
	read := reader[perm.AutoJoinRule]{`claim, value`, []any{&row.Claim, &row.Value}, func() perm.AutoJoinRule { return row }}
	return selectLists(ctx, q, "group_key", read, `auto_join_rules ORDER BY key`, nil)
}

// ReplaceAutoJoinRules replaces one group's rules, and has every token examined again.
func (q *Queries) ReplaceAutoJoinRules(ctx context.Context, group Key, rules []perm.AutoJoinRule) error {
	claims, values := make([]string, len(rules)), make([]string, len(rules))
	for i, rule := range rules {
		claims[i], values[i] = rule.Claim, rule.Value
	}
	return q.exec(ctx, `WITH old AS (DELETE FROM auto_join_rules WHERE group_key = @group),
		version AS (UPDATE settings SET auto_join_version = auto_join_version + 1)
		INSERT INTO auto_join_rules (group_key, claim, value) SELECT @group, * FROM unnest(@claims::text[], @values::text[])`,
		args{"group": group, "claims": claims, "values": values})
}

// ExaminedTokens is the latest iat seen for a user, and the tokens with it that were examined under one version of the rules.
type ExaminedTokens struct {
	IssuedAt instant.Time
	Version  int64
	Digests  [][]byte
}

// ExaminedTokens returns a user's, or nil.
func (q *Queries) ExaminedTokens(ctx context.Context, user Key) (*ExaminedTokens, error) {
	var row ExaminedTokens
	read := reader[ExaminedTokens]{`issued_at, auto_join_version, digests`, []any{orNever(&row.IssuedAt), &row.Version, &row.Digests}, func() ExaminedTokens { return row }}
	return selectOne(ctx, q, read, `examined_tokens WHERE user_key = @user`, args{"user": user})
}

// SaveExaminedTokens creates or replaces a user's.
func (q *Queries) SaveExaminedTokens(ctx context.Context, user Key, tokens ExaminedTokens) error {
	return q.exec(ctx, `INSERT INTO examined_tokens VALUES (@user, @issued_at, @version, @digests)
		ON CONFLICT (user_key) DO UPDATE SET issued_at = @issued_at, auto_join_version = @version, digests = @digests`,
		args{"user": user, "issued_at": tokens.IssuedAt, "version": tokens.Version, "digests": tokens.Digests})
}
