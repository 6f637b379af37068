package access

import (
	"context"
	"fmt"

	"canopy/internal/perm"
)

// HoldersArgs asks for a page of the users who hold at least these levels.
type HoldersArgs struct {
	PageArgs
	Levels perm.Rights
}

// Holders lists, for each item, the users who hold some levels, of those whom the caller may inspect there.
func (s *Session) Holders(ctx context.Context, items []*Item, args HoldersArgs) ([]*GroupConnection, error) {
	if !args.Levels.HasAnyLevel() {
		args.Levels.CanView = perm.ViewInfo
	}
	groupAccess, err := s.groupAccess(ctx)
	if err != nil {
		return nil, err
	}
	facts := mapped(items, func(i *Item) *perm.Item { return &i.row.Item })
	sources, err := s.sources(ctx, facts)
	if err != nil {
		return nil, err
	}
	authors, err := s.q.Subjects(ctx, distinct(mapped(facts, func(i *perm.Item) GroupKey { return i.Author })), s.now)
	if err != nil {
		return nil, err
	}
	// Items of one tree mostly have the same holders, who are then listed once.
	owners, ownerOf, setsByOwner := make([]ItemKey, len(items)), map[string]ItemKey{}, map[ItemKey][][]GroupKey{}
	for i, item := range items {
		sets := perm.Holders(facts[i], sources[i], authors[item.row.Author], args.Levels, s.now)
		sets = append(sets, groupAccess.InspectableUnder(s.user, item.Permissions.Permissions))
		signature := fmt.Sprint(sets)
		if ownerOf[signature] == 0 {
			ownerOf[signature], setsByOwner[item.row.Key] = item.row.Key, sets
		}
		owners[i] = ownerOf[signature]
	}
	return groupLists(ctx, s, owners, "holders", args.PageArgs, s.q.UsersUnder(setsByOwner, s.now))
}

// sources returns all that gives any group anything on each item.
func (s *Session) sources(ctx context.Context, items []*perm.Item) ([]perm.Sources, error) {
	generated, err := s.q.GeneratedOn(ctx, mapped(items, func(i *perm.Item) ItemKey { return i.Key })...)
	if err != nil {
		return nil, err
	}
	scoped, err := s.q.ScopedGrantsAround(ctx, items)
	if err != nil {
		return nil, err
	}
	stewards, err := s.q.Stewards(ctx, distinct(mapped(items, func(i *perm.Item) GroupKey { return i.Workspace })), s.now)
	byItem := map[ItemKey]map[GroupKey]perm.Generated{}
	for _, row := range generated {
		if byItem[row.Item] == nil {
			byItem[row.Item] = map[GroupKey]perm.Generated{}
		}
		byItem[row.Item][row.Group] = row.Generated
	}
	return mapped(items, func(i *perm.Item) perm.Sources {
		return perm.Sources{Generated: byItem[i.Key], Scoped: scoped, Stewards: stewards[i.Workspace]}
	}), err
}
