package store

import (
	"cmp"

	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/record"
)

func (m importMapping) itemTypes() importTable {
	var r record.ItemType
	return importRows(&r, m.ItemTypes, importTable{
		name: "item_types", order: "key",
		key: []importColumn{importText("name", &r.Name)}, rest: []importColumn{importText("scoping", &r.Scoping)},
	})
}

func (m importMapping) items() importTable {
	var r record.Item
	return importRows(&r, m.Items, importTable{
		name: "items", order: "key",
		key: []importColumn{m.item("key", &r.ID)},
		rest: []importColumn{
			importDerived("id", func() any { return r.ID.ID }),
			importText("type", &r.Type),
			importPlain("title", &r.Title),
			importDerived("folded_title", func() any { return Fold(string(*r.Title)) }),
			importPlain("description", &r.Description), importPlain("content", &r.Content), importPlain("solution", &r.Solution),
			importPlain("duration_seconds", &r.DurationSeconds),
			importDerived("participants_key", func() any { return importNullIfZero(r.ID.Participants) }),
			m.group("", &r.Participants).as("participants_key"),
			importDerived("scoping", func() any { return string(cmp.Or(r.Scoping, perm.ScopingNone)) }),
			importText("", &r.Scoping).as(`CASE WHEN identifier IS NOT NULL THEN scoping END`),
			importDerived("scope_chain", func() any { return m.Placings[r.ID.Key].ScopeChain }),
			m.item("", &r.Scope).as(`scope_chain[cardinality(scope_chain)]`),
			importTextOrNull("identifier", &r.Identifier),
			importDerived("slug", func() any { return importNullIfZero(m.Placings[r.ID.Key].Slug) }),
			importText("", &r.Slug).as("slug"),
			importDerived("path", func() any { return importNullIfZero(m.Placings[r.ID.Key].Path) }),
			m.group("workspace_key", &r.Workspace), m.group("author_key", &r.Author),
		},
	})
}

func (m importMapping) relations() importTable {
	var r record.Relation
	return importRows(&r, m.Relations, importTable{
		name: "item_relations", order: "key",
		key: []importColumn{m.item("parent_key", &r.Parent), m.item("child_key", &r.Child)},
		rest: []importColumn{
			importPlain("position", &r.Position),
			importLevel("content_view_propagation", &r.ContentViewPropagation),
			importLevel("upper_view_levels_propagation", &r.UpperViewLevelsPropagation),
			importPlain("grant_view_propagation", &r.GrantViewPropagation),
			importPlain("watch_propagation", &r.WatchPropagation),
			importPlain("edit_propagation", &r.EditPropagation),
			importPlain("request_help_propagation", &r.RequestHelpPropagation),
		},
	})
}

func (m importMapping) grants() importTable {
	var r record.Grant
	var schedule perm.Schedule
	t := importRows(&r, m.Grants, importTable{
		name: "permissions_granted", order: "key",
		filter: `(group_key, item_key, source_key, origin) NOT IN (
			SELECT participants_key, key, participants_key, 'OTHER' FROM items WHERE participants_key IS NOT NULL)`,
		key: []importColumn{
			m.group("group_key", &r.Group), m.item("item_key", &r.Item), m.group("source_key", &r.SourceGroup), importText("origin", &r.Origin),
		},
		rest: []importColumn{
			importLevel("can_view", &r.CanView), importLevel("can_grant_view", &r.CanGrantView),
			importLevel("can_watch", &r.CanWatch), importLevel("can_edit", &r.CanEdit),
			importPlain("is_owner", &r.IsOwner), importPlain("can_make_session_official", &r.CanMakeSessionOfficial),
			importTime("can_enter_from", &r.CanEnterFrom), importTime("can_enter_until", &r.CanEnterUntil),
			m.group("helper_key", &r.CanRequestHelpTo), importTime("updated_at", &r.UpdatedAt),
		},
	})
	for level, name := range scheduleColumns {
		t.rest = append(t.rest, importTime(name, &schedule[level]))
	}
	t.load = func(i int) {
		r = *m.Grants[i]
		resolved := r.Resolved()
		r.Origin, schedule, r.UpdatedAt = resolved.Origin, resolved.Schedule, cmp.Or[instant.Time](r.UpdatedAt, m.Now)
	}
	t.scanned = func() record.Record {
		r.ViewSchedule = nil
		for _, entry := range schedule.Entries() {
			r.ViewSchedule = append(r.ViewSchedule, record.ScheduledView{Level: entry.Level, From: &entry.From})
		}
		return &r
	}
	return t
}

func (m importMapping) scopedGrants() importTable {
	var r record.ScopedGrant
	return importRows(&r, m.ScopedGrants, importTable{
		name: "scoped_grants", order: "key",
		key: []importColumn{
			m.group("group_key", &r.Group), importText("action", &r.Action),
			importTextOrNull("item_type", &r.ItemType), m.item("scope_key", &r.Scope), m.item("item_key", &r.Item),
		},
	})
}

func (m importMapping) sessions() importTable {
	var r record.OfficialSession
	return importRows(&r, m.Sessions, importTable{
		name: "official_sessions", order: "group_key",
		key: []importColumn{m.group("group_key", &r.Group)}, rest: []importColumn{m.item("item_key", &r.Item)},
	})
}

func (m importMapping) additionalTimes() importTable {
	var r record.AdditionalTime
	return importRows(&r, m.AdditionalTimes, importTable{
		name: "additional_times", order: `item_key, (SELECT id FROM groups WHERE key = group_key)`,
		key:  []importColumn{m.item("item_key", &r.Item), m.group("group_key", &r.Group)},
		rest: []importColumn{importPlain("seconds", &r.Seconds)},
	})
}

func (m importMapping) participations() importTable {
	var r record.Participation
	return importRows(&r, m.Participations, importTable{
		name: "participations", order: "item_key, participant_key",
		key: []importColumn{m.item("item_key", &r.Item), m.group("participant_key", &r.Participant)},
		rest: []importColumn{
			importTime("started_at", &r.StartedAt),
			importTime("", &r.EndsAt).as(`(SELECT expires_at FROM memberships
				WHERE member_key = participant_key AND group_key = (SELECT participants_key FROM items WHERE key = item_key))`),
		},
	})
}

func (m importMapping) entrants() importTable {
	var r record.Entrant
	return importRows(&r, m.Entrants, importTable{
		name: "entrants", order: "item_key, user_key",
		key:  []importColumn{m.item("item_key", &r.Item), m.group("user_key", &r.User)},
		rest: []importColumn{m.group("team_key", &r.Team)},
	})
}

func (m importMapping) leftMemberships() importTable {
	var r record.LeftMembership
	return importRows(&r, m.LeftMemberships, importTable{
		name: "left_memberships", order: "group_key, user_key",
		key:  []importColumn{m.group("user_key", &r.User), m.group("group_key", &r.Group)},
		rest: []importColumn{importTime("expires_at", &r.ExpiresAt)},
	})
}

func (m importMapping) unlockRules() importTable {
	var r record.UnlockRule
	return importRows(&r, m.UnlockRules, importTable{
		name: "unlock_rules", order: "key",
		key:  []importColumn{m.item("item_key", &r.Item), m.item("prerequisite_key", &r.Prerequisite)},
		rest: []importColumn{importPlain("min_score", &r.MinScore)},
	})
}

func (m importMapping) annotations() importTable {
	var r record.Annotation
	return importRows(&r, m.Annotations, importTable{
		name: "annotations", order: "key",
		key: []importColumn{importText("id", &r.ID)},
		rest: []importColumn{
			importText("kind", &r.Type), importText("body", &r.Body),
			m.item("item_key", &r.Item), m.item("linked_item_key", &r.LinkedItem),
			m.group("author_key", &r.Author), m.group("workspace_key", &r.Workspace),
			importPlain("is_promotable", &r.IsPromotable), importPlain("is_promoted", &r.IsPromoted),
		},
	})
}
