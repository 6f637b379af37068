package record

import (
	"bytes"
	"encoding"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"canopy/internal/instant"
)

// ErrNewerFormat reports a file whose later lines cannot be trusted to mean what they seem to.
var ErrNewerFormat = errors.New("upgrade Canopy to import it")

const headerKind = "world"

// Builder gathers the lines of a file into a World.
type Builder struct {
	World *World
	Times Times
	// IDBytes bounds the length of an ID.
	IDBytes int
	kinds   map[string]decodable
	groups  map[ID]*GroupRef
	items   map[ID]*ItemRef
	options json.Options
	line    int
}

type decodable struct {
	Kind
	required []reflect.StructField
}

// NewBuilder starts an empty world.
func NewBuilder() *Builder {
	b := &Builder{World: &World{}, kinds: map[string]decodable{}, groups: map[ID]*GroupRef{}, items: map[ID]*ItemRef{}}
	for _, kind := range b.World.Kinds() {
		entry := decodable{Kind: kind}
		for _, field := range reflect.VisibleFields(reflect.TypeOf(kind.blank()).Elem()) {
			if tag := field.Tag.Get("json"); tag != "" && !strings.HasSuffix(tag, ",omitzero") {
				entry.required = append(entry.required, field)
			}
		}
		b.kinds[strings.ToLower(kind.Name)] = entry
	}
	b.options = json.JoinOptions(json.RejectUnknownMembers(true), json.WithUnmarshalers(json.JoinUnmarshalers(
		json.UnmarshalFromFunc(b.readID),
		json.UnmarshalFromFunc(readInteger),
		refReader(b, func(id ID) *GroupRef { return b.Group(id, b.line) }),
		refReader(b, b.item),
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

// Group returns the one reference to a group that this line names.
func (b *Builder) Group(id ID, line int) *GroupRef {
	ref := b.groups[id]
	if ref == nil {
		ref = &GroupRef{ID: string(id), FirstLine: int32(line)}
		b.groups[id], b.World.GroupRefs = ref, append(b.World.GroupRefs, ref)
	}
	return ref
}

func (b *Builder) item(id ID) *ItemRef {
	ref := b.items[id]
	if ref == nil {
		ref = &ItemRef{ID: string(id), FirstLine: int32(b.line)}
		b.items[id], b.World.ItemRefs = ref, append(b.World.ItemRefs, ref)
	}
	return ref
}

// Add reads one line of JSON. Its error names the field at fault, but not the line.
func (b *Builder) Add(line int, text []byte) error {
	b.line = line
	name, err := kindName(text)
	if err != nil {
		return explain(err)
	}
	if strings.EqualFold(name, headerKind) {
		return b.checkHeader(text)
	}
	kind, isKnown := b.kinds[strings.ToLower(name)]
	if !isKnown {
		return fmt.Errorf("unknown kind %q", name)
	}
	r := kind.blank()
	if err := json.Unmarshal(text, r, b.options); err != nil {
		return explain(err)
	}
	for _, field := range kind.required {
		if reflect.ValueOf(r).Elem().FieldByIndex(field.Index).IsZero() {
			return fmt.Errorf("this %s needs %q", kind.Name, field.Tag.Get("json"))
		}
	}
	r.setLine(line)
	kind.add(r)
	return nil
}

// Finish leaves one record for each key, and returns how many a later line replaced. The builder is then spent.
func (b *Builder) Finish() (replaced int) {
	b.groups, b.items = nil, nil
	for _, kind := range b.World.Kinds() {
		replaced += kind.merge()
	}
	return replaced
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

func (b *Builder) checkHeader(text []byte) error {
	var header Header
	err := json.Unmarshal(text, &header, b.options, json.RejectUnknownMembers(false))
	switch {
	case err != nil:
		return explain(err)
	case header.Version > Version:
		return fmt.Errorf("the file has format version %d, and this program reads up to %d: %w", header.Version, Version, ErrNewerFormat)
	case header.Version < 1:
		return errors.New(`this header needs a "version" of 1 or more`)
	}
	return explain(json.Unmarshal(text, &header, b.options))
}

// explain words the decoder's errors for someone who is looking at the file.
func explain(err error) error {
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		switch {
		case errors.Is(err, jsontext.ErrDuplicateName):
			return fmt.Errorf("field %q comes twice", syntax.JSONPointer.LastToken())
		case errors.Is(err, io.ErrUnexpectedEOF):
			return errors.New("the record is cut short; each must be whole, on one line")
		}
		return fmt.Errorf("not valid JSON at byte %d: %w", syntax.ByteOffset+1, syntax.Err)
	}
	misfit, ok := errors.AsType[*json.SemanticError](err)
	if !ok {
		return err
	}
	field := strings.TrimPrefix(string(misfit.JSONPointer), "/")
	switch {
	case field == "":
		return errors.New("a record must be a JSON object")
	case errors.Is(err, json.ErrUnknownName):
		return fmt.Errorf("unknown field %q", field)
	case misfit.GoType != nil && misfit.GoType.Kind() == reflect.Float64:
		return fmt.Errorf("%s: it must be a number, without quotes", field)
	case misfit.GoType != nil && misfit.GoType.Kind() == reflect.Bool:
		return fmt.Errorf("%s: it must be true or false, without quotes", field)
	case misfit.GoType != nil && misfit.JSONKind != '"' && reflect.PointerTo(misfit.GoType).Implements(reflect.TypeFor[encoding.TextUnmarshaler]()):
		return fmt.Errorf("%s: it must be a name in quotes", field)
	case misfit.Err != nil:
		return fmt.Errorf("%s: %w", field, misfit.Err)
	default:
		return fmt.Errorf("%s: it cannot be %s", field, describeKind(misfit.JSONKind))
	}
}
