package oneroster

import (
	"context"
	"strings"

	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/record"
)

func (r *roster) readOrgs(ctx context.Context) error {
	t, err := r.openTable(orgs)
	if t == nil {
		return err
	}
	name, parent := t.requireInBulk("name"), t.find("parentSourcedId")
	// A parent may come after its children, so the nestings wait until every org is known.
	var nestings []func()
	err = t.eachRecord(ctx, nil, func(row row) {
		org, parentID := row.addPrefixed("org", perm.TypeOther, name), row.id(parent)
		if org != nil && parentID != "" && parentID != row.sourcedID {
			nestings = append(nestings, func() { row.addMember(row.lookUp(orgs, parentID), org, instant.Never) })
		}
	}, row.leaveOut)
	for _, nest := range nestings {
		nest()
	}
	return err
}

func (r *roster) readClasses(ctx context.Context) error {
	t, err := r.openTable(classes)
	if t == nil {
		return err
	}
	title, school := t.requireInBulk("title"), t.requireInBulk("schoolSourcedId")
	return t.eachRecord(ctx, nil, func(row row) {
		class := row.addPrefixed("class", perm.TypeClass, title)
		if schoolID := row.id(school); class != nil && schoolID != "" {
			row.addMember(row.lookUp(orgs, schoolID), class, instant.Never)
		}
	}, row.leaveOut)
}

// addPrefixed adds an org or a class. Its id starts with the feed's name and a noun, because the same sourcedId may
// stand for an org, a class and a user, and for others again in the export of another school.
func (r row) addPrefixed(noun string, groupType perm.GroupType, name column) *record.GroupRef {
	ref, err := r.Group(r.line, r.options.Feed+":"+noun+":"+r.sourcedID)
	if err != nil {
		r.refuse(r.line, "sourcedId, with the feed's name in front: %v", err)
		return nil
	}
	r.addGroup(&record.Group{ID: ref, Type: groupType}, strings.Clone(r.cell(name)))
	return ref
}

// addGroup names a new group by its id if the row has no name for it, and leaves the name of a stored one alone.
func (r row) addGroup(group *record.Group, name string, given ...string) {
	group.Head, group.Name = r.head(), new(record.Text(group.ID.ID))
	if name != "" {
		*group.Name = record.Text(name)
		record.Give(group, "name")
	}
	record.Give(group, "type")
	r.Add(group, given...)
	if r.groups[r.part][r.sourcedID] == nil {
		r.sizes[r.part].Groups++
	}
	r.groups[r.part][r.sourcedID] = group.ID
}

// leaveOut makes the rows that name this org, class or user give nothing.
func (r row) leaveOut() {
	if r.isDelta() || r.groups[r.part][r.sourcedID] == nil {
		r.groups[r.part][r.sourcedID] = nil
	}
}

// lookUp returns the org, class or user with this sourcedId, or nil if there is none.
func (r row) lookUp(p *part, sourcedID string) *record.GroupRef {
	ref, isKnown := r.groups[p][sourcedID]
	if !isKnown {
		r.unknown[p]++
		r.report(unknownReference, "%.60q is not among the %s, so what links to it was skipped", sourcedID, p.name)
	}
	// A group of an earlier run becomes part of the input only once a row names it.
	if ref != nil && ref.FirstLine == 0 {
		var err error
		if ref, err = r.Group(r.line, ref.ID); err != nil {
			r.refuse(r.line, "the id of %q: %v", sourcedID, err)
		}
	}
	return ref
}
