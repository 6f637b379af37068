package store

import (
	"canopy/internal/perm"
	"canopy/internal/record"
)

func (m importMapping) groups() importTable {
	var r record.Group
	return importRows(&r, m.Groups, importTable{
		name: "groups", order: "key",
		filter: `type <> 'PARTICIPANTS' AND (key, name, is_public) NOT IN ((1, 'Everyone', false), (2, 'All users', false), (3, 'Admins', false))`,
		key:    []importColumn{m.group("key", &r.ID)},
		rest: []importColumn{
			importDerived("id", func() any { return r.ID.ID }),
			importText("type", &r.Type),
			importPlain("name", &r.Name),
			importDerived("folded_name", func() any { return Fold(string(*r.Name)) }),
			importPlain("is_public", &r.IsPublic),
		},
	})
}

func (m importMapping) memberships() importTable {
	var r record.Membership
	return importRows(&r, m.Memberships, importTable{
		name: "memberships", order: "key",
		filter: `group_key NOT IN (SELECT key FROM groups WHERE type = 'PARTICIPANTS')`,
		key:    []importColumn{m.group("group_key", &r.Group), m.group("member_key", &r.Member)},
		rest: []importColumn{
			importTime("expires_at", &r.ExpiresAt),
			importPlain("is_automatic", &r.IsAutomatic),
			importText("signer", &r.Signer),
			importDerived("is_in_team", func() any { return r.Group.Type == perm.TypeTeam }),
			importDerived("is_of_user", func() any { return r.Member.Type == perm.TypeUser }),
			importDerived("is_swept", func() any { return false }),
		},
	})
}

func (m importMapping) managers() importTable {
	var r record.Manager
	return importRows(&r, m.Managers, importTable{
		name: "managers", order: "key",
		key: []importColumn{m.group("group_key", &r.Group), m.group("manager_key", &r.Manager)},
		rest: []importColumn{
			importLevel("can_manage", &r.CanManage),
			importPlain("can_grant_group_access", &r.CanGrantGroupAccess),
			importPlain("can_watch_members", &r.CanWatchMembers),
		},
	})
}

func (m importMapping) policies() importTable {
	var policy perm.Policy
	r := record.SharingPolicy{Read: &policy.Read, Write: &policy.Write, AdminOverride: &policy.AdminOverride}
	t := importRows(&r, m.Policies, importTable{
		name: "sharing_policies", order: "group_key",
		key:  []importColumn{m.group("group_key", &r.Group)},
		rest: []importColumn{importLevel("read", r.Read), importLevel("write", r.Write), importPlain("admin_override", r.AdminOverride)},
	})
	t.load = func(i int) { r.Group, policy = m.Policies[i].Group, m.Policies[i].Policy() }
	return t
}

func (m importMapping) joinCodes() importTable {
	var r record.JoinCode
	return importRows(&r, m.JoinCodes, importTable{
		name: "join_codes", order: "group_key",
		key: []importColumn{m.group("group_key", &r.Group)},
		rest: []importColumn{
			{name: "code", value: func() any { return r.Normal() }, target: orEmpty(&r.Code)},
			importTime("expires_at", &r.ExpiresAt),
		},
	})
}

func (m importMapping) invitations() importTable {
	var r record.Invitation
	return importRows(&r, m.Invitations, m.proposals(&r.Proposal, "INVITATION"))
}

func (m importMapping) joinRequests() importTable {
	var r record.JoinRequest
	return importRows(&r, m.JoinRequests, m.proposals(&r.Proposal, "REQUEST"))
}

func (m importMapping) proposals(r *record.Proposal, kind string) importTable {
	return importTable{
		name: "join_proposals", order: "key", filter: `kind = '` + kind + `'`,
		key: []importColumn{m.group("group_key", &r.Group), m.group("user_key", &r.User), importDerived("kind", func() any { return kind })},
	}
}

func (m importMapping) autoJoinRules() importTable {
	var r record.AutoJoinRule
	return importRows(&r, m.AutoJoinRules, importTable{
		name: "auto_join_rules", order: "key", content: "group_key, claim, value",
		rest: []importColumn{m.group("group_key", &r.Group), importPlain("claim", &r.Claim), importPlain("value", &r.Value)},
	})
}

func (m importMapping) latestTokens() importTable {
	var r record.LatestToken
	return importRows(&r, m.LatestTokens, importTable{
		name: "examined_tokens", order: "user_key, signer, left_out",
		key: []importColumn{
			m.group("user_key", &r.User),
			importText("signer", &r.Signer),
			importDerived("left_out", func() any { return r.LeftOutNames() }),
		},
		rest: []importColumn{
			importPlain("left_out", &r.LeftOut).as(`NULLIF(left_out, '{}')`),
			importTime("issued_at", &r.IssuedAt),
			importDerived("digests", func() any { return [][]byte{} }),
		},
	})
}

func (m importMapping) auditEntries() importTable {
	var r record.AuditEntry
	shownTo := m.group("group_key", &r.ShownTo)
	// Managers cannot read an entry whose item is gone, and must not come to by way of a file.
	exportedShownTo := shownTo.as(`CASE WHEN item_key IS NULL OR EXISTS (SELECT FROM items WHERE items.key = item_key) THEN group_key END`)
	return importRows(&r, m.AuditEntries, importTable{
		name: "audit_log", order: "position, key", content: "at, action, actor_id, item_id, group_id, subject_id, before, after",
		rest: []importColumn{
			importTime("at", &r.At), importText("action", &r.Action),
			importTextOrNull("actor_id", &r.Actor), importTextOrNull("item_id", &r.Item),
			importTextOrNull("group_id", &r.Group), importTextOrNull("subject_id", &r.Subject),
			importJSON("before", &r.Before), importJSON("after", &r.After),
			importDerived("group_key", shownTo.value), exportedShownTo, m.item("item_key", &r.ShownOn),
			importDerived("is_broad", func() any { return false }),
		},
	})
}
