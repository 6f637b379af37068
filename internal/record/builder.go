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

// ErrNewerFormat reports a file whose later lines cannot be trusted to mean what they seem to.
var ErrNewerFormat = errors.New("upgrade Canopy to import it")

// alreadyChecked spares the second reading of a line the checks that the first has made.
var alreadyChecked = json.JoinOptions(jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))

const headerKind = "world"

// Builder gathers records into a World, in which all the records that name one id share one reference.
type Builder struct {
	World *World
	Times Times
	// IDBytes bounds the length of an ID.
	IDBytes int
	// IsKeyEnough accepts records that lack required fields, because they will be merged with stored ones.
	IsKeyEnough bool
	// Version is the highest that a header has given. A file with no header has version 1.
	Version int

	// kinds is keyed by the kind's name in lower case.
	kinds   map[string]Kind
	groups  map[ID]*GroupRef
	items   map[ID]*ItemRef
	options json.Options
	// rereader goes through each line a second time, to see which fields it names.
	rereader jsontext.Decoder
	line     int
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
				*t, err = b.Times.Parse(text)
			}
			return err
		}),
	)))
	return b
}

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

// Group returns the one reference to the group with this id. The line is noted if it is the first to name the group.
func (b *Builder) Group(id ID, line int) *GroupRef {
	ref := b.groups[id]
	if ref == nil {
		ref = &GroupRef{ID: string(id), FirstLine: int32(line)}
		b.groups[id], b.World.GroupRefs = ref, append(b.World.GroupRefs, ref)
	}
	return ref
}

// Item is Group for an item.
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
		return explain(err)
	}
	if strings.EqualFold(name, headerKind) {
		return b.readHeader(text)
	}
	return b.AddJSON(line, name, text)
}

// AddJSON reads the JSON object of one record of this kind.
func (b *Builder) AddJSON(line int, kindName string, object []byte) error {
	kind, isKnown := b.kinds[strings.ToLower(kindName)]
	if !isKnown {
		return fmt.Errorf("unknown kind %q", kindName)
	}
	if kind.Name == "relation" {
		var err error
		if object, err = spellOutPassEverything(object); err != nil {
			return err
		}
	}
	b.line = line
	r := kind.blank()
	if err := json.Unmarshal(object, r, b.options); err != nil {
		return explain(err)
	}
	if err := checkRequired(r, b.IsKeyEnough); err != nil {
		return err
	}
	r.head().line = int32(line)
	b.rereader.Reset(bytes.NewBuffer(object), alreadyChecked)
	markGiven(r, &b.rereader)
	kind.add(r)
	return nil
}

// Add takes a record whose references are this builder's.
func (b *Builder) Add(r Record) { b.kinds[strings.ToLower(KindOf(r))].add(r) }

// Rebind returns a copy of a record from elsewhere, with this builder's references. It does not add the copy.
func (b *Builder) Rebind(r Record) Record {
	r = Copy(r)
	for _, field := range FieldsOf(r) {
		switch ref := field.in(r).Addr().Interface().(type) {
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

// Finish leaves one record for each key, and returns how many a later line replaced. It also returns an index of each
// kind that had no such lines, by the kind's name. The builder is then spent.
func (b *Builder) Finish() (replaced int, indexes map[string]*Index) {
	b.groups, b.items, indexes = nil, nil, map[string]*Index{}
	for _, kind := range b.World.Kinds() {
		if index := NewIndex(kind.Records, kind.Len()); index.hasRepeats() {
			replaced += kind.merge()
		} else {
			indexes[kind.Name] = index
		}
	}
	return replaced, indexes
}

func kindName(text []byte) (string, error) {
	// Most lines start with their kind, which saves reading them twice.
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

func (b *Builder) readHeader(text []byte) error {
	var header Header
	err := json.Unmarshal(text, &header, b.options, json.RejectUnknownMembers(false))
	switch {
	case err != nil:
		return explain(err)
	case header.Version > Version:
		return fmt.Errorf("the file has format version %d, and this program reads up to %d: %w", header.Version,
			Version, ErrNewerFormat)
	case header.Version < 1:
		return errors.New(`this header needs a "version" of 1 or more`)
	}
	b.Version = max(b.Version, int(header.Version))
	return explain(json.Unmarshal(text, &header, b.options))
}
