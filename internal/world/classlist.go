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

// classListMember is a member that a class list names. Its name is empty if the list gives none.
type classListMember struct {
	member *record.GroupRef
	name   record.Text
	line   int
}

// classListReader reads the header and the rows of a class list.
type classListReader struct {
	*fileReader
	// columns has the normalized name of each column. It is nil until the header is read.
	columns []string
	// memberIndexes has each member's index in File.classListMembers.
	memberIndexes map[*record.GroupRef]int
	// memberships has the memberships that have been read, by group and member.
	memberships map[[2]*record.GroupRef]*record.Membership
}

// readClassList reads the rest of the file as a class list. The scanner must be on the first line that is not blank.
func (r *fileReader) readClassList() {
	r.file.isClassList = true
	firstLine := r.scanner.line
	var lines [][]byte
	for more := true; more; more = r.scanner.next() {
		lines = append(lines, bytes.TrimPrefix(bytes.Clone(r.scanner.Bytes()), []byte("\uFEFF")))
	}
	if advice := wrongFormatMessage(lines[0]); advice != "" {
		r.problems.add(firstLine, "%s", advice)
		return
	}
	// A file of unknown encoding that is not valid UTF-8 is converted from Windows-1252, in place.
	if !r.convertCodePage(firstLine, lines) {
		return
	}
	headerIndex, delimiter := findHeader(lines)
	if headerIndex < 0 && slices.ContainsFunc(lines, startsRecord) {
		r.problems.add(firstLine,
			"this is not a JSON record; a world file has no title, comment or other text around its records")
		return
	}
	if headerIndex < 0 && bytes.Contains(bytes.ToLower(lines[0]), []byte("sourcedid")) {
		r.problems.add(firstLine, "this is one file of a OneRoster roster; import the zip or the folder that holds it")
		return
	}
	if headerIndex < 0 {
		r.problems.add(firstLine,
			`this is not a JSON record, and no line is a CSV header with the columns "group" and "member"`)
		return
	}
	for i, text := range lines {
		r.checkEncoding(firstLine+i, text)
	}
	if r.problems.Total > 0 {
		return
	}
	r.builder.TimeParser.Zone = cmp.Or(r.file.options.TimeZone, time.UTC)
	list := &classListReader{fileReader: r, memberIndexes: map[*record.GroupRef]int{},
		memberships: map[[2]*record.GroupRef]*record.Membership{}}
	list.readRows(newCSVReader(bytes.Join(lines[headerIndex:], []byte("\n")), delimiter), firstLine+headerIndex-1)
	if r.builder.TimeParser.UsedZone && r.file.options.TimeZone == nil {
		r.Note("times with no offset were read as UTC, and a date alone as the start of that day")
	}
}

func newCSVReader(text []byte, delimiter rune) *csv.Reader {
	return newStreamingCSVReader(bytes.NewReader(text), delimiter)
}

// newStreamingCSVReader accepts rows of any length, and skips the spaces before a cell unless tabs are the delimiter.
func newStreamingCSVReader(text io.Reader, delimiter rune) *csv.Reader {
	reader := csv.NewReader(text)
	reader.Comma = delimiter
	reader.FieldsPerRecord = -1
	reader.TrimLeadingSpace = delimiter != '\t'
	return reader
}

// wrongFormatMessage recognises, by its first line, a file that people often try to import but that cannot be imported. It
// returns a message that says what to do, or "" for any other file.
func wrongFormatMessage(line []byte) string {
	startsWith := func(prefix string) bool { return bytes.HasPrefix(trim(line), []byte(prefix)) }
	switch {
	case startsWith("PK\x03\x04"):
		return "this is a zip file or a spreadsheet; save the sheet as CSV"
	case startsWith("\x1f"):
		return "this is a compressed file; unpack it first"
	case startsWith("[{"), string(trim(line)) == "[":
		return "this is a JSON list; a world file has one record a line, " +
			"with no brackets around them and no commas between"
	default:
		return ""
	}
}

// readRows reads the header and then every row. linesAbove is the number of the file's lines before the header.
func (l *classListReader) readRows(reader *csv.Reader, linesAbove int) {
	for {
		cells, err := reader.Read()
		if len(cells) == 1 && cells[0] == "```" {
			continue // The list was copied from a chat or a wiki, with the line that closes its code block.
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

// readRow adds the membership that one row stands for. It skips an empty row, and a repeat of the header.
func (l *classListReader) readRow(line int, cells []string) error {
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
	if len(row) == 0 || isHeader(cells) && NormalizeName(row[groupColumn]) == groupColumn {
		return nil
	}
	membership := &record.Membership{Head: record.HeadAtLine(line)}
	if slices.Contains(l.columns, expiryColumn) {
		record.MarkGiven(membership, "expiresAt")
	}
	var err error
	if membership.Group, err = l.groupInCell(line, row[groupColumn]); err != nil {
		return fmt.Errorf("group: %w", err)
	}
	if membership.Member, err = l.groupInCell(line, row[memberColumn]); err != nil {
		return fmt.Errorf("member: %w", err)
	}
	if expiry := row[expiryColumn]; expiry != "" {
		if membership.ExpiresAt, err = l.builder.TimeParser.Parse(expiry); err != nil {
			return fmt.Errorf("expiresAt: %w", err)
		}
	}
	// The order of a sheet's rows means nothing, so a later one does not replace an earlier one.
	pair := [2]*record.GroupRef{membership.Group, membership.Member}
	if earlier := l.memberships[pair]; earlier == nil {
		l.memberships[pair] = membership
		l.file.world.Memberships = append(l.file.world.Memberships, membership)
	} else if earlier.ExpiresAt != membership.ExpiresAt {
		return fmt.Errorf("line %d has this membership with another expiresAt", earlier.Line())
	}
	return l.addMember(classListMember{member: membership.Member, name: record.Text(row[nameColumn]), line: line})
}

// These patterns match what spreadsheets make of ids that are numbers. IDInCell refuses a rounded number and drops the
// decimals of a whole one, and IsFormattedNumber looks for the third.
var (
	roundedNumber   = regexp.MustCompile(`^\d([.,]\d+)?E\+\d+$`)                         // 1.23E+15
	withDecimals    = regexp.MustCompile(`^(\d+)[.,]00?$`)                               // 1234.00
	formattedNumber = regexp.MustCompile(`^(\d{1,3}([.,'\pZ]\d{3})+([.,]00?)?|[０-９]+)$`) // 1,234, or full-width digits
)

// groupInCell returns the reference to the group or user whose id is in the cell.
func (l *classListReader) groupInCell(line int, cell string) (*record.GroupRef, error) {
	id, err := IDInCell(cell)
	if err != nil {
		return nil, err
	}
	return l.Group(line, id)
}

// addMember notes a member once, with the first name that the list gives for it. It refuses a second, different name.
func (l *classListReader) addMember(entry classListMember) error {
	index, isListed := l.memberIndexes[entry.member]
	if !isListed {
		l.memberIndexes[entry.member] = len(l.file.classListMembers)
		l.file.classListMembers = append(l.file.classListMembers, entry)
		return nil
	}
	switch earlier := l.file.classListMembers[index]; {
	case earlier.name == "":
		l.file.classListMembers[index] = entry
	case entry.name != "" && entry.name != earlier.name:
		return fmt.Errorf("member %q is named %q here, and %q on line %d", entry.member.ID, entry.name, earlier.name,
			earlier.line)
	}
	return nil
}
