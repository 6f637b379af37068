package world

import (
	"bufio"
	"bytes"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const longestLine = 64 << 20

// source gives the lines of a file in UTF-8, whichever form of Unicode and whichever line ends it has.
type source struct {
	*bufio.Scanner
	// line is the number of the current line.
	line int
	// encoding is empty if the file does not show its own, and may be in a code page.
	encoding string
	// isConverted says that bytes with no meaning in the encoding have become U+FFFD.
	isConverted bool
}

// newSource reads the file in the named encoding, unless that is nil or the file shows that it is Unicode.
func newSource(in io.Reader, named *Encoding) *source {
	const bufferSize = 1 << 16
	buffered := bufio.NewReaderSize(in, bufferSize)
	start, err := buffered.Peek(4)
	s := &source{}
	in = buffered
	if err != nil && err != io.EOF { // Peek has used the error up
		in = failingReader{err}
	}
	var from encoding.Encoding
	if s.encoding, from = detectEncoding(start); s.encoding == "" && named != nil {
		s.encoding, from = named.name, named.encoding
	}
	if from != nil {
		in, s.isConverted = from.NewDecoder().Reader(in), true
	}
	s.Scanner = bufio.NewScanner(in)
	s.Buffer(make([]byte, bufferSize), longestLine)
	s.Split(splitLines)
	return s
}

type failingReader struct{ err error }

func (r failingReader) Read([]byte) (int, error) { return 0, r.err }

// detectEncoding goes by the byte-order mark, or else by the zero bytes that UTF-16 puts beside Latin letters.
func detectEncoding(start []byte) (name string, wide encoding.Encoding) {
	has := func(mark string) bool { return bytes.HasPrefix(start, []byte(mark)) }
	zerosFrom := func(first int) bool { return len(start) == 4 && start[first] == 0 && start[first+2] == 0 }
	switch {
	case has("\xef\xbb\xbf"):
		return "UTF-8", nil
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		return "UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case has("\xff\xfe"), zerosFrom(1):
		return "UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case has("\xfe\xff"), zerosFrom(0):
		return "UTF-16", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	default:
		return "", nil
	}
}

// splitLines ends a line at LF, CRLF or CR.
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

func (s *source) next() bool {
	if !s.Scan() {
		return false
	}
	s.line++
	return true
}

// skipToText moves to the next line that is not blank.
func (s *source) skipToText() bool {
	for s.next() {
		if len(trim(s.Bytes())) > 0 {
			return true
		}
	}
	return false
}
