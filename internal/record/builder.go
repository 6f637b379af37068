package record

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"canopy/internal/instant"
)

// ErrNewerFormat reports a file in a newer format than this program knows, whose lines it might misread.
var ErrNewerFormat = errors.New("upgrade Canopy to import it")

// skipSyntaxChecks speeds up the second decoding of a line, by turning off checks that the first decoding has made.
var skipSyntaxChecks = json.JoinOptions(jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))

// headerKind is the "kind" of the line that gives a file's format version.
const headerKind = "world"

// Builder gathers records into a World. All the records that name the same id share one GroupRef or ItemRef.
type Builder struct {
	World *World
	// TimeParser parses the times in the records.
	TimeParser TimeParser
	// MaxIDBytes is the length of the longest id that is accepted.
	MaxIDBytes int
	// IsKeyEnough accepts a record that has its key but lacks other required fields. It is for records that will be
	// merged with stored records.
	IsKeyEnough bool
	// Version is the highest format version that a header line has given. A file with no header has version 1.
	Version int

	// kinds is keyed by the kind's name in lower case.
	kinds   map[string]Kind
	groups  map[ID]*GroupRef
	items   map[ID]*ItemRef
	options json.Options
	// fieldNameDecoder goes through each line a second time, to see which fields the line names.
	fieldNameDecoder jsontext.Decoder
	// line is the number of the line that is being decoded.
	line int
}

// NewBuilder starts an empty world.
func NewBuilder() *Builder {
	b := &Builder{
		World: &World{}, Version: 1,
		kinds: map[string]Kind{}, groups: map[ID]*GroupRef{}, items: map[ID]*ItemRef{},
	}
	for _, kind := range b.World.Kinds() {
		b.kinds[strings.ToLower(kind.Name)] = kind
	}
	b.options = json.JoinOptions(json.RejectUnknownMembers(true), json.WithUnmarshalers(json.JoinUnmarshalers(
		json.UnmarshalFromFunc(b.readID),
		json.UnmarshalFromFunc(readInteger),
		refReader(b, func(id ID) *GroupRef { return b.Group(id, b.line) }),
		refReader(b, func(id ID) *ItemRef { return b.Item(id, b.line) }),
		json.UnmarshalFromFunc(func(decoder *jsontext.Decoder, t *instant.Time) error {
			text, kind, err := readScalar(decoder)
			if err == nil && kind != 'n' {
				*t, err = b.TimeParser.Parse(text)
			}
			return err
		}),
	)))
	return b
}

// refReader returns the unmarshaler that reads an id, and stores the reference that lookUp returns for it. Null leaves
// the reference nil.
func refReader[Ref any](b *Builder, lookUp func(ID) *Ref) *json.Unmarshalers {
	return json.UnmarshalFromFunc(func(decoder *jsontext.Decoder, ref **Ref) error {
		var id ID
		err := b.readID(decoder, &id)
		if err == nil && id != "" {
			*ref = lookUp(id)
		}
		return err
	})
}

// Group returns the shared reference to the group with this id. If there is none yet, it makes one with this line as
// FirstLine.
func (b *Builder) Group(id ID, line int) *GroupRef {
	ref := b.groups[id]
	if ref == nil {
		ref = &GroupRef{ID: string(id), FirstLine: int32(line)}
		b.groups[id], b.World.GroupRefs = ref, append(b.World.GroupRefs, ref)
	}
	return ref
}

// Item returns the shared reference to the item with this id. If there is none yet, it makes one with this line as
// FirstLine.
func (b *Builder) Item(id ID, line int) *ItemRef {
	ref := b.items[id]
	if ref == nil {
		ref = &ItemRef{ID: string(id), FirstLine: int32(line)}
		b.items[id], b.World.ItemRefs = ref, append(b.World.ItemRefs, ref)
	}
	return ref
}

// AddLine reads one line of a world file. Its error names the field at fault, but not the line.
func (b *Builder) AddLine(line int, text []byte) error {
	name, err := kindName(text)
	if err != nil {
		return rewordJSONError(err)
	}
	if strings.EqualFold(name, headerKind) {
		return b.readHeader(text)
	}
	return b.AddJSON(line, name, text)
}

// AddJSON decodes the JSON object of one record of this kind, and adds the record to the world.
func (b *Builder) AddJSON(line int, kindName string, object []byte) error {
	kind, isKnown := b.kinds[strings.ToLower(kindName)]
	if !isKnown {
		return fmt.Errorf("unknown kind %q", kindName)
	}
	// A relation may have the shorthand passEverything, which is replaced here by the attributes that it stands for.
	if kind.Name == "relation" {
		var err error
		if object, err = expandPassEverything(object); err != nil {
			return err
		}
	}
	b.line = line
	r := kind.newRecord()
	if err := json.Unmarshal(object, r, b.options); err != nil {
		return rewordJSONError(err)
	}
	if err := checkRequired(r, b.IsKeyEnough); err != nil {
		return err
	}
	r.head().line = int32(line)
	b.fieldNameDecoder.Reset(bytes.NewBuffer(object), skipSyntaxChecks)
	markFieldsNamedIn(r, &b.fieldNameDecoder)
	kind.add(r)
	return nil
}

// Add adds a record to the world. The record's references must come from this builder.
func (b *Builder) Add(r Record) { b.kinds[strings.ToLower(KindOf(r))].add(r) }

// CopyWithOwnRefs returns a copy of a record in which each GroupRef and ItemRef is replaced by this builder's reference for the
// same id. It does not add the copy to the world.
func (b *Builder) CopyWithOwnRefs(r Record) Record {
	r = Copy(r)
	for _, field := range FieldsOf(r) {
		switch ref := field.valueIn(r).Addr().Interface().(type) {
		case **GroupRef:
			if *ref != nil {
				*ref = b.Group(ID((*ref).ID), int((*ref).FirstLine))
			}
		case *[]*GroupRef:
			*ref = slices.Clone(*ref)
			for i, group := range *ref {
				if group != nil {
					(*ref)[i] = b.Group(ID(group.ID), int(group.FirstLine))
				}
			}
		case **ItemRef:
			if *ref != nil {
				*ref = b.Item(ID((*ref).ID), int((*ref).FirstLine))
			}
		}
	}
	return r
}

// Finish leaves one record for each key, and returns how many records were replaced by a later line with the same key. It
// calls onIndex with the Index of each kind in which no key was repeated. The builder cannot be used afterwards.
func (b *Builder) Finish(onIndex func(kind string, index *Index)) (replaced int) {
	b.groups, b.items = nil, nil
	for _, kind := range b.World.Kinds() {
		if index := NewIndex(kind.Records, kind.Len()); index.hasRepeats() {
			replaced += kind.removeRepeats()
		} else {
			onIndex(kind.Name, index)
		}
	}
	return replaced
}

// kindName returns the value of the field "kind" in a line.
func kindName(text []byte) (string, error) {
	// Most lines start with their kind, and then the rest of the line need not be decoded here.
	if rest, isFirst := bytes.CutPrefix(text, []byte(`{"kind":`)); isFirst {
		if rest, isText := bytes.CutPrefix(bytes.TrimLeft(rest, " "), []byte(`"`)); isText {
			if end := bytes.IndexAny(rest, `"\`); end >= 0 && rest[end] == '"' {
				return string(rest[:end]), nil
			}
		}
	}
	var head struct {
		Kind Text `json:"kind"`
	}
	err := json.Unmarshal(text, &head)
	if err == nil && head.Kind == "" {
		err = errors.New(`this record needs "kind"`)
	}
	return string(head.Kind), err
}

// readHeader reads the line that gives the format's version. It checks the version before it refuses unknown fields, so
// that a file in a newer format is reported as such.
func (b *Builder) readHeader(text []byte) error {
	var header Header
	err := json.Unmarshal(text, &header, b.options, json.RejectUnknownMembers(false))
	switch {
	case err != nil:
		return rewordJSONError(err)
	case header.Version > Version:
		return fmt.Errorf("the file has format version %d, and this program reads up to %d: %w", header.Version,
			Version, ErrNewerFormat)
	case header.Version < 1:
		return errors.New(`this header needs a "version" of 1 or more`)
	}
	b.Version = max(b.Version, int(header.Version))
	return rewordJSONError(json.Unmarshal(text, &header, b.options))
}
