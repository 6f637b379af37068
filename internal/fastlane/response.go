package fastlane

import (
	"io"
	"net/http"
	"net/http/httputil"
	"strconv"
	"time"
)

// response is the lane's http.ResponseWriter. With an http.ResponseController, it can flush and set the write deadline.
type response struct {
	connection *connection
	header     http.Header

	hasHead bool
	// chunks writes the body if the head has no Content-Length. Otherwise it is nil.
	chunks io.WriteCloser
	// bytesOwed is the Content-Length, less what has been written.
	bytesOwed int
	// isLast says that the connection will be closed after this response.
	isLast bool
}

func (w *response) Header() http.Header { return w.header }

// WriteHeader writes the head into the buffer, which keeps any error for the next flush.
func (w *response) WriteHeader(status int) {
	if w.hasHead {
		return
	}
	w.hasHead = true
	out := w.connection.out
	if w.isLast || w.header.Get("Connection") == "close" || w.connection.lane.closing.Err() != nil {
		w.isLast = true
		w.header.Set("Connection", "close")
	}
	var err error
	if w.bytesOwed, err = strconv.Atoi(w.header.Get("Content-Length")); err != nil {
		w.header.Set("Transfer-Encoding", "chunked")
		w.chunks = httputil.NewChunkedWriter(out)
	}

	start := strconv.AppendInt(append(out.AvailableBuffer(), "HTTP/1.1 "...), int64(status), 10)
	start = append(append(start, ' '), http.StatusText(status)...)
	start = time.Now().UTC().AppendFormat(append(start, "\r\nDate: "...), http.TimeFormat)
	_, _ = out.Write(append(start, "\r\n"...))
	_ = w.header.Write(out) // It turns any line break in a value into a space.
	_, _ = out.WriteString("\r\n")
}

func (w *response) Write(data []byte) (int, error) {
	w.WriteHeader(http.StatusOK)
	if w.chunks != nil {
		return w.chunks.Write(data)
	}
	if w.bytesOwed -= len(data); w.bytesOwed < 0 {
		return 0, http.ErrContentLength
	}
	return w.connection.out.Write(data)
}

func (w *response) FlushError() error {
	w.WriteHeader(http.StatusOK)
	return w.connection.out.Flush()
}

func (w *response) SetWriteDeadline(deadline time.Time) error {
	return w.connection.SetWriteDeadline(deadline)
}

// finish sends the rest of the response, and reports whether another may follow it.
func (w *response) finish() bool {
	w.WriteHeader(http.StatusOK)
	if w.chunks != nil {
		_ = w.chunks.Close()
		_, _ = w.connection.out.WriteString("\r\n") // This ends the trailers, of which there are none.
	}
	return w.FlushError() == nil && w.bytesOwed == 0 && !w.isLast
}
