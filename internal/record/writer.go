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
	var fields []byte
	if fields, w.err = json.Marshal(r); w.err == nil {
		_, w.err = fmt.Fprintf(w.out, "{\"kind\":%q,%s\n", kind, fields[1:])
	}
}

// Flush ends the file.
func (w *Writer) Flush() error {
	if w.err != nil {
		return w.err
	}
	return w.out.Flush()
}
