package world

import (
	"cmp"
	"context"

	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
	"canopy/internal/store/bulk"
)

// classListUsers returns a user record for each member of a class list who is new, has a name in the list, or must be listed
// by the feed. A member whose id is unknown is a new user. A member that is a group gets a warning and no record. The ids in the
// file must have been looked up already, so that only an unknown member has the key zero.
func (f *File) classListUsers(ctx context.Context, q *store.Queries, warnings *warnings) ([]*record.Group, error) {
	var users []*record.Group
	var groups []classListMember
	var groupIDs []string
	problems := Problems{describeLine: f.describeLine}
	for _, entry := range f.classListMembers {
		member := entry.member
		isNew := member.Key == 0
		switch {
		case !isNew && member.Type != perm.TypeUser:
			groups, groupIDs = append(groups, entry), append(groupIDs, member.ID)
		case isNew && formattedNumber.MatchString(member.ID):
			problems.add(entry.line, "member %q is unknown, and looks like a number that the spreadsheet has formatted; "+
				"format the column as text", member.ID)
		case isNew || entry.name != "" || f.options.Feed != "":
			user := &record.Group{
				Head: record.HeadAtLine(entry.line), ID: member, Type: perm.TypeUser,
				Name: new(cmp.Or(entry.name, record.Text(member.ID))),
			}
			if entry.name != "" {
				record.MarkGiven(user, "name")
			}
			users = append(users, user)
		}
	}
	names, err := bulk.GroupNames(ctx, q, groupIDs)
	if err != nil {
		return nil, err
	}
	for _, entry := range groups {
		group := entry.member
		if entry.name != "" && string(entry.name) != names[group.ID] {
			problems.add(entry.line, "member %q is named %q like a person, but that id is a %s's", group.ID, entry.name,
				group.Type)
		}
		warnings.add("nested", entry.line, "member %q is a %s, so all its members are nested in the group", group.ID,
			group.Type)
	}
	return users, problems.refusal()
}
