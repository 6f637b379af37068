package bulk

import (
	"cmp"

	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
)

func (m mapping) itemTypes() table {
	var r record.ItemType
	return tableOf(&r, table{
		name: "item_types", order: "key",
		key: []column{text("name", &r.Name)}, rest: []column{text("scoping", &r.Scoping)},
	})
}

func (m mapping) items() table {
	var r record.Item
	return tableOf(&r, table{
		name: "items", order: "key",
		key: []column{m.item("key", &r.ID)},
		rest: []column{
			derived("id", func() any { return r.ID.ID }),
			text("type", &r.Type),
			plain("title", &r.Title),
			derived("folded_title", func() any { return store.Fold(string(*r.Title)) }),
			plain("description", &r.Description), plain("content", &r.Content), plain("solution", &r.Solution),
			plain("duration_seconds", &r.DurationSeconds),
			plain("requires_entry", &r.RequiresEntry),
			plain("max_team_size", &r.MaxTeamSize), plain("freezes_teams", &r.FreezesTeams),
			derived("participants_key", func() any { return nullIfZero(r.ID.Participants) }),
			m.group("", &r.Participants).as("participants_key"),
			derived("scoping", func() any { return string(cmp.Or(r.Scoping, perm.ScopingNone)) }),
			text("", &r.Scoping).as(`CASE WHEN identifier IS NOT NULL THEN scoping END`),
			derived("scope_chain", func() any { return m.placings[r.ID.Key].ScopeChain }),
			m.item("", &r.Scope).as(`scope_chain[cardinality(scope_chain)]`),
			textOrNull("identifier", &r.Identifier),
			derived("slug", func() any { return nullIfZero(m.placings[r.ID.Key].Slug) }),
			text("", &r.Slug).as("slug"),
			derived("path", func() any { return nullIfZero(m.placings[r.ID.Key].Path) }),
			m.group("workspace_key", &r.Workspace), m.group("author_key", &r.Author),
			jsonValue("metadata", &r.Metadata),
		},
	})
}

func (m mapping) relations() table {
	var r record.Relation
	return tableOf(&r, table{
		name: "item_relations", order: "key",
		key: []column{m.item("parent_key", &r.Parent), m.item("child_key", &r.Child)},
		rest: []column{
			plain("position", &r.Position),
			level("content_view_propagation", &r.ContentViewPropagation),
			level("upper_view_levels_propagation", &r.UpperViewLevelsPropagation),
			plain("grant_view_propagation", &r.GrantViewPropagation),
			plain("watch_propagation", &r.WatchPropagation),
			plain("edit_propagation", &r.EditPropagation),
			plain("request_help_propagation", &r.RequestHelpPropagation),
			derived("is_borrowed", func() any { return r.IsBorrowed }),
			plain("", &r.IsBorrowed).as(`coalesce(is_borrowed, NOT edit_propagation)`),
		},
	})
}

func (m mapping) grants() table {
	var r record.Grant
	var schedule perm.Schedule
	t := tableOf(&r, table{
		name: "permissions_granted", order: "key",
		filter: `(group_key, item_key, source_key, origin) NOT IN (
			SELECT participants_key, key, participants_key, 'OTHER' FROM items WHERE participants_key IS NOT NULL)`,
		key: []column{
			m.group("group_key", &r.Group), m.item("item_key", &r.Item), m.group("source_key", &r.SourceGroup),
			text("origin", &r.Origin),
		},
		rest: []column{
			level("can_view", &r.CanView), level("can_grant_view", &r.CanGrantView),
			level("can_watch", &r.CanWatch), level("can_edit", &r.CanEdit),
			plain("is_owner", &r.IsOwner), plain("can_make_session_official", &r.CanMakeSessionOfficial),
			timestamp("can_enter_from", &r.CanEnterFrom), timestamp("can_enter_until", &r.CanEnterUntil),
			timestamp("expires_at", &r.ExpiresAt),
			m.group("helper_key", &r.CanRequestHelpTo), timestamp("updated_at", &r.UpdatedAt),
		},
	})
	for i, name := range store.ScheduleColumns() {
		t.rest = append(t.rest, timestamp(name, &schedule[i]))
	}
	t.load = func(given record.Record) {
		r = *given.(*record.Grant)
		resolved := r.Resolved()
		r.Origin, schedule, r.UpdatedAt = resolved.Origin, resolved.Schedule, cmp.Or[instant.Time](r.UpdatedAt, m.now)
	}
	t.scanned = func() record.Record {
		r.SetSchedule(schedule)
		return &r
	}
	return t
}

func (m mapping) scopedGrants() table {
	var r record.ScopedGrant
	return tableOf(&r, table{
		name: "scoped_grants", order: "key", hasNullableKey: true,
		key: []column{
			m.group("group_key", &r.Group), text("action", &r.Action),
			textOrNull("item_type", &r.ItemType), m.item("scope_key", &r.Scope), m.item("item_key", &r.Item),
		},
		rest: []column{timestamp("expires_at", &r.ExpiresAt)},
	})
}

func (m mapping) sessions() table {
	var r record.OfficialSession
	return tableOf(&r, table{
		name: "official_sessions", order: "group_key",
		key: []column{m.group("group_key", &r.Group)}, rest: []column{m.item("item_key", &r.Item)},
	})
}

func (m mapping) additionalTimes() table {
	var r record.AdditionalTime
	return tableOf(&r, table{
		name: "additional_times", order: `item_key, (SELECT id FROM groups WHERE key = group_key)`,
		key:  []column{m.item("item_key", &r.Item), m.group("group_key", &r.Group)},
		rest: []column{plain("seconds", &r.Seconds)},
	})
}

func (m mapping) participations() table {
	var r record.Participation
	return tableOf(&r, table{
		name: "participations", order: "item_key, participant_key",
		key: []column{m.item("item_key", &r.Item), m.group("participant_key", &r.Participant)},
		rest: []column{
			timestamp("started_at", &r.StartedAt), plain("is_ended", &r.IsEnded), timestamp("ends_by", &r.EndsBy),
			timestamp("", &r.EndsAt).as(`(SELECT expires_at FROM memberships
				WHERE member_key = participant_key
				AND group_key = (SELECT participants_key FROM items WHERE key = item_key))`),
		},
	})
}

func (m mapping) entrants() table {
	var r record.Entrant
	return tableOf(&r, table{
		name: "entrants", order: "item_key, user_key",
		key:  []column{m.item("item_key", &r.Item), m.group("user_key", &r.User)},
		rest: []column{m.group("team_key", &r.Team)},
	})
}

func (m mapping) leftMemberships() table {
	var r record.LeftMembership
	return tableOf(&r, table{
		name: "left_memberships", order: "group_key, user_key",
		key:  []column{m.group("user_key", &r.User), m.group("group_key", &r.Group)},
		rest: []column{timestamp("expires_at", &r.ExpiresAt)},
	})
}

func (m mapping) unlockRules() table {
	var r record.UnlockRule
	return tableOf(&r, table{
		name: "unlock_rules", order: "key",
		key:  []column{m.item("item_key", &r.Item), m.item("prerequisite_key", &r.Prerequisite)},
		rest: []column{plain("min_score", &r.MinScore)},
	})
}

func (m mapping) annotations() table {
	var r record.Annotation
	return tableOf(&r, table{
		name: "annotations", order: "key",
		key: []column{text("id", &r.ID)},
		rest: []column{
			text("kind", &r.Type), text("body", &r.Body),
			m.item("item_key", &r.Item), m.item("linked_item_key", &r.LinkedItem),
			m.group("author_key", &r.Author), m.group("workspace_key", &r.Workspace),
			plain("is_promotable", &r.IsPromotable), plain("is_promoted", &r.IsPromoted),
			textOrNull("agreed_end", &r.AgreedEnd), plain("is_rejected", &r.IsRejected),
		},
	})
}
