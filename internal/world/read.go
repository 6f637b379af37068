package world

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode"
	"unicode/utf8"

	"canopy/internal/record"
)

// fileReader reads the lines of one file into an Input.
type fileReader struct {
	*Input
	scanner *lineScanner
}

// Read reads a world file or a class list, and tells the two apart by their content. It does not need the database.
func Read(in io.Reader, options Options) (*File, error) {
	options.reportStart(Reading)
	r := &fileReader{Input: NewInput(options), scanner: newLineScanner(in, options.Encoding)}
	switch {
	case !r.scanner.nextNonBlank():
		r.Note("the file is empty")
	case startsRecord(r.scanner.Bytes()):
		r.readJSONLines()
	default:
		r.readClassList()
	}
	if err := r.scanner.Err(); errors.Is(err, bufio.ErrTooLong) {
		r.problems.add(r.scanner.line+1, "the line is longer than %d bytes", longestLine)
	} else if err != nil {
		return nil, fmt.Errorf("read the file: %w", err)
	}
	return r.Finish()
}

// startsRecord reports whether the line starts like a JSON record.
func startsRecord(line []byte) bool { return bytes.HasPrefix(trim(line), []byte("{")) }

// readJSONLines reads a world file, from the scanner's current line on.
func (r *fileReader) readJSONLines() {
	for more := true; more; more = r.scanner.nextNonBlank() {
		line, text := r.scanner.line, trim(r.scanner.Bytes())
		if line%progressStep == 0 {
			r.file.options.reportProgress(Reading, line, unknownTotal)
		}
		if !r.checkEncoding(line, text) {
			continue
		}
		err := r.builder.AddLine(line, text)
		if errors.Is(err, record.ErrNewerFormat) {
			// The other problems may be due to the newer format, so only this one is reported.
			r.problems = Problems{First: []Problem{{Line: line, Message: err.Error()}}, Total: 1}
			return
		}
		if err != nil {
			r.problems.add(line, "%v", err)
		}
	}
}

// checkEncoding reports whether the line is valid text. If it is not, it adds a problem.
func (r *fileReader) checkEncoding(line int, text []byte) bool {
	switch {
	case bytes.IndexByte(text, 0) >= 0:
		r.problems.add(line, "text cannot hold the NUL character")
	case !utf8.Valid(text):
		r.problems.add(line, "the text is not valid UTF-8; save the file as UTF-8")
	case r.scanner.isConverted && bytes.ContainsRune(text, utf8.RuneError):
		r.problems.add(line, "the text is not valid %s; save the file as UTF-8", r.scanner.encoding)
	default:
		return true
	}
	return false
}

// trim drops spaces, the byte-order marks that joining files leaves, and the Ctrl-Z with which DOS ends a file.
func trim(text []byte) []byte { return bytes.TrimFunc(text, isPadding) }

func isPadding(c rune) bool { return unicode.IsSpace(c) || c == '\uFEFF' || c == '\x1a' }
