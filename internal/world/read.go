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

// reading is an Input that is being read from a world file or a class list.
type reading struct {
	*Input
	source *source
}

// Read takes a world file or a class list, and tells which it is by its content. It does not need the database.
func Read(in io.Reader, options Options) (*File, error) {
	options.report(Reading, 0, 0)
	r := &reading{Input: NewInput(options), source: newSource(in, options.Encoding)}
	switch {
	case !r.source.skipToText():
		r.Note("the file is empty")
	case startsRecord(r.source.Bytes()):
		r.readJSONLines()
	default:
		r.readClassList()
	}
	if err := r.source.Err(); errors.Is(err, bufio.ErrTooLong) {
		r.problems.add(r.source.line+1, "the line is longer than %d bytes", longestLine)
	} else if err != nil {
		return nil, fmt.Errorf("read the file: %w", err)
	}
	return r.Finish()
}

func startsRecord(line []byte) bool { return bytes.HasPrefix(trim(line), []byte("{")) }

func (r *reading) readJSONLines() {
	for more := true; more; more = r.source.skipToText() {
		line, text := r.source.line, trim(r.source.Bytes())
		if line%progressStep == 0 {
			r.file.options.report(Reading, line, 0)
		}
		if !r.checkEncoding(line, text) {
			continue
		}
		err := r.builder.AddLine(line, text)
		if errors.Is(err, record.ErrNewerFormat) {
			r.problems = Problems{First: []Problem{{line, err.Error()}}, Total: 1}
			return
		}
		if err != nil {
			r.problems.add(line, "%v", err)
		}
	}
}

func (r *reading) checkEncoding(line int, text []byte) bool {
	switch {
	case bytes.IndexByte(text, 0) >= 0:
		r.problems.add(line, "text cannot hold the NUL character")
	case !utf8.Valid(text):
		r.problems.add(line, "the text is not valid UTF-8; save the file as UTF-8")
	case r.source.isConverted && bytes.ContainsRune(text, utf8.RuneError):
		r.problems.add(line, "the text is not valid %s; save the file as UTF-8", r.source.encoding)
	default:
		return true
	}
	return false
}

// trim drops spaces, the byte-order marks that joining files leaves, and the Ctrl-Z with which DOS ends a file.
func trim(text []byte) []byte { return bytes.TrimFunc(text, isPadding) }

func isPadding(c rune) bool { return unicode.IsSpace(c) || c == '\uFEFF' || c == '\x1a' }
