package bulk

import (
	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
)

func (m mapping) groups() table {
	var r record.Group
	return tableOf(&r, table{
		name: "groups", order: "key",
		filter: `type <> 'PARTICIPANTS'`,
		isBuiltIn: `(key, name) IN ((1, 'Everyone'), (2, 'All users'), (3, 'Admins'))
			AND NOT is_public AND metadata IS NULL`,
		key: []column{m.group("key", &r.ID)},
		rest: []column{
			derived("id", func() any { return r.ID.ID }),
			text("type", &r.Type),
			plain("name", &r.Name),
			derived("folded_name", func() any { return store.Fold(string(*r.Name)) }),
			plain("is_public", &r.IsPublic),
			plain("is_disabled", &r.IsDisabled),
			plain("is_disabled_by_feed", &r.IsDisabledByFeed),
			jsonValue("metadata", &r.Metadata),
			plain("is_membership_locked", &r.IsMembershipLocked),
			plain("max_members", &r.MaxMembers),
		},
	})
}

func (m mapping) memberships() table {
	var r record.Membership
	return tableOf(&r, table{
		name: "memberships", order: "key",
		filter: `group_key NOT IN (SELECT key FROM groups WHERE type = 'PARTICIPANTS')`,
		key:    []column{m.group("group_key", &r.Group), m.group("member_key", &r.Member)},
		rest: []column{
			timestamp("expires_at", &r.ExpiresAt),
			plain("is_automatic", &r.IsAutomatic),
			text("signer", &r.Signer),
			plain("is_free_to_leave", &r.IsFreeToLeave),
			derived("is_in_team", func() any { return r.Group.Type == perm.TypeTeam }),
			derived("is_of_user", func() any { return r.Member.Type == perm.TypeUser }),
			derived("is_swept", func() any { return false }),
		},
	})
}

func (m mapping) managers() table {
	var r record.Manager
	return tableOf(&r, table{
		name: "managers", order: "key",
		key: []column{m.group("group_key", &r.Group), m.group("manager_key", &r.Manager)},
		rest: []column{
			level("can_manage", &r.CanManage),
			plain("can_grant_group_access", &r.CanGrantGroupAccess),
			plain("can_watch_members", &r.CanWatchMembers),
			timestamp("expires_at", &r.ExpiresAt),
		},
	})
}

func (m mapping) policies() table {
	var group *record.GroupRef
	var policy perm.Policy
	return table{
		name: "sharing_policies", order: "group_key",
		key: []column{m.group("group_key", &group)},
		rest: []column{
			level("read", &policy.Read), level("write", &policy.Write), plain("admin_override", &policy.AdminOverride),
		},
		load: func(r record.Record) {
			given := r.(*record.SharingPolicy)
			group, policy = given.Group, given.Policy()
		},
		scanned: func() record.Record {
			return &record.SharingPolicy{
				Group: group, Read: new(policy.Read), Write: new(policy.Write), AdminOverride: new(policy.AdminOverride),
			}
		},
	}
}

func (m mapping) joinCodes() table {
	var r record.JoinCode
	return tableOf(&r, table{
		name: "join_codes", order: "group_key",
		key: []column{m.group("group_key", &r.Group)},
		rest: []column{
			{name: "code", value: func() any { return r.Normal() }, target: store.TextTarget(&r.Code)},
			timestamp("expires_at", &r.ExpiresAt),
		},
	})
}

func (m mapping) invitations() table {
	var r record.Invitation
	return tableOf(&r, m.proposals(&r.Proposal, "INVITATION"))
}

func (m mapping) joinRequests() table {
	var r record.JoinRequest
	return tableOf(&r, m.proposals(&r.Proposal, "REQUEST"))
}

func (m mapping) leaveRequests() table {
	var r record.LeaveRequest
	return tableOf(&r, m.proposals(&r.Proposal, "LEAVE_REQUEST"))
}

func (m mapping) proposals(r *record.Proposal, kind string) table {
	return table{
		name: "join_proposals", order: "key", filter: `kind = '` + kind + `'`,
		key: []column{m.group("group_key", &r.Group), m.group("user_key", &r.User),
			derived("kind", func() any { return kind })},
	}
}

func (m mapping) autoJoinRules() table {
	var r record.AutoJoinRule
	return tableOf(&r, table{
		name: "auto_join_rules", order: "key", content: "group_key, claim, value",
		rest: []column{m.group("group_key", &r.Group), plain("claim", &r.Claim), plain("value", &r.Value)},
	})
}

func (m mapping) latestTokens() table {
	var r record.LatestToken
	return tableOf(&r, table{
		name: "examined_tokens", order: "user_key, signer, left_out",
		key: []column{
			m.group("user_key", &r.User),
			text("signer", &r.Signer),
			derived("left_out", func() any { return r.LeftOutNames() }),
		},
		rest: []column{
			plain("left_out", &r.LeftOut).as(`NULLIF(left_out, '{}')`),
			timestamp("issued_at", &r.IssuedAt),
			derived("digests", func() any { return [][]byte{} }),
		},
	})
}

func (m mapping) auditEntries() table {
	var r record.AuditEntry
	shownTo := m.group("group_key", &r.ShownTo)
	// Managers cannot read an entry whose item is gone, and must not come to by way of a file.
	exportedShownTo := shownTo.as(
		`CASE WHEN item_key IS NULL OR EXISTS (SELECT FROM items WHERE items.key = item_key) THEN group_key END`)
	return tableOf(&r, table{
		name: "audit_log", order: "position, key",
		content: "at, action, actor_id, item_id, group_id, subject_id, before, after",
		rest: []column{
			timestamp("at", &r.At), text("action", &r.Action),
			textOrNull("actor_id", &r.Actor), textOrNull("sent_by_id", &r.SentBy), textOrNull("item_id", &r.Item),
			textOrNull("group_id", &r.Group), textOrNull("subject_id", &r.Subject),
			jsonValue("before", &r.Before), jsonValue("after", &r.After),
			derived("group_key", shownTo.value), exportedShownTo, m.item("item_key", &r.ShownOn),
			derived("is_broad", func() any { return false }),
		},
	})
}
