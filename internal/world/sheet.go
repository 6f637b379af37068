package world

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"slices"
	"strings"
	"unicode/utf8"
)

// Sheet reads a CSV file that is not a class list, such as one file of a roster, one row at a time. Like the reader of
// class lists, it accepts several encodings and delimiters, and skips any title lines above the header. It reports what is
// wrong with the file to its Input.
type Sheet struct {
	// Header has the cells of the header, and HeaderLine is its line.
	Header     []string
	HeaderLine int

	fileReader
	// name is the file's name, for messages.
	name      string
	delimiter rune
	// lineOffset is added to the number of each line, so that no two files of one input share a line number.
	lineOffset int
	// buffer holds the current line, and unread is the end of it that the CSV reader has not taken yet.
	unread, buffer []byte

	// hasLineEnd is false if the current line is the file's last, and no line break follows it.
	hasLineEnd bool
	// isWindows1252 is set once a line has been read as Windows-1252.
	isWindows1252 bool
	// isUnreadable is set once a line could not be read. That has been reported as a problem, and reading stops.
	isUnreadable bool
}

// OpenSheet reads a file as far as its header, which is the first line that has one of these columns. If there is no header,
// it returns a nil Sheet, and either returns an error or adds a problem to the Input. lineOffset is added to the file's line
// numbers.
func (in *Input) OpenSheet(name string, file io.Reader, lineOffset int, columns ...string) (*Sheet, error) {
	s := &Sheet{
		fileReader: fileReader{Input: in, scanner: newLineScanner(file, in.file.options.Encoding)},
		name:       name, lineOffset: lineOffset,
	}
	s.scanner.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		advance, line, err := splitLines(data, atEOF)
		if advance > 0 {
			s.hasLineEnd = advance > len(line)
		}
		return advance, line, err
	})
	isColumn := func(cell string) bool {
		return slices.ContainsFunc(columns, func(name string) bool { return NormalizeName(cell) == NormalizeName(name) })
	}
	isBlank := true
	for s.scanner.line < linesSearchedForHeader && s.nextLine() {
		isBlank = isBlank && len(trim(s.unread)) == 0
		for _, delimiter := range delimiters {
			if cells, _ := newCSVReader(s.unread, delimiter).Read(); slices.ContainsFunc(cells, isColumn) {
				s.Header, s.HeaderLine, s.delimiter, s.unread = cells, s.line(), delimiter, nil
				return s, nil
			}
		}
	}
	switch err := s.Err(); {
	case err != nil || s.isUnreadable:
		return nil, err
	case isBlank:
		in.Refuse(lineOffset+1, "the file is empty, and has not even a header")
	default:
		in.Refuse(lineOffset+1, "no line is a CSV header with the column %q", columns[len(columns)-1])
	}
	return nil, nil
}

// HasProblems reports whether the input will be refused.
func (in *Input) HasProblems() bool { return in.problems.Total > 0 }

// line returns the number of the current line, with the file's offset added.
func (s *Sheet) line() int { return s.lineOffset + s.scanner.line }

// nextLine puts the next line into unread, in UTF-8. It returns false at the end of the file, and from the first line that
// cannot be read or decoded.
func (s *Sheet) nextLine() bool {
	if s.isUnreadable {
		return false
	}
	if !s.scanner.next() {
		if s.isUnreadable = errors.Is(s.scanner.Err(), bufio.ErrTooLong); s.isUnreadable {
			s.Refuse(s.line()+1, "the line is longer than %d bytes", longestLine)
		}
		return false
	}
	if s.scanner.line%progressStep == 0 {
		s.file.options.reportProgress(Reading, s.scanner.line, unknownTotal)
	}
	text := bytes.TrimPrefix(s.scanner.Bytes(), []byte("\uFEFF"))
	if s.scanner.line == 1 && wrongFormatMessage(text) != "" {
		s.Refuse(s.line(), "this is not a CSV file; save it as CSV")
		s.isUnreadable = true
		return false
	}
	if s.scanner.encoding == "" && !utf8.Valid(text) {
		var isPlausible bool
		if text, isPlausible = fromWindows1252(text); !isPlausible {
			s.Refuse(s.line(), unknownCodePage)
			s.isUnreadable = true
			return false
		}
		if !s.isWindows1252 {
			s.Note("%s is not UTF-8, so it was read as Windows-1252", s.name)
		}
		s.isWindows1252 = true
	}
	s.isUnreadable = !s.checkEncoding(s.line(), text)
	s.buffer = append(append(s.buffer[:0], text...), '\n')
	s.unread = s.buffer
	return !s.isUnreadable
}

// sheetText gives the decoded lines of a sheet to the CSV reader.
type sheetText struct{ *Sheet }

func (s sheetText) Read(into []byte) (int, error) {
	if len(s.unread) == 0 && !s.nextLine() {
		return 0, io.EOF
	}
	n := copy(into, s.unread)
	s.unread = s.unread[n:]
	return n, nil
}

// Rows yields the line number and the trimmed cells of each row that is not blank. The cells are valid only until the next
// row, and may be fewer than the header's. The problems that it reports never quote a cell, which could be a password.
func (s *Sheet) Rows() iter.Seq2[int, []string] {
	return func(yield func(int, []string) bool) {
		reader := newStreamingCSVReader(sheetText{s}, s.delimiter)
		reader.ReuseRecord = true
		// maxCells is the most cells that a row may have, and fewestCellsSeen is the length of the shortest row so far.
		maxCells, fewestCellsSeen := 0, math.MaxInt
		for {
			cells, err := reader.Read()
			if malformed, ok := errors.AsType[*csv.ParseError](err); ok {
				s.Refuse(s.HeaderLine+malformed.StartLine,
					`%v; the file is cut short, or a cell needs quotes around it and each " inside it doubled`, malformed.Err)
				continue
			} else if err != nil {
				return
			}
			filled := trimCells(cells)
			// A line of three backquotes closes the code block of a chat or a wiki that the file was copied from.
			if filled == 0 || filled == 1 && cells[0] == "```" || s.repeatsHeader(cells) {
				continue
			}
			line, _ := reader.FieldPos(0)
			line += s.HeaderLine
			// Some programs end every row with a delimiter, and some leave out the empty cells at the end of a row.
			if maxCells == 0 {
				maxCells = max(len(s.Header), len(cells))
			}
			switch {
			case filled > len(s.Header) || len(cells) > maxCells:
				s.Refuse(line, "the row has %d cells, and the header has %d; put quotes around a cell that holds %q",
					len(cells), len(s.Header), s.delimiter)
			case !s.hasLineEnd && len(cells) < len(s.Header) && fewestCellsSeen >= len(s.Header):
				s.Refuse(line, "the file ends in the middle of a row, so it was cut short")
			case !yield(line, cells):
				return
			}
			fewestCellsSeen = min(fewestCellsSeen, len(cells))
		}
	}
}

// trimCells trims each cell in place. It returns the number of cells up to the last that is not empty.
func trimCells(cells []string) (filled int) {
	for i, cell := range cells {
		if cells[i] = strings.TrimFunc(cell, isPadding); cells[i] != "" {
			filled = i + 1
		}
	}
	return filled
}

// repeatsHeader recognises the header of a second file that was joined to the first.
func (s *Sheet) repeatsHeader(cells []string) bool {
	return slices.EqualFunc(cells, s.Header, func(cell, name string) bool { return cell == strings.TrimSpace(name) })
}

// Err returns the error that kept the file from being read to its end, unless that was reported as a problem.
func (s *Sheet) Err() error {
	if s.isUnreadable {
		return nil
	}
	return s.scanner.Err()
}

// IDInCell returns the id in a cell, without the ".0" or ".00" that a spreadsheet may add to a number. It refuses a number
// that has lost digits, such as 1.23E+15.
func IDInCell(cell string) (string, error) {
	// Most ids need no regular expression, and a large roster has millions.
	if !strings.ContainsAny(cell, ".,+") {
		return cell, nil
	}
	if roundedNumber.MatchString(cell) {
		return "", fmt.Errorf("%q is a number that the spreadsheet has rounded; format the column as text", cell)
	}
	return withDecimals.ReplaceAllString(cell, "$1"), nil
}

// IsFormattedNumber reports whether an id looks like a number with a spreadsheet's separators, such as 1,234.
func IsFormattedNumber(id string) bool { return formattedNumber.MatchString(id) }
