package world

import (
	"bufio"
	"bytes"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// longestLine is the most bytes that one line of a file may have.
const longestLine = 64 << 20

// lineScanner reads a file line by line. It converts a known encoding to UTF-8, and accepts LF, CRLF and CR as line ends.
type lineScanner struct {
	*bufio.Scanner
	// line is the number of the current line.
	line int
	// encoding is the name of the file's encoding. It is empty if neither the file nor the operator gives one, and the lines
	// are then passed on unconverted.
	encoding string
	// isConverted is set if the text passes through a decoder, which turns invalid bytes into U+FFFD.
	isConverted bool
}

// newLineScanner reads the file in the encoding that its first bytes show, or else in the named encoding, which may be nil.
func newLineScanner(in io.Reader, named *Encoding) *lineScanner {
	const bufferSize = 1 << 16
	buffered := bufio.NewReaderSize(in, bufferSize)
	start, err := buffered.Peek(4)
	s := &lineScanner{}
	in = buffered
	if err != nil && err != io.EOF { // Peek has consumed the error, so the first read must return it again.
		in = failingReader{err}
	}
	var original encoding.Encoding
	if s.encoding, original = detectEncoding(start); s.encoding == "" && named != nil {
		s.encoding, original = named.name, named.encoding
	}
	if original != nil {
		in, s.isConverted = original.NewDecoder().Reader(in), true
	}
	s.Scanner = bufio.NewScanner(in)
	s.Buffer(make([]byte, bufferSize), longestLine)
	s.Split(splitLines)
	return s
}

// failingReader returns its error from every read.
type failingReader struct{ err error }

func (r failingReader) Read([]byte) (int, error) { return 0, r.err }

// detectEncoding recognises Unicode by its byte-order mark, or else by the zero bytes that UTF-16 puts beside Latin letters.
// The name is empty if it recognises nothing. toDecode is nil then, and also for UTF-8.
func detectEncoding(start []byte) (name string, toDecode encoding.Encoding) {
	startsWith := func(mark string) bool { return bytes.HasPrefix(start, []byte(mark)) }
	alternateZerosFrom := func(first int) bool { return len(start) == 4 && start[first] == 0 && start[first+2] == 0 }
	switch {
	case startsWith("\xef\xbb\xbf"):
		return "UTF-8", nil
	case startsWith("\xff\xfe\x00\x00"), startsWith("\x00\x00\xfe\xff"):
		return "UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case startsWith("\xff\xfe"), alternateZerosFrom(1):
		return "UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case startsWith("\xfe\xff"), alternateZerosFrom(0):
		return "UTF-16", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	default:
		return "", nil
	}
}

// splitLines is a bufio.SplitFunc that ends a line at LF, CRLF or CR.
func splitLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := bytes.IndexByte(data, '\n')
	if end < 0 {
		end = len(data)
	}
	if cr := bytes.IndexByte(data[:end], '\r'); cr >= 0 && cr < end-1 {
		return cr + 1, data[:cr], nil
	}
	return bufio.ScanLines(data, atEOF)
}

// next moves to the next line. It returns false at the end of the file, or after an error.
func (s *lineScanner) next() bool {
	if !s.Scan() {
		return false
	}
	s.line++
	return true
}

// nextNonBlank moves to the next line that is not blank. It returns false if there is none.
func (s *lineScanner) nextNonBlank() bool {
	for s.next() {
		if len(trim(s.Bytes())) > 0 {
			return true
		}
	}
	return false
}
