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

// table is one open CSV file of a roster, whose columns are found by name. A bulk file lists everything of its kind, and a
// delta lists only changes. A row's sourcedId is its id in the school's system.
type table struct {
	*roster
	// part says which of the roster's files this is, such as users.csv.
	part  *part
	sheet *world.Sheet
	file  io.Closer
	// isUsed marks, by index, the columns that find has returned.
	isUsed []bool
	// rowCount is the number of rows read so far.
	rowCount int
	// unknownReferences counts the references to an org, a class or a user that the roster does not have. Its key is the
	// file that should have had the row.
	unknownReferences map[*part]int
}

// column is a column of a table. Its index in the header is negative if the file has no such column.
type column struct {
	name  string
	index int
}

func (c column) exists() bool { return c.index >= 0 }

// openTable opens a file and reads its header. It returns a nil table if the file is absent, has no header, or cannot be
// read. Only the last case is an error; a missing header is added to the problems.
func (r *roster) openTable(p *part) (*table, error) {
	if r.modes[p] == absentMode {
		return nil, nil
	}
	file, err := r.files.open[p]()
	if err != nil {
		return nil, unreadableError(p, err)
	}
	// Either of these columns tells the header from any title lines above it. sourcedId is one, because a delta may hold
	// nothing but the ids of the rows that it deletes.
	headerColumns := []string{"sourcedId", p.headerColumn}
	// The offset is added to the file's line numbers, so that one number tells both the file and the line.
	sheet, err := r.OpenSheet(p.fileName(), file, p.lineOffset(), headerColumns...)
	if sheet == nil {
		_ = file.Close()
		r.isRefused = true
		return nil, unreadableError(p, err)
	}
	// This will count the records that the file makes.
	r.sizes[p] = &bulk.PartSize{}
	return &table{
		roster: r, part: p, sheet: sheet, file: file, isUsed: make([]bool, len(sheet.Header)), unknownReferences: map[*part]int{},
	}, nil
}

// unreadableError turns a failure to read a file into an error for the user. It returns nil if err is nil.
func unreadableError(p *part, err error) error {
	if err == nil {
		return nil
	}
	return fault.BadInput.New("nothing was changed: %s is damaged, or cannot be read (%v)", p.fileName(), err)
}

// find returns the column with the first of these names that the header has. If it has none, the column's exists is false.
func (t *table) find(names ...string) column {
	for _, name := range names {
		isNamed := func(cell string) bool { return world.NormalizeName(cell) == world.NormalizeName(name) }
		if index := slices.IndexFunc(t.sheet.Header, isNamed); index >= 0 {
			if slices.ContainsFunc(t.sheet.Header[index+1:], isNamed) {
				t.refuse(t.sheet.HeaderLine, "column %q comes twice", name)
			}
			t.isUsed[index] = true
			return column{name: name, index: index}
		}
	}
	return column{name: names[0], index: -1}
}

// require is like find, but refuses the file if the column is missing.
func (t *table) require(names ...string) column {
	found := t.find(names...)
	if !found.exists() {
		t.refuse(t.sheet.HeaderLine, "the header has no column %q", found.name)
	}
	return found
}

// requireInBulk is require in a bulk file, and find in a delta. A delta may lack the column, because rows that delete need
// only their ids.
func (t *table) requireInBulk(names ...string) column {
	if t.isDelta() {
		return t.find(names...)
	}
	return t.require(names...)
}

func (t *table) isDelta() bool { return t.modes[t.part] == deltaMode }

// eachRow calls read with each row, and closes the file. Call it after every call of find, because it tells the operator
// that the columns which nobody has asked for were skipped.
func (t *table) eachRow(ctx context.Context, read func(row)) error {
	defer t.file.Close()
	// isRefused is set once a problem has been found in any file of the roster.
	if t.isRefused {
		return nil
	}
	t.noteSkippedColumns()
	for line, cells := range t.sheet.Rows() {
		if err := ctx.Err(); err != nil {
			return err
		}
		t.rowCount++
		read(row{table: t, line: line, cells: cells})
	}
	t.isRefused = t.HasProblems()
	return unreadableError(t.part, t.sheet.Err())
}

// eachRecord is eachRow for a file whose rows have a sourcedId and a status. It calls onActive or onDeleted with each row,
// as its status says. makeUpID returns an id for a row that has no sourcedId. If it is nil, every row needs a sourcedId.
func (t *table) eachRecord(ctx context.Context, makeUpID func(row) string, onActive, onDeleted func(row)) error {
	sourcedID, status := t.find("sourcedId"), t.find("status")
	if makeUpID == nil {
		t.require("sourcedId")
	}
	wasDeleted := map[string]bool{}
	err := t.eachRow(ctx, func(row row) {
		if row.sourcedID = strings.Clone(row.id(sourcedID)); row.sourcedID == "" && makeUpID != nil {
			row.sourcedID = makeUpID(row)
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
			// The row replaces the records that it made in earlier runs, even if it now makes none.
			t.RemoveBySourceID(t.part.name, row.sourcedID)
		}
		if isDeleted {
			onDeleted(row)
		} else {
			onActive(row)
		}
	})
	t.refuseMismatchedFiles()
	return err
}

// refuseMismatchedFiles refuses a file whose unknown references show that it does not belong with the other files, or with
// the feed. A few unknown references are normal in real exports, and are only noted.
func (t *table) refuseMismatchedFiles() {
	// t.groups has the known orgs, classes and users, by file. For a file that is not bulk, it also has those of earlier runs.
	for _, referenced := range []*part{orgs, classes, users} {
		count, isBulk := t.unknownReferences[referenced], t.modes[referenced] == bulkMode
		switch {
		case t.isRefused || count == 0 || t.part == orgs:
		case isBulk && count > 1 && count*2 > t.rowCount:
			t.refuse(t.sheet.HeaderLine, "most rows name %s that are not in %s, so that file is cut short or from "+
				"another export", referenced.name, referenced.fileName())
		case !isBulk && referenced != orgs && len(t.groups[referenced]) == 0:
			t.refuse(t.sheet.HeaderLine, "the rows name %s, and feed %q has none; check the feed's name, or send a "+
				"bulk roster first", referenced.name, t.options.Feed)
		}
	}
}

// noteSkippedColumns tells the operator of the columns that Canopy did not read, apart from the standard's own.
func (t *table) noteSkippedColumns() {
	var skipped []string
	for index, name := range t.sheet.Header {
		isStandard := slices.ContainsFunc(strings.Fields("dateLastModified "+t.part.unusedColumns), func(unused string) bool {
			return world.NormalizeName(unused) == world.NormalizeName(name)
		})
		if !t.isUsed[index] && !isStandard && world.NormalizeName(name) != "" {
			skipped = append(skipped, strings.TrimSpace(name))
		}
	}
	if len(skipped) > 0 {
		t.Note("these columns of %s were skipped: %s", t.part.fileName(), quotedList(skipped))
	}
}

// row is one line of a table. Its cells share their memory with the whole line, so a cell must be cloned before it is kept.
type row struct {
	*table
	line  int
	cells []string
	// sourcedID is the row's id, which eachRecord sets.
	sourcedID string
}

// cell returns the row's text in a column, or "" if the file or the row lacks that column.
func (r row) cell(c column) string {
	if c.index < 0 || c.index >= len(r.cells) {
		return ""
	}
	return r.cells[c.index]
}

// id returns a cell as an id, without the decimals that a spreadsheet may have added. It refuses a rounded number.
func (r row) id(c column) string {
	id, err := world.IDInCell(r.cell(c))
	if err != nil {
		r.refuse(r.line, "%s: %v", c.name, err)
		return r.cell(c)
	}
	return id
}

// list splits a cell at its commas, and returns the trimmed values that are not empty.
func (r row) list(c column) (values []string) {
	for value := range strings.SplitSeq(r.cell(c), ",") {
		if value = strings.TrimSpace(value); value != "" {
			values = append(values, value)
		}
	}
	return values
}

// isDeleted reports whether the row's status is anything but active or empty. It refuses an unknown status, and a deletion
// in a file that is only assumed to be bulk.
func (r row) isDeleted(status column) bool {
	switch world.NormalizeName(r.cell(status)) {
	case "", "active":
		return false
	case "tobedeleted", "inactive":
		if r.isAssumedBulk[r.part] {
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

// head returns the Head for a record that this row makes. It holds the row's line, file and sourcedId, so that a later delta
// can remove the record by that id.
func (r row) head() record.Head { return record.HeadFromFeed(r.line, r.part.name, r.sourcedID) }
