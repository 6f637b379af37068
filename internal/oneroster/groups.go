package oneroster

import (
	"context"
	"strings"

	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/record"
)

// In OneRoster, a row's sourcedId is its id in the school's own system. A bulk file lists everything, and a delta file only
// what has changed. A row is either active or marked as deleted: eachRecord takes a function for each case, in that order.
// The nil before them says that every row needs a sourcedId. A part, such as orgs or a row's r.part, is one file of the roster.

// readOrgs makes a group of each org, which is a school or a district, and makes it a member of its parent org.
func (r *roster) readOrgs(ctx context.Context) error {
	t, err := r.openTable(orgs)
	if t == nil {
		return err
	}
	// Both calls look up a column. A bulk file must have the first, and any file may lack the second.
	name, parent := t.requireInBulk("name"), t.find("parentSourcedId")
	// A parent may come after its children, so these memberships wait until every org is known.
	var pendingMemberships []func()
	err = t.eachRecord(ctx, nil, func(row row) {
		org, parentID := row.addOrgOrClass("org", perm.TypeOther, name), row.id(parent)
		if org != nil && parentID != "" && parentID != row.sourcedID {
			pendingMemberships = append(pendingMemberships, func() { row.addMember(row.lookUp(orgs, parentID), org, instant.Never) })
		}
	}, row.leaveOut)
	for _, add := range pendingMemberships {
		add()
	}
	return err
}

// readClasses makes a group of each class, and makes it a member of its school.
func (r *roster) readClasses(ctx context.Context) error {
	t, err := r.openTable(classes)
	if t == nil {
		return err
	}
	title, school := t.requireInBulk("title"), t.requireInBulk("schoolSourcedId")
	return t.eachRecord(ctx, nil, func(row row) {
		class := row.addOrgOrClass("class", perm.TypeClass, title)
		if schoolID := row.id(school); class != nil && schoolID != "" {
			row.addMember(row.lookUp(orgs, schoolID), class, instant.Never)
		}
	}, row.leaveOut)
}

// addOrgOrClass adds the row's group, and returns its reference, or nil if its id is refused. The id is
// "feed:noun:sourcedId", because the same sourcedId may stand for an org, a class and a user, and for others again in the
// export of another school.
func (r row) addOrgOrClass(noun string, groupType perm.GroupType, name column) *record.GroupRef {
	ref, err := r.Group(r.line, r.options.Feed+":"+noun+":"+r.sourcedID)
	if err != nil {
		r.refuse(r.line, "sourcedId, with the feed's name in front: %v", err)
		return nil
	}
	r.addGroup(&record.Group{ID: ref, Type: groupType}, strings.Clone(r.cell(name)))
	return ref
}

// addGroup adds the record of the row's org, class or user. If the name is empty, a new group is named by its id, and a
// stored group keeps its name. givenFields names the fields that the row sets besides the type and the name.
func (r row) addGroup(group *record.Group, name string, givenFields ...string) {
	group.Head, group.Name = r.head(), new(record.Text(group.ID.ID))
	if name != "" {
		*group.Name = record.Text(name)
		record.MarkGiven(group, "name")
	}
	record.MarkGiven(group, "type")
	r.Add(group, givenFields...)
	if r.groups[r.part][r.sourcedID] == nil {
		r.sizes[r.part].Groups++
	}
	r.groups[r.part][r.sourcedID] = group.ID
}

// leaveOut marks the row's org, class or user as left out on purpose, so that rows that name it are skipped without a note.
// In a bulk file, an active row with the same sourcedId takes precedence.
func (r row) leaveOut() {
	if r.isDelta() || r.groups[r.part][r.sourcedID] == nil {
		r.groups[r.part][r.sourcedID] = nil
	}
}

// lookUp returns the org, class or user with this sourcedId in the file p. It returns nil if that row was left out or is
// unknown. If it is unknown, a note in the import's summary says so.
func (r row) lookUp(p *part, sourcedID string) *record.GroupRef {
	ref, isKnown := r.groups[p][sourcedID]
	if !isKnown {
		r.unknownReferences[p]++
		r.addNote(unknownReference, "%.60q is not among the %s, so what links to it was skipped", sourcedID, p.name)
	}
	// A group from an earlier run has no FirstLine, as no line of this input has named it yet. r.Group adds it to the input.
	if ref != nil && ref.FirstLine == 0 {
		var err error
		if ref, err = r.Group(r.line, ref.ID); err != nil {
			r.refuse(r.line, "the id of %q: %v", sourcedID, err)
		}
	}
	return ref
}
