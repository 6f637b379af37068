package world

import (
	"cmp"
	"context"

	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
	"canopy/internal/store/bulk"
)

// usersOnRoll turns a class list's members, whose references are resolved, into records. An unknown id is a new user.
func (f *File) usersOnRoll(ctx context.Context, q *store.Queries, warnings *warnings) ([]*record.Group, error) {
	var users []*record.Group
	var groups []rollEntry
	var groupIDs []string
	problems := Problems{locate: f.locate}
	for _, entry := range f.roll {
		member := entry.member
		isNew := member.Key == 0
		switch {
		case !isNew && member.Type != perm.TypeUser:
			groups, groupIDs = append(groups, entry), append(groupIDs, member.ID)
		case isNew && dressedNumber.MatchString(member.ID):
			problems.add(entry.line, "member %q is unknown, and looks like a number that the spreadsheet has formatted; "+
				"format the column as text", member.ID)
		case isNew || entry.name != "" || f.options.Feed != "":
			user := &record.Group{
				Head: record.AtLine(entry.line), ID: member, Type: perm.TypeUser,
				Name: new(cmp.Or(entry.name, record.Text(member.ID))),
			}
			if entry.name != "" {
				record.Give(user, "name")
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
