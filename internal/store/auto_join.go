package store

import (
	"context"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// AutoJoinRules returns the rules of all groups, by group and in order of creation. Rules are few, so it reads them
// all.
func (q *Queries) AutoJoinRules(ctx context.Context) (map[GroupKey][]perm.AutoJoinRule, error) {
	var row perm.AutoJoinRule
	read := reader[perm.AutoJoinRule]{
		`claim, value`, []any{&row.Claim, &row.Value}, func() perm.AutoJoinRule { return row },
	}
	return selectLists[GroupKey](ctx, q, "group_key", read, `auto_join_rules ORDER BY key`, nil)
}

// ReplaceAutoJoinRules replaces one group's rules, and has every token examined again.
func (q *Queries) ReplaceAutoJoinRules(ctx context.Context, group GroupKey, rules []perm.AutoJoinRule) error {
	claims, values := make([]string, len(rules)), make([]string, len(rules))
	for i, rule := range rules {
		claims[i], values[i] = rule.Claim, rule.Value
	}
	return q.exec(ctx, `WITH old AS (DELETE FROM auto_join_rules WHERE group_key = @group),
		version AS (UPDATE settings SET auto_join_version = auto_join_version + 1)
		INSERT INTO auto_join_rules (group_key, claim, value) SELECT @group, * FROM unnest(@claims::text[], @values::text[])`,
		args{"group": group, "claims": claims, "values": values})
}

// ExaminedTokens is the latest iat seen among a user's tokens of one kind, and the tokens with that iat that were
// examined under one version of the rules.
type ExaminedTokens struct {
	perm.SeenToken
	Version int64
	Digests [][]byte
}

// ExaminedTokens returns what is remembered of a user's tokens from this signer, and what is remembered under
// perm.AnySigner.
func (q *Queries) ExaminedTokens(ctx context.Context, user GroupKey, signer string) ([]ExaminedTokens, error) {
	var row ExaminedTokens
	read := reader[ExaminedTokens]{
		`signer, left_out, issued_at, auto_join_version, digests`,
		[]any{&row.Signer, (*[]string)(&row.LeftOut), orNever(&row.IssuedAt), &row.Version, &row.Digests},
		func() ExaminedTokens { return row },
	}
	return selectAll(ctx, q, read, `examined_tokens WHERE user_key = @user AND signer IN (@signer, @any_signer)`,
		args{"user": user, "signer": signer, "any_signer": perm.AnySigner})
}

// SaveExaminedTokens creates or replaces a user's tokens of one kind.
func (q *Queries) SaveExaminedTokens(ctx context.Context, user GroupKey, tokens ExaminedTokens) error {
	return q.exec(ctx, `INSERT INTO examined_tokens (user_key, signer, left_out, issued_at, auto_join_version, digests)
		VALUES (@user, @signer, @left_out, @issued_at, @version, @digests)
		ON CONFLICT (user_key, signer, left_out)
		DO UPDATE SET issued_at = @issued_at, auto_join_version = @version, digests = @digests`,
		args{
			"user": user, "signer": tokens.Signer, "left_out": append([]string{}, tokens.LeftOut...),
			"issued_at": tokens.IssuedAt, "version": tokens.Version, "digests": tokens.Digests,
		})
}

// PredatesTokenMarks reports whether a `canopy token` that did not yet mark its tokens may have run at this time.
func (q *Queries) PredatesTokenMarks(ctx context.Context, issuedAt instant.Time) (bool, error) {
	return q.one(ctx, `SELECT FROM settings WHERE @issued_at < unmarked_tokens_until`, args{"issued_at": issuedAt})
}
