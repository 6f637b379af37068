package graph

import (
	"bytes"
	"context"
	"errors"
	"io"
	"sync/atomic"

	"github.com/99designs/gqlgen/graphql"

	"canopy/internal/limits"
	"canopy/internal/query"
)

// itemsJSON is the value of one field, an item or a list of items, as item_writer.go has written it.
type itemsJSON struct {
	bytes.Buffer
	// objects and textBytes are its size as the limits of a response count it: its objects at any depth, and the bytes of
	// its field names and of its texts before escaping.
	objects, textBytes int

	limits     *limits.Limits
	inResponse *writtenInResponse
}

// writtenInResponse is shared by all the itemsJSON of one response. guard.Budget learns the size of each only when it is
// complete, and gqlgen may have hundreds of aliased fields writing at once.
type writtenInResponse struct {
	objects, textBytes atomic.Int64
	// hasFailed is set once a load has failed or a limit has been passed. The generated code then does that field again, and
	// reports the error at the right path. It also does all later fields, so that the lists inside do not repeat the attempt.
	hasFailed atomic.Bool
}

// MarshalGQL lets gqlgen copy the JSON into the response.
func (out *itemsJSON) MarshalGQL(w io.Writer) {
	// A buffer that fitted the JSON exactly would be doubled, and copied again, for the few bytes that follow it.
	const roomForTheRest = 512
	if response, isBuffer := w.(*bytes.Buffer); isBuffer && out.Len() > roomForTheRest {
		response.Grow(out.Len() + roomForTheRest)
	}
	_, _ = w.Write(out.Bytes())
}

// Size tells guard.Budget how much the JSON adds to the response.
func (out *itemsJSON) Size() (objects, bytes int) { return out.objects, out.textBytes }

// count adds to the size of this JSON and of its response.
func (out *itemsJSON) count(objects, textBytes int) {
	out.objects, out.textBytes = out.objects+objects, out.textBytes+textBytes
	out.inResponse.objects.Add(int64(objects))
	out.inResponse.textBytes.Add(int64(textBytes))
}

// writeText writes a JSON string. Most texts need no escapes, and are copied in one piece.
func (out *itemsJSON) writeText(text string) {
	for _, c := range []byte(text) {
		if c < ' ' || c == '"' || c == '\\' {
			graphql.MarshalString(text).MarshalGQL(out)
			return
		}
	}
	out.WriteByte('"')
	out.WriteString(text)
	out.WriteByte('"')
}

var errPastLimits = errors.New("the written items alone are past the limits of a response")

// writeList writes a JSON array. It stops at the limits of a response, because an item that has several parents is
// written under each of them, so that few rows can make a huge tree.
func (out *itemsJSON) writeList(ctx context.Context, items []*query.Item, writeItem valueWriter) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	const usualItemBytes = 80
	out.Grow(usualItemBytes * len(items))
	out.WriteByte('[')
	for i, item := range items {
		if i > 0 {
			out.WriteByte(',')
		}
		if err := writeItem(ctx, out, item); err != nil {
			return err
		}
		if total := out.inResponse; total.objects.Load() > int64(out.limits.Objects) ||
			total.textBytes.Load() > int64(out.limits.ResponseBytes) {
			return errPastLimits
		}
	}
	return out.WriteByte(']')
}
