package session

import (
	"context"

	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
	"canopy/internal/store/bulk"
)

// WayIn is a grant, scoped grant or relation that gives access to an item, described for RefusalsToCutOff.
type WayIn struct {
	facts perm.WayIn
	name  recordName
}

// recordName identifies a record in the way that a feed entry does.
type recordName struct {
	// kind is the record's kind in a world file, such as "grant".
	kind string
	// key is a JSON list of the fields that identify the record, such as ["course","chapter-1"] for a relation.
	key string
}

// The next three functions must give the fields of a record key in the order in which package record declares them.

func grantRecordName(groupID, itemID, sourceID string, origin perm.Origin) recordName {
	return recordName{kind: "grant", key: record.EncodeKey(groupID, itemID, sourceID, string(origin))}
}

func relationRecordName(parentID, childID string) recordName {
	return recordName{kind: "relation", key: record.EncodeKey(parentID, childID)}
}

// scopedGrantRecordName is only for a scoped grant on a single item.
func scopedGrantRecordName(groupID string, action perm.Action, itemID string) recordName {
	const noItemType, noScope = "", ""
	return recordName{kind: "scopedGrant", key: record.EncodeKey(groupID, string(action), itemID, noItemType, noScope)}
}

// GrantAsWayIn describes a grant on an item.
func (s *Session) GrantAsWayIn(item *store.Item, grant *store.Grant) WayIn {
	return WayIn{
		facts: perm.WayIn{
			GivesOwnership:    grant.IsOwner && !grant.HasEnded(s.Now),
			IsForParticipants: grant.GrantKey == perm.ParticipantsGrant(item.Participants, item.Key).GrantKey,
		},
		name: grantRecordName(grant.GroupID, item.ID, grant.SourceID, grant.Origin),
	}
}

// RelationAsWayIn describes a relation as a way in to its child.
func RelationAsWayIn(relation *store.RelationWithIDs) WayIn {
	return WayIn{name: relationRecordName(relation.ParentID, relation.ChildID)}
}

// ScopedGrantAsWayIn describes a scoped grant on an item.
func ScopedGrantAsWayIn(item *store.Item, grant *store.ScopedGrant) WayIn {
	return WayIn{name: scopedGrantRecordName(grant.GroupID, grant.Action, item.ID)}
}

// RefusalsToCutOff returns, for each way in, the reason why the caller may not remove it, or nil if the caller may. One
// reason is that a feed maintains the record. The ways in must lead to items that the caller owns.
func (s *Session) RefusalsToCutOff(ctx context.Context, ways []WayIn) (refusals []error, err error) {
	recordKeys := make([]string, len(ways))
	for i, way := range ways {
		recordKeys[i] = way.name.key
	}
	entries, err := bulk.FeedEntriesByRecordKey(ctx, s.Store, recordKeys)
	if err != nil {
		return nil, err
	}
	feedByRecord := map[recordName]string{}
	for _, entry := range entries {
		// entry.Lists is the kind of the record that the feed lists.
		feedByRecord[recordName{kind: string(entry.Lists), key: string(entry.Key)}] = string(entry.Feed)
	}
	refusals = make([]error, len(ways))
	for i, way := range ways {
		way.facts.Feed = feedByRecord[way.name]
		refusals[i] = s.User.RequireCuttingOff(way.facts)
	}
	return refusals, nil
}
