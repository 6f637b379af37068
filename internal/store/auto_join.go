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

// ReplaceAutoJoinRules replaces one group's rules. It also raises the version of the rules, so that every token is
// checked against them again.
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

// ExaminedTokens remembers which of a user's newest tokens have been checked against the auto-join rules. A token can
// declare that it leaves some claims out. A user has one ExaminedTokens for each combination of signer and such left-out claims.
// Its IssuedAt is the latest iat claim seen among the tokens with that combination.
type ExaminedTokens struct {
	perm.SeenToken
	// Version is the version of the auto-join rules against which the tokens were checked.
	Version int64
	// Digests has a hash of each checked token that was issued at IssuedAt.
	Digests [][]byte
}

// ExaminedTokens returns what is remembered of a user's tokens from this signer, and what is remembered under
// perm.AnySigner, which counts for every signer.
func (q *Queries) ExaminedTokens(ctx context.Context, user GroupKey, signer string) ([]ExaminedTokens, error) {
	var row ExaminedTokens
	read := reader[ExaminedTokens]{
		`signer, left_out, issued_at, auto_join_version, digests`,
		[]any{&row.Signer, (*[]string)(&row.LeftOut), nullAsNever(&row.IssuedAt), &row.Version, &row.Digests},
		func() ExaminedTokens { return row },
	}
	return selectAll(ctx, q, read, `examined_tokens WHERE user_key = @user AND signer IN (@signer, @any_signer)`,
		args{"user": user, "signer": signer, "any_signer": perm.AnySigner})
}

// SaveExaminedTokens creates or replaces the user's row for one combination of signer and left-out claims.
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

// PredatesTokenMarks reports whether a token that was issued at this time may come from an older version of the command
// `canopy token`. The command now marks a token that it makes without claims, which says nothing about the user's groups.
// The older version did not.
func (q *Queries) PredatesTokenMarks(ctx context.Context, issuedAt instant.Time) (bool, error) {
	return q.scanOne(ctx, `SELECT FROM settings WHERE @issued_at < unmarked_tokens_until`, args{"issued_at": issuedAt})
}
