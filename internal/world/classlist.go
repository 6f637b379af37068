package world

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"time"

	"canopy/internal/record"
)

// rollEntry is a member in a class list. Its name may be empty.
type rollEntry struct {
	member *record.GroupRef
	name   record.Text
	line   int
}

// classList reads the rows under a CSV header.
type classList struct {
	*reading
	columns []string
	// places has each member's place in the roll.
	places map[*record.GroupRef]int
	listed map[[2]*record.GroupRef]*record.Membership
}

// readClassList starts at the first line that is not blank.
func (r *reading) readClassList() {
	r.file.isClassList = true
	first := r.source.line
	var lines [][]byte
	for more := true; more; more = r.source.next() {
		lines = append(lines, bytes.TrimPrefix(bytes.Clone(r.source.Bytes()), []byte("\uFEFF")))
	}
	if what := otherFormat(lines[0]); what != "" {
		r.problems.add(first, "%s", what)
		return
	}
	if !r.convertCodePage(first, lines) {
		return
	}
	header, delimiter := findHeader(lines)
	if header < 0 && slices.ContainsFunc(lines, startsRecord) {
		r.problems.add(first,
			"this is not a JSON record; a world file has no title, comment or other text around its records")
		return
	}
	if header < 0 && bytes.Contains(bytes.ToLower(lines[0]), []byte("sourcedid")) {
		r.problems.add(first, "this is one file of a OneRoster roster; import the zip or the folder that holds it")
		return
	}
	if header < 0 {
		r.problems.add(first,
			`this is not a JSON record, and no line is a CSV header with the columns "group" and "member"`)
		return
	}
	for i, text := range lines {
		r.checkEncoding(first+i, text)
	}
	if r.problems.Total > 0 {
		return
	}
	r.builder.Times.Zone = cmp.Or(r.file.options.TimeZone, time.UTC)
	list := &classList{reading: r, places: map[*record.GroupRef]int{},
		listed: map[[2]*record.GroupRef]*record.Membership{}}
	list.readRows(newCSVReader(bytes.Join(lines[header:], []byte("\n")), delimiter), first+header-1)
	if r.builder.Times.UsedZone && r.file.options.TimeZone == nil {
		r.Note("times with no offset were read as UTC, and a date alone as the start of that day")
	}
}

func newCSVReader(text []byte, delimiter rune) *csv.Reader {
	return csvReader(bytes.NewReader(text), delimiter)
}

func csvReader(text io.Reader, delimiter rune) *csv.Reader {
	reader := csv.NewReader(text)
	reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace = delimiter, -1, delimiter != '\t'
	return reader
}

// otherFormat recognises, by its first line, a file that people may mistake for one that can be imported.
func otherFormat(line []byte) string {
	start := func(prefix string) bool { return bytes.HasPrefix(trim(line), []byte(prefix)) }
	switch {
	case start("PK\x03\x04"):
		return "this is a zip file or a spreadsheet; save the sheet as CSV"
	case start("\x1f"):
		return "this is a compressed file; unpack it first"
	case start("[{"), string(trim(line)) == "[":
		return "this is a JSON list; a world file has one record a line, " +
			"with no brackets around them and no commas between"
	default:
		return ""
	}
}

func (l *classList) readRows(reader *csv.Reader, linesAbove int) {
	for {
		cells, err := reader.Read()
		if len(cells) == 1 && cells[0] == "```" {
			continue // the list was copied from a chat or a wiki, with the line that closes its block
		}
		if malformed, ok := errors.AsType[*csv.ParseError](err); ok {
			l.problems.add(linesAbove+malformed.StartLine,
				`%v; put quotes around the whole cell, and double each " inside it`, malformed.Err)
			continue
		} else if err != nil {
			return
		}
		line, _ := reader.FieldPos(0)
		if line += linesAbove; l.columns == nil {
			l.readHeader(line, cells)
		} else if err := l.readRow(line, cells); err != nil {
			l.problems.add(line, "%v", err)
		}
	}
}

func (l *classList) readRow(line int, cells []string) error {
	row := map[string]string{}
	for i, cell := range cells {
		switch cell = string(trim([]byte(cell))); {
		case cell == "":
		case i >= len(l.columns) || l.columns[i] == "":
			return fmt.Errorf("%q is in column %d, which has no header", cell, i+1)
		case l.columns[i] != skippedColumn:
			row[l.columns[i]] = cell
		}
	}
	if len(row) == 0 || isHeader(cells) && ColumnName(row[groupColumn]) == groupColumn {
		return nil
	}
	membership := &record.Membership{Head: record.AtLine(line)}
	if slices.Contains(l.columns, expiryColumn) {
		record.Give(membership, "expiresAt")
	}
	var err error
	if membership.Group, err = l.ref(line, row[groupColumn]); err != nil {
		return fmt.Errorf("group: %w", err)
	}
	if membership.Member, err = l.ref(line, row[memberColumn]); err != nil {
		return fmt.Errorf("member: %w", err)
	}
	if expiry := row[expiryColumn]; expiry != "" {
		if membership.ExpiresAt, err = l.builder.Times.Parse(expiry); err != nil {
			return fmt.Errorf("expiresAt: %w", err)
		}
	}
	// The order of a sheet's rows means nothing, so a later one does not replace an earlier one.
	key := [2]*record.GroupRef{membership.Group, membership.Member}
	if earlier := l.listed[key]; earlier == nil {
		l.listed[key], l.file.world.Memberships = membership, append(l.file.world.Memberships, membership)
	} else if earlier.ExpiresAt != membership.ExpiresAt {
		return fmt.Errorf("line %d has this membership with another expiresAt", earlier.Line())
	}
	return l.enrol(rollEntry{membership.Member, record.Text(row[nameColumn]), line})
}

// What spreadsheets make of ids that are numbers.
var (
	roundedNumber = regexp.MustCompile(`^\d([.,]\d+)?E\+\d+$`)
	withDecimals  = regexp.MustCompile(`^(\d+)[.,]00?$`)
	dressedNumber = regexp.MustCompile(`^(\d{1,3}([.,'\pZ]\d{3})+([.,]00?)?|[０-９]+)$`)
)

func (l *classList) ref(line int, cell string) (*record.GroupRef, error) {
	id, err := IDInCell(cell)
	if err != nil {
		return nil, err
	}
	return l.Group(line, id)
}

func (l *classList) enrol(entry rollEntry) error {
	place, isListed := l.places[entry.member]
	if !isListed {
		l.places[entry.member], l.file.roll = len(l.file.roll), append(l.file.roll, entry)
		return nil
	}
	switch earlier := l.file.roll[place]; {
	case earlier.name == "":
		l.file.roll[place] = entry
	case entry.name != "" && entry.name != earlier.name:
		return fmt.Errorf("member %q is named %q here, and %q on line %d", entry.member.ID, entry.name, earlier.name,
			earlier.line)
	}
	return nil
}
