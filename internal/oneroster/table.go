package oneroster

import (
	"context"
	"io"
	"slices"
	"strings"

	"canopy/internal/fault"
	"canopy/internal/instant"
	"canopy/internal/record"
	"canopy/internal/store/bulk"
	"canopy/internal/world"
)

// table is an open file, whose columns are found by name.
type table struct {
	*roster
	part  *part
	sheet *world.Sheet
	file  io.Closer
	// isUsed marks the columns that were asked for.
	isUsed []bool
	rows   int
	// unknown counts the rows that name an org, a class or a user that the roster does not have.
	unknown map[*part]int
}

// column is a place in the header, which is negative if the file has no such column.
type column struct {
	name  string
	place int
}

func (c column) exists() bool { return c.place >= 0 }

// openTable returns nil if the part is absent, or is refused for its header.
func (r *roster) openTable(p *part) (*table, error) {
	if r.modes[p] == absentMode {
		return nil, nil
	}
	file, err := r.files.open[p]()
	if err != nil {
		return nil, unreadable(p, err)
	}
	// A delta may hold nothing but the ids of what it deletes.
	landmarks := []string{"sourcedId", p.landmark}
	sheet, err := r.OpenSheet(p.file(), file, p.lineZero(), landmarks...)
	if sheet == nil {
		_ = file.Close()
		r.isRefusing = true
		return nil, unreadable(p, err)
	}
	r.sizes[p] = &bulk.PartSize{}
	return &table{
		roster: r, part: p, sheet: sheet, file: file, isUsed: make([]bool, len(sheet.Header)), unknown: map[*part]int{},
	}, nil
}

func unreadable(p *part, err error) error {
	if err == nil {
		return nil
	}
	return fault.BadInput.New("nothing was changed: %s is damaged, or cannot be read (%v)", p.file(), err)
}

// find returns the column with the first of these names that the header has.
func (t *table) find(names ...string) column {
	for _, name := range names {
		isNamed := func(cell string) bool { return world.ColumnName(cell) == world.ColumnName(name) }
		if place := slices.IndexFunc(t.sheet.Header, isNamed); place >= 0 {
			if slices.ContainsFunc(t.sheet.Header[place+1:], isNamed) {
				t.refuse(t.sheet.HeaderLine, "column %q comes twice", name)
			}
			t.isUsed[place] = true
			return column{name, place}
		}
	}
	return column{names[0], -1}
}

// require is find for a column without which the file must be the wrong one.
func (t *table) require(names ...string) column {
	found := t.find(names...)
	if !found.exists() {
		t.refuse(t.sheet.HeaderLine, "the header has no column %q", found.name)
	}
	return found
}

// requireInBulk leaves it to the rows of a delta to complain, because those that delete need only their ids.
func (t *table) requireInBulk(names ...string) column {
	if t.isDelta() {
		return t.find(names...)
	}
	return t.require(names...)
}

func (t *table) isDelta() bool { return t.modes[t.part] == deltaMode }

// eachRow reads and closes the file. Every column must have been asked for by then.
func (t *table) eachRow(ctx context.Context, read func(row)) error {
	defer t.file.Close()
	if t.isRefusing {
		return nil
	}
	t.noteSkippedColumns()
	for line, cells := range t.sheet.Rows() {
		if err := ctx.Err(); err != nil {
			return err
		}
		t.rows++
		read(row{table: t, line: line, cells: cells})
	}
	t.isRefusing = t.HasProblems()
	return unreadable(t.part, t.sheet.Err())
}

// eachRecord is eachRow for a file of records. It deals with a row's status, and then calls keep or drop.
// The function identify gives the id of a row that has no sourcedId, and may be nil.
func (t *table) eachRecord(ctx context.Context, identify func(row) string, keep, drop func(row)) error {
	sourcedID, status := t.find("sourcedId"), t.find("status")
	if identify == nil {
		t.require("sourcedId")
	}
	wasDeleted := map[string]bool{}
	err := t.eachRow(ctx, func(row row) {
		if row.sourcedID = strings.Clone(row.id(sourcedID)); row.sourcedID == "" && identify != nil {
			row.sourcedID = identify(row)
		}
		if row.sourcedID == "" {
			t.refuse(row.line, "sourcedId is empty")
			return
		}
		isDeleted := row.isDeleted(status)
		if t.isDelta() {
			if earlier, isRepeated := wasDeleted[row.sourcedID]; isRepeated && earlier != isDeleted {
				t.refuse(row.line, "%q is both active and tobedeleted", row.sourcedID)
			}
			wasDeleted[row.sourcedID] = isDeleted
			// The row replaces what it made before, even if it now makes nothing.
			t.RemoveSource(t.part.name, row.sourcedID)
		}
		if isDeleted {
			drop(row)
		} else {
			keep(row)
		}
	})
	t.refuseStrangers()
	return err
}

// refuseStrangers tells the few loose ends that real exports have from files that do not belong together.
func (t *table) refuseStrangers() {
	for _, named := range []*part{orgs, classes, users} {
		count, isBulk := t.unknown[named], t.modes[named] == bulkMode
		switch {
		case t.isRefusing || count == 0 || t.part == orgs:
		case isBulk && count > 1 && count*2 > t.rows:
			t.refuse(t.sheet.HeaderLine, "most rows name %s that are not in %s, so that file is cut short or from "+
				"another export", named.name, named.file())
		case !isBulk && named != orgs && len(t.groups[named]) == 0:
			t.refuse(t.sheet.HeaderLine, "the rows name %s, and feed %q has none; check the feed's name, or send a "+
				"bulk roster first", named.name, t.options.Feed)
		}
	}
}

func (t *table) noteSkippedColumns() {
	var skipped []string
	for place, name := range t.sheet.Header {
		isStandard := slices.ContainsFunc(strings.Fields("dateLastModified "+t.part.unused), func(unused string) bool {
			return world.ColumnName(unused) == world.ColumnName(name)
		})
		if !t.isUsed[place] && !isStandard && world.ColumnName(name) != "" {
			skipped = append(skipped, strings.TrimSpace(name))
		}
	}
	if len(skipped) > 0 {
		t.Note("these columns of %s were skipped: %s", t.part.file(), listOf(skipped))
	}
}

// row is one line of a table. Its cells share their memory with the whole line, so what is kept must be cloned.
type row struct {
	*table
	line      int
	cells     []string
	sourcedID string
}

func (r row) cell(c column) string {
	if c.place < 0 || c.place >= len(r.cells) {
		return ""
	}
	return r.cells[c.place]
}

func (r row) id(c column) string {
	id, err := world.IDInCell(r.cell(c))
	if err != nil {
		r.refuse(r.line, "%s: %v", c.name, err)
		return r.cell(c)
	}
	return id
}

// list splits a cell at its commas.
func (r row) list(c column) (values []string) {
	for value := range strings.SplitSeq(r.cell(c), ",") {
		if value = strings.TrimSpace(value); value != "" {
			values = append(values, value)
		}
	}
	return values
}

func (r row) isDeleted(status column) bool {
	switch world.ColumnName(r.cell(status)) {
	case "", "active":
		return false
	case "tobedeleted", "inactive":
		if r.isAssumed[r.part] {
			r.refuse(r.line, "the row is to be deleted, as in a delta; add a manifest.csv that says whether file.%s is "+
				"bulk or delta", r.part.name)
		}
	default:
		r.refuse(r.line, "status is %q, and must be active or tobedeleted", r.cell(status))
	}
	return true
}

// date returns the start of the day in a cell, or Never if the cell is empty.
func (r row) date(c column) instant.Time {
	text := r.cell(c)
	if text == "" || strings.EqualFold(text, "null") {
		return instant.Never
	}
	date, isKnown := r.dates[text]
	if !isKnown {
		var err error
		if date, err = r.times.Parse(text); err != nil {
			r.refuse(r.line, "%s: %v", c.name, err)
			return instant.Never
		}
		r.dates[strings.Clone(text)] = date
	}
	return date
}

// head ties a record to this row, so that a delta can remove it by the row's id.
func (r row) head() record.Head { return record.From(r.line, r.part.name, r.sourcedID) }
