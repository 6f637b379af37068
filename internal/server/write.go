package server

import (
	"encoding/json"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"canopy/internal/fault"
)

// minCompressedBytes is the smallest body worth compressing. A shorter one fits in a packet or two anyway.
const minCompressedBytes = 2 << 10

// These are the fixed pieces of a response's JSON.
var (
	dataStart       = []byte(`{"data":`)
	errorsStart     = []byte(`{"errors":`)
	dataAfterErrors = []byte(`,"data":`)
	objectEnd       = []byte(`}`)
)

var compressors = sync.Pool{New: func() any {
	compressor, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed) // The level is valid.
	return compressor
}}

// jsonParts returns pieces that make the result's JSON when they are written in order. The data is one piece, so that
// it is neither scanned nor copied again.
func (r result) jsonParts() [][]byte {
	switch {
	case len(r.errors) == 0 && len(r.data) == 0:
		return [][]byte{dataStart, jsonNull, objectEnd}
	case len(r.errors) == 0:
		return [][]byte{dataStart, r.data, objectEnd}
	case len(r.data) == 0:
		return [][]byte{errorsStart, encodeErrors(r.errors), objectEnd}
	default:
		return [][]byte{errorsStart, encodeErrors(r.errors), dataAfterErrors, r.data, objectEnd}
	}
}

func encodeErrors(failures gqlerror.List) []byte {
	encoded, err := json.Marshal(failures)
	if err != nil { // One of the details cannot be written as JSON.
		return encodeErrors(gqlerror.List{toGraphQL(fault.From(err))})
	}
	return encoded
}

// recordFirstError keeps the first error that the client is sent, for the log and the metrics.
func (c *call) recordFirstError(answer result) {
	if c.firstError == nil && len(answer.errors) > 0 {
		c.firstError = answer.errors[0]
	}
}

// refuse sends one error, in the form of a GraphQL response. It is for requests that are not GraphQL calls.
func (s *Server) refuse(w http.ResponseWriter, r *http.Request, status int, failure *fault.Error) {
	s.write(w, r, status, plainJSON, result{errors: gqlerror.List{toGraphQL(failure)}}.jsonParts()...)
}

// write sends a whole response, whose body is the parts in order. A large body is compressed if the client accepts
// gzip. Write errors are dropped: they only say that the client has gone.
func (s *Server) write(w http.ResponseWriter, r *http.Request, status int, contentType string, parts ...[]byte) {
	size := 0
	for _, part := range parts {
		size += len(part)
	}
	header := w.Header()
	setContentHeaders(header, contentType)
	if size >= minCompressedBytes {
		s.allowTimeToWrite(w)
		header.Add("Vary", "Accept-Encoding")
	}

	// quality is the weight (the q parameter) that the header gives to gzip. Zero means that the client does not accept it.
	if size < minCompressedBytes || quality(r.Header.Values("Accept-Encoding"), "gzip") == 0 {
		header.Set("Content-Length", strconv.Itoa(size))
		w.WriteHeader(status)
		for _, part := range parts {
			_, _ = w.Write(part)
		}
		return
	}
	header.Set("Content-Encoding", "gzip")
	w.WriteHeader(status)
	compressor := compressors.Get().(*gzip.Writer)
	defer compressors.Put(compressor)
	compressor.Reset(w)
	for _, part := range parts {
		_, _ = compressor.Write(part)
	}
	_ = compressor.Close()
}

// allowTimeToWrite gives the client a full ClientTimeout, from now, to accept what is written next.
func (s *Server) allowTimeToWrite(w http.ResponseWriter) {
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(s.options.ClientTimeout))
}

// setContentHeaders sets the content type and forbids caching: answers depend on the caller, and must not outlive a
// revocation.
func setContentHeaders(header http.Header, contentType string) {
	header.Set("Content-Type", contentType)
	header.Set("Cache-Control", "private, no-store")
	header.Set("X-Content-Type-Options", "nosniff")
}
