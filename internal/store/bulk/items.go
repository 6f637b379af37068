package bulk

import (
	"cmp"

	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
)

// Each method here describes how one kind of record is stored, for import and export. Its columns point at the fields of
// one record r, through which every row is read or written. A plain column needs no conversion. itemKey and groupKey
// convert between a stored key and a record's reference to an item or a group.

func (m tableMaker) itemTypes() table {
	var r record.ItemType
	return tableOf(&r, table{
		name: "item_types", order: "key",
		identifying: []column{text("name", &r.Name)}, other: []column{text("scoping", &r.Scoping)},
	})
}

// items lists some columns twice, as writeOnly and as readOnly, where the stored value is not simply the record's field.
func (m tableMaker) items() table {
	var r record.Item
	return tableOf(&r, table{
		name: "items", order: "key",
		identifying: []column{m.itemKey("key", &r.ID)},
		other: []column{
			writeOnly("id", func() any { return r.ID.ID }),
			text("type", &r.Type),
			plain("title", &r.Title),
			writeOnly("folded_title", func() any { return store.FoldCase(string(*r.Title)) }),
			plain("description", &r.Description), plain("content", &r.Content), plain("solution", &r.Solution),
			plain("duration_seconds", &r.DurationSeconds),
			plain("requires_entry", &r.RequiresEntry),
			plain("max_team_size", &r.MaxTeamSize), plain("freezes_teams", &r.FreezesTeams),
			// r.ID is the reference to the item. It carries the key of a timed item's PARTICIPANTS group, even if the record omits it.
			writeOnly("participants_key", func() any { return nullIfZero(r.ID.Participants) }),
			m.groupKey("participants_key", &r.Participants).readOnly(),
			writeOnly("scoping", func() any { return string(cmp.Or(r.Scoping, perm.ScopingNone)) }),
			text(`CASE WHEN identifier IS NOT NULL THEN scoping END`, &r.Scoping).readOnly(),
			writeOnly("scope_chain", func() any { return m.itemPaths[r.ID.Key].ScopeChain }),
			m.itemKey(`scope_chain[cardinality(scope_chain)]`, &r.Scope).readOnly(),
			textOrNull("identifier", &r.Identifier),
			writeOnly("slug", func() any { return nullIfZero(m.itemPaths[r.ID.Key].Slug) }),
			text("slug", &r.Slug).readOnly(),
			writeOnly("path", func() any { return nullIfZero(m.itemPaths[r.ID.Key].Path) }),
			m.groupKey("workspace_key", &r.Workspace), m.groupKey("author_key", &r.Author),
			jsonValue("metadata", &r.Metadata),
		},
	})
}

func (m tableMaker) relations() table {
	var r record.Relation
	return tableOf(&r, table{
		name: "item_relations", order: "key",
		identifying: []column{m.itemKey("parent_key", &r.Parent), m.itemKey("child_key", &r.Child)},
		other: []column{
			plain("position", &r.Position),
			level("content_view_propagation", &r.ContentViewPropagation),
			level("upper_view_levels_propagation", &r.UpperViewLevelsPropagation),
			plain("grant_view_propagation", &r.GrantViewPropagation),
			plain("watch_propagation", &r.WatchPropagation),
			plain("edit_propagation", &r.EditPropagation),
			plain("request_help_propagation", &r.RequestHelpPropagation),
			writeOnly("is_borrowed", func() any { return r.IsBorrowed }),
			// is_borrowed is NULL in a relation that is older than the column. That counts as borrowed unless editing passes down.
			plain(`coalesce(is_borrowed, NOT edit_propagation)`, &r.IsBorrowed).readOnly(),
		},
	})
}

// grants leaves out the grant that each timed item's PARTICIPANTS group has, because an import makes that grant itself. A
// grant's schedule is stored in several columns, and is converted on the way in and out.
func (m tableMaker) grants() table {
	var r record.Grant
	var schedule perm.Schedule
	t := tableOf(&r, table{
		name: "permissions_granted", order: "key",
		filter: `(group_key, item_key, source_key, origin) NOT IN (
			SELECT participants_key, key, participants_key, 'OTHER' FROM items WHERE participants_key IS NOT NULL)`,
		identifying: []column{
			m.groupKey("group_key", &r.Group), m.itemKey("item_key", &r.Item), m.groupKey("source_key", &r.SourceGroup),
			text("origin", &r.Origin),
		},
		other: []column{
			level("can_view", &r.CanView), level("can_grant_view", &r.CanGrantView),
			level("can_watch", &r.CanWatch), level("can_edit", &r.CanEdit),
			plain("is_owner", &r.IsOwner), plain("can_make_session_official", &r.CanMakeSessionOfficial),
			timestamp("can_enter_from", &r.CanEnterFrom), timestamp("can_enter_until", &r.CanEnterUntil),
			timestamp("expires_at", &r.ExpiresAt),
			m.groupKey("helper_key", &r.CanRequestHelpTo), timestamp("updated_at", &r.UpdatedAt),
		},
	})
	for i, name := range store.ScheduleColumns() {
		t.other = append(t.other, timestamp(name, &schedule[i]))
	}
	t.setCurrent = func(given record.Record) {
		r = *given.(*record.Grant)
		resolved := r.Resolved()
		r.Origin, schedule = resolved.Origin, resolved.Schedule
		r.UpdatedAt = cmp.Or[instant.Time](r.UpdatedAt, m.now)
	}
	t.current = func() record.Record {
		r.SetSchedule(schedule)
		return &r
	}
	return t
}

func (m tableMaker) scopedGrants() table {
	var r record.ScopedGrant
	return tableOf(&r, table{
		name: "scoped_grants", order: "key", hasNullableIdentifying: true,
		identifying: []column{
			m.groupKey("group_key", &r.Group), text("action", &r.Action),
			textOrNull("item_type", &r.ItemType), m.itemKey("scope_key", &r.Scope), m.itemKey("item_key", &r.Item),
		},
		other: []column{timestamp("expires_at", &r.ExpiresAt)},
	})
}

func (m tableMaker) officialSessions() table {
	var r record.OfficialSession
	return tableOf(&r, table{
		name: "official_sessions", order: "group_key",
		identifying: []column{m.groupKey("group_key", &r.Group)}, other: []column{m.itemKey("item_key", &r.Item)},
	})
}

func (m tableMaker) additionalTimes() table {
	var r record.AdditionalTime
	return tableOf(&r, table{
		name: "additional_times", order: `item_key, (SELECT id FROM groups WHERE key = group_key)`,
		identifying: []column{m.itemKey("item_key", &r.Item), m.groupKey("group_key", &r.Group)},
		other:       []column{plain("seconds", &r.Seconds)},
	})
}

func (m tableMaker) participations() table {
	var r record.Participation
	return tableOf(&r, table{
		name: "participations", order: "item_key, participant_key",
		identifying: []column{m.itemKey("item_key", &r.Item), m.groupKey("participant_key", &r.Participant)},
		other: []column{
			// is_ended says that somebody ended the participation. ends_by is the end of the grant through which it was entered.
			timestamp("started_at", &r.StartedAt), plain("is_ended", &r.IsEnded), timestamp("ends_by", &r.EndsBy),
			// A participation ends when the participant's membership of the item's PARTICIPANTS group does.
			timestamp(`(SELECT expires_at FROM memberships
				WHERE member_key = participant_key
				AND group_key = (SELECT participants_key FROM items WHERE key = item_key))`, &r.EndsAt).readOnly(),
		},
	})
}

// entrants describes the table of the users who have entered a timed item, alone or with a team.
func (m tableMaker) entrants() table {
	var r record.Entrant
	return tableOf(&r, table{
		name: "entrants", order: "item_key, user_key",
		identifying: []column{m.itemKey("item_key", &r.Item), m.groupKey("user_key", &r.User)},
		other:       []column{m.groupKey("team_key", &r.Team)},
	})
}

func (m tableMaker) leftMemberships() table {
	var r record.LeftMembership
	return tableOf(&r, table{
		name: "left_memberships", order: "group_key, user_key",
		identifying: []column{m.groupKey("user_key", &r.User), m.groupKey("group_key", &r.Group)},
		other:       []column{timestamp("expires_at", &r.ExpiresAt)},
	})
}

func (m tableMaker) unlockRules() table {
	var r record.UnlockRule
	return tableOf(&r, table{
		name: "unlock_rules", order: "key",
		identifying: []column{m.itemKey("item_key", &r.Item), m.itemKey("prerequisite_key", &r.Prerequisite)},
		other:       []column{plain("min_score", &r.MinScore)},
	})
}

func (m tableMaker) annotations() table {
	var r record.Annotation
	return tableOf(&r, table{
		name: "annotations", order: "key",
		identifying: []column{text("id", &r.ID)},
		other: []column{
			text("kind", &r.Type), text("body", &r.Body),
			m.itemKey("item_key", &r.Item), m.itemKey("linked_item_key", &r.LinkedItem),
			m.groupKey("author_key", &r.Author), m.groupKey("workspace_key", &r.Workspace),
			plain("is_promotable", &r.IsPromotable), plain("is_promoted", &r.IsPromoted),
			textOrNull("agreed_end", &r.AgreedEnd), plain("is_rejected", &r.IsRejected),
		},
	})
}
