package world

import (
	"cmp"
	"context"
	"slices"

	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
)

// enrol turns a class list's members into records: a new user for an unknown id, and a new name for a stored user.
func (p *plan) enrol(ctx context.Context, q *store.Queries) error {
	var named []perm.Key
	for _, entry := range p.file.roll {
		if entry.name != "" && entry.member.Key != 0 {
			named = append(named, entry.member.Key)
		}
	}
	groups, err := q.GroupsByKey(ctx, named, p.Now)
	stored := make(map[perm.Key]store.Group, len(groups))
	for _, group := range groups {
		stored[group.Key] = group
	}
	for _, entry := range p.file.roll {
		member := entry.member
		isRenamed := entry.name != "" && stored[member.Key].Name != string(entry.name)
		switch isGroup := member.Key != 0 && member.Type != perm.TypeUser; {
		case isGroup && isRenamed:
			p.problems.add(entry.line, "member %q is named %q like a person, but that id is a %s's", member.ID, entry.name, member.Type)
		case isGroup:
			p.warnings.add("nested", entry.line, "member %q is a %s, so all its members are nested in the group", member.ID, member.Type)
		case member.Key == 0 && dressedNumber.MatchString(member.ID):
			p.problems.add(entry.line, "member %q is unknown, and looks like a number that the spreadsheet has formatted; "+
				"format the column as text", member.ID)
			fallthrough
		case member.Key == 0 || isRenamed:
			p.Groups = append(p.Groups, &record.Group{
				Head: record.AtLine(entry.line), ID: member, Type: perm.TypeUser,
				Name: new(cmp.Or(entry.name, record.Text(member.ID))), IsPublic: stored[member.Key].IsPublic,
			})
		}
	}
	return err
}

// keepEnds leaves the stored memberships alone, if a class list has no column that could change them.
func (p *plan) keepEnds(ctx context.Context, q *store.Queries) error {
	if p.file.roll == nil || p.file.hasExpiryColumn {
		return nil
	}
	var members []perm.Key
	for _, entry := range p.file.roll {
		members = append(members, entry.member.Key)
	}
	stored, err := q.MembershipsOf(ctx, members...)
	byKey := map[[2]perm.Key]store.Membership{}
	for _, m := range stored {
		byKey[[2]perm.Key{m.Group, m.Member}] = m
	}
	p.Memberships = slices.Clone(p.Memberships)
	for i, r := range p.Memberships {
		old := byKey[[2]perm.Key{r.Group.Key, r.Member.Key}]
		p.Memberships[i] = new(*r)
		p.Memberships[i].ExpiresAt, p.Memberships[i].IsAutomatic = old.ExpiresAt, old.IsAutomatic
		p.Memberships[i].Signer = record.Text(old.Signer)
	}
	return err
}
