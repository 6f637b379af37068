package session

import (
	"context"

	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
	"canopy/internal/store/bulk"
)

// WayIn is a grant, scoped grant or relation that gives access to an item. RefusalsToCutOff says if it may be removed.
type WayIn struct {
	facts perm.WayIn
	// inFeeds is the name under which a feed would list the row.
	inFeeds feedRow
}

type feedRow struct{ kind, key string }

// GrantAsWayIn describes a grant on an item.
func (s *Session) GrantAsWayIn(item *store.Item, grant *store.Grant) WayIn {
	return WayIn{
		facts: perm.WayIn{
			GivesOwnership:    grant.IsOwner && !grant.HasEnded(s.Now),
			IsForParticipants: grant.GrantKey == perm.ParticipantsGrant(item.Participants, item.Key).GrantKey,
		},
		inFeeds: feedRow{"grant", record.SpellKey(grant.GroupID, item.ID, grant.SourceID, string(grant.Origin))},
	}
}

// RelationAsWayIn describes a relation to an item.
func RelationAsWayIn(relation *store.NamedRelation) WayIn {
	return WayIn{inFeeds: feedRow{"relation", record.SpellKey(relation.ParentID, relation.ChildID)}}
}

// ScopedGrantAsWayIn describes a scoped grant on an item.
func ScopedGrantAsWayIn(item *store.Item, grant *store.ScopedGrant) WayIn {
	return WayIn{inFeeds: feedRow{"scopedGrant", record.SpellKey(grant.GroupID, string(grant.Action), item.ID, "", "")}}
}

// RefusalsToCutOff returns, for each way in to an item that the caller owns, why the caller may not cut it off.
// The refusal is nil where it may.
func (s *Session) RefusalsToCutOff(ctx context.Context, ways []WayIn) (refusals []error, err error) {
	keys := make([]string, len(ways))
	for i, way := range ways {
		keys[i] = way.inFeeds.key
	}
	entries, err := bulk.FeedsListing(ctx, s.Store, keys)
	if err != nil {
		return nil, err
	}
	feeds := map[feedRow]string{}
	for _, entry := range entries {
		feeds[feedRow{string(entry.Lists), string(entry.Key)}] = string(entry.Feed)
	}
	refusals = make([]error, len(ways))
	for i, way := range ways {
		way.facts.Feed = feeds[way.inFeeds]
		refusals[i] = s.User.RequireCuttingOff(way.facts)
	}
	return refusals, nil
}
