package record

import (
	"bufio"
	"fmt"
	"io"

	"github.com/go-json-experiment/json"
)

// Writer writes a world file. After an error it writes nothing more, and Flush returns that error.
type Writer struct {
	out *bufio.Writer
	err error
}

// NewWriter starts a file with its header.
func NewWriter(out io.Writer) *Writer {
	w := &Writer{out: bufio.NewWriterSize(out, 1<<16)}
	w.write(headerKind, &Header{Version: Version})
	return w
}

// Write adds one line, without the fields that have their default.
func (w *Writer) Write(r Record) { w.write(KindOf(r), r) }

func (w *Writer) write(kind string, r Record) {
	if w.err != nil {
		return
	}
	var line []byte
	if line, w.err = marshalLine(kind, r); w.err == nil {
		_, w.err = w.out.Write(append(line, '\n'))
	}
}

// MarshalLine returns the JSON object that Write would write for a record.
func MarshalLine(r Record) ([]byte, error) { return marshalLine(KindOf(r), r) }

func marshalLine(kind string, r Record) ([]byte, error) {
	fields, err := json.Marshal(r)
	if err != nil {
		return nil, err
	}
	return fmt.Appendf(nil, `{"kind":%q,%s`, kind, fields[1:]), nil
}

// Flush writes out the buffered lines. It must be called after the last record.
func (w *Writer) Flush() error {
	if w.err != nil {
		return w.err
	}
	return w.out.Flush()
}
