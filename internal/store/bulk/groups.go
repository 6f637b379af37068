package bulk

import (
	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
)

// Each method here describes the SQL table of one kind of record, with columns that point at the fields of r. filter selects the
// rows that are records of that kind, and builtInCondition the rows that every new database has, which an export skips. In a table
// with no identifying columns, rows count as copies of each other if they are equal in duplicateColumns.

func (m tableMaker) groups() table {
	var r record.Group
	return tableOf(&r, table{
		name: "groups", order: "key",
		filter: `type <> 'PARTICIPANTS'`,
		builtInCondition: `(key, name) IN ((1, 'Everyone'), (2, 'All users'), (3, 'Admins'))
			AND NOT is_public AND metadata IS NULL`,
		identifying: []column{m.groupKey("key", &r.ID)},
		other: []column{
			writeOnly("id", func() any { return r.ID.ID }),
			text("type", &r.Type),
			plain("name", &r.Name),
			writeOnly("folded_name", func() any { return store.FoldCase(string(*r.Name)) }),
			plain("is_public", &r.IsPublic),
			plain("is_disabled", &r.IsDisabled),
			plain("is_disabled_by_feed", &r.IsDisabledByFeed),
			jsonValue("metadata", &r.Metadata),
			plain("is_membership_locked", &r.IsMembershipLocked),
			plain("max_members", &r.MaxMembers),
		},
	})
}

func (m tableMaker) memberships() table {
	var r record.Membership
	return tableOf(&r, table{
		name: "memberships", order: "key",
		filter:      `group_key NOT IN (SELECT key FROM groups WHERE type = 'PARTICIPANTS')`,
		identifying: []column{m.groupKey("group_key", &r.Group), m.groupKey("member_key", &r.Member)},
		other: []column{
			timestamp("expires_at", &r.ExpiresAt),
			plain("is_automatic", &r.IsAutomatic),
			text("signer", &r.Signer),
			// is_free_to_leave lets the member leave without asking, even if the group's memberships are locked.
			plain("is_free_to_leave", &r.IsFreeToLeave),
			writeOnly("is_in_team", func() any { return r.Group.Type == perm.TypeTeam }),
			writeOnly("is_of_user", func() any { return r.Member.Type == perm.TypeUser }),
			// is_swept would say that the membership has ended, and that the upkeep has deleted the grants that rested on it.
			writeOnly("is_swept", func() any { return false }),
		},
	})
}

func (m tableMaker) managers() table {
	var r record.Manager
	return tableOf(&r, table{
		name: "managers", order: "key",
		identifying: []column{m.groupKey("group_key", &r.Group), m.groupKey("manager_key", &r.Manager)},
		other: []column{
			level("can_manage", &r.CanManage),
			plain("can_grant_group_access", &r.CanGrantGroupAccess),
			plain("can_watch_members", &r.CanWatchMembers),
			timestamp("expires_at", &r.ExpiresAt),
		},
	})
}

// sharingPolicies scans into variables of its own, because the record's fields are pointers that a file may omit.
func (m tableMaker) sharingPolicies() table {
	var group *record.GroupRef
	var policy perm.Policy
	return table{
		name: "sharing_policies", order: "group_key",
		identifying: []column{m.groupKey("group_key", &group)},
		other: []column{
			level("read", &policy.Read), level("write", &policy.Write), plain("admin_override", &policy.AdminOverride),
		},
		setCurrent: func(r record.Record) {
			given := r.(*record.SharingPolicy)
			group, policy = given.Group, given.Policy()
		},
		current: func() record.Record {
			return &record.SharingPolicy{
				Group: group, Read: new(policy.Read), Write: new(policy.Write), AdminOverride: new(policy.AdminOverride),
			}
		},
	}
}

func (m tableMaker) joinCodes() table {
	var r record.JoinCode
	return tableOf(&r, table{
		name: "join_codes", order: "group_key",
		identifying: []column{m.groupKey("group_key", &r.Group)},
		other: []column{
			{name: "code", value: func() any { return r.NormalizedCode() }, scanInto: store.TextTarget(&r.Code)},
			timestamp("expires_at", &r.ExpiresAt),
		},
	})
}

func (m tableMaker) invitations() table {
	var r record.Invitation
	return tableOf(&r, m.proposals(&r.Proposal, "INVITATION"))
}

func (m tableMaker) joinRequests() table {
	var r record.JoinRequest
	return tableOf(&r, m.proposals(&r.Proposal, "REQUEST"))
}

func (m tableMaker) leaveRequests() table {
	var r record.LeaveRequest
	return tableOf(&r, m.proposals(&r.Proposal, "LEAVE_REQUEST"))
}

// proposals describes the table that invitations, join requests and leave requests share. Its column kind tells them apart.
func (m tableMaker) proposals(r *record.Proposal, kind string) table {
	return table{
		name: "join_proposals", order: "key", filter: `kind = '` + kind + `'`,
		identifying: []column{m.groupKey("group_key", &r.Group), m.groupKey("user_key", &r.User),
			writeOnly("kind", func() any { return kind })},
	}
}

func (m tableMaker) autoJoinRules() table {
	var r record.AutoJoinRule
	return tableOf(&r, table{
		name: "auto_join_rules", order: "key", duplicateColumns: "group_key, claim, value",
		other: []column{m.groupKey("group_key", &r.Group), plain("claim", &r.Claim), plain("value", &r.Value)},
	})
}

// latestTokens describes the table that has, for each user and signer, the time of issue of the newest token that the auto-join
// rules have examined. left_out lists the claims that the token declared it had left out.
func (m tableMaker) latestTokens() table {
	var r record.LatestToken
	return tableOf(&r, table{
		name: "examined_tokens", order: "user_key, signer, left_out",
		identifying: []column{
			m.groupKey("user_key", &r.User),
			text("signer", &r.Signer),
			writeOnly("left_out", func() any { return r.LeftOutNames() }),
		},
		other: []column{
			plain(`NULLIF(left_out, '{}')`, &r.LeftOut).readOnly(),
			timestamp("issued_at", &r.IssuedAt),
			// digests has the hashes of the examined tokens that were issued at issued_at. A world file does not carry them.
			writeOnly("digests", func() any { return [][]byte{} }),
		},
	})
}

func (m tableMaker) auditEntries() table {
	var r record.AuditEntry
	// The managers of the group ShownTo may read the entry. For a grant, they must also be allowed to inspect its receiver on
	// the item ShownOn.
	shownTo := m.groupKey("group_key", &r.ShownTo)
	// Managers cannot read an entry whose item has been deleted. An export leaves out such an entry's group, so that
	// importing the file does not make the entry readable again.
	exportedShownTo := m.groupKey(
		`CASE WHEN item_key IS NULL OR EXISTS (SELECT FROM items WHERE items.key = item_key) THEN group_key END`,
		&r.ShownTo).readOnly()
	return tableOf(&r, table{
		name: "audit_log", order: "position, key",
		duplicateColumns: "at, action, actor_id, item_id, group_id, subject_id, before, after",
		other: []column{
			timestamp("at", &r.At), text("action", &r.Action),
			textOrNull("actor_id", &r.Actor), textOrNull("sent_by_id", &r.SentBy), textOrNull("item_id", &r.Item),
			textOrNull("group_id", &r.Group), textOrNull("subject_id", &r.Subject),
			jsonValue("before", &r.Before), jsonValue("after", &r.After),
			writeOnly("group_key", shownTo.value), exportedShownTo, m.itemKey("item_key", &r.ShownOn),
			writeOnly("is_broad", func() any { return false }), // True would say that anyone's permissions may have changed.
		},
	})
}
