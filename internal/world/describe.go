package world

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
	"canopy/internal/store/bulk"
)

// wording describes changes for someone who knows the school, and not Canopy.
type wording struct {
	// names and titles are keyed by id.
	names, titles map[string]string
	zone          *time.Location
}

// newWording learns the names of what these changes mention.
func (p *plan) newWording(ctx context.Context, q *store.Queries, changes []change) (w wording, err error) {
	var groups, items []string
	for _, c := range changes {
		for _, r := range []record.Record{c.before, c.after} {
			if r == nil {
				continue
			}
			for group := range record.GroupsIn(r) {
				groups = append(groups, group.ID)
			}
			for item := range record.ItemsIn(r) {
				items = append(items, item.ID)
			}
		}
	}
	w.zone = cmp.Or(p.file.options.TimeZone, time.UTC)
	if w.names, err = bulk.GroupNames(ctx, q, union(groups, nil)); err != nil {
		return w, err
	}
	if w.titles, err = bulk.ItemTitles(ctx, q, union(items, nil)); err != nil || len(changes) == 0 {
		return w, err
	}
	// The database lacks what a dry run would create, and what a real one has deleted.
	for _, c := range p.changes {
		switch r := c.row().(type) {
		case *record.Group:
			w.names[r.ID.ID] = string(*r.Name)
		case *record.Item:
			w.titles[r.ID.ID] = string(*r.Title)
		}
	}
	return w, nil
}

func (w wording) describe(c change) string {
	var sentence string
	switch c.action {
	case Created:
		sentence = w.creation(c.after)
	case Removed:
		sentence = w.removal(c.before)
	case Kept:
		sentence = fmt.Sprintf("Keep %s, which the feed no longer lists", w.subject(c.before))
	default:
		sentence = w.update(c.before, c.after)
	}
	if c.reason != "" {
		sentence += ", because " + c.reason
	}
	return sentence + "."
}

func (w wording) creation(r record.Record) string {
	switch r := r.(type) {
	case *record.Group:
		if r.IsDisabled {
			return "Create " + w.subject(r) + ", disabled"
		}
		return "Create " + w.subject(r)
	case *record.Item:
		return "Create " + w.subject(r)
	case *record.Membership:
		sentence := fmt.Sprintf("Add %s to %s", w.value(r.Member), w.value(r.Group))
		if !r.ExpiresAt.IsZero() {
			sentence += " until " + w.value(r.ExpiresAt)
		}
		return sentence
	case *record.Manager:
		return fmt.Sprintf("Make %s a manager of %s%s", w.value(r.Manager), w.value(r.Group), w.settings(r))
	case *record.Relation:
		return fmt.Sprintf("Put %s into %s", w.value(r.Child), w.value(r.Parent))
	case *record.Grant:
		return fmt.Sprintf("Give %s access to %s%s", w.value(r.Group), w.value(r.Item), w.settings(r))
	default:
		return "Create " + w.subject(r) + w.settings(r)
	}
}

func (w wording) removal(r record.Record) string {
	switch r := r.(type) {
	case *record.Membership:
		return fmt.Sprintf("Remove %s from %s", w.value(r.Member), w.value(r.Group))
	case *record.Manager:
		return fmt.Sprintf("Remove %s as a manager of %s", w.value(r.Manager), w.value(r.Group))
	case *record.Relation:
		return fmt.Sprintf("Take %s out of %s", w.value(r.Child), w.value(r.Parent))
	case *record.Grant:
		return "Take away " + w.subject(r)
	default:
		return "Delete " + w.subject(r)
	}
}

func (w wording) update(before, after record.Record) string {
	verb, details := "Change", []string{}
	changed := record.Differences(after, before)
	for _, field := range record.FieldsOf(after) {
		switch {
		case !slices.Contains(changed, field.Name) || field.Name == "isDisabledByFeed":
		case field.Name == "isDisabled" && field.Value(after) == true:
			verb = "Disable"
		case field.Name == "isDisabled":
			verb = "Enable"
		case slices.Contains(unquotedFields, field.Name):
			details = append(details, "new "+labelOf(field.Name))
		default:
			details = append(details, fmt.Sprintf("%s from %s to %s",
				labelOf(field.Name), w.value(field.Value(before)), w.value(field.Value(after))))
		}
	}
	if len(details) == 0 {
		return verb + " " + w.subject(after)
	}
	return verb + " " + w.subject(after) + ": " + strings.Join(details, "; ")
}

// unquotedFields are too long or too private to be spelled out.
var unquotedFields = []string{"description", "content", "solution", "metadata", "body", "code"}

// subject names a row.
func (w wording) subject(r record.Record) string {
	switch r := r.(type) {
	case *record.Group:
		return "the " + nounOf(r) + " " + w.value(r.ID)
	case *record.Item:
		return "the item " + w.value(r.ID)
	case *record.Membership:
		return fmt.Sprintf("the membership of %s in %s", w.value(r.Member), w.value(r.Group))
	case *record.Manager:
		return fmt.Sprintf("the rights of %s as a manager of %s", w.value(r.Manager), w.value(r.Group))
	case *record.Relation:
		return fmt.Sprintf("the place of %s in %s", w.value(r.Child), w.value(r.Parent))
	case *record.Grant:
		return fmt.Sprintf("the access to %s that %s has from %s", w.value(r.Item), w.value(r.Group),
			w.value(r.SourceGroup))
	default:
		return "the " + nounOf(r) + " with " + w.fields(r, true)
	}
}

// settings lists the fields outside the key that do not have their default, after a colon.
func (w wording) settings(r record.Record) string {
	if fields := w.fields(r, false); fields != "" {
		return ": " + fields
	}
	return ""
}

func (w wording) fields(r record.Record, ofKey bool) string {
	var parts []string
	for _, field := range record.FieldsOf(r) {
		value := field.Value(r)
		switch {
		case field.IsKey != ofKey || value == nil || reflect.ValueOf(value).IsZero():
		case value == true || slices.Contains(unquotedFields, field.Name):
			parts = append(parts, labelOf(field.Name))
		default:
			parts = append(parts, labelOf(field.Name)+" "+w.value(value))
		}
	}
	return strings.Join(parts, ", ")
}

func (w wording) value(value any) string {
	switch value := value.(type) {
	case nil:
		return "none"
	case bool:
		if value {
			return "yes"
		}
		return "no"
	case *record.GroupRef:
		return nameAndID(w.names[value.ID], value.ID)
	case []*record.GroupRef:
		return cmp.Or(strings.Join(mapped(value, func(g *record.GroupRef) string { return w.value(g) }), " and "), "none")
	case *record.ItemRef:
		return nameAndID(w.titles[value.ID], value.ID)
	case instant.Time:
		return value.UTC().In(w.zone).Format("2 January 2006 15:04 MST")
	case []record.ScheduledView:
		return strings.Join(mapped(value, func(entry record.ScheduledView) string {
			return w.value(entry.Level) + " on " + w.value(*entry.From)
		}), " and ")
	case perm.Condition:
		return string(mustMarshal(value))
	case record.Text, record.ID, []record.Text:
		return quote(shorten(fmt.Sprint(value)))
	}
	if pointer := reflect.ValueOf(value); pointer.Kind() == reflect.Pointer {
		return w.value(pointer.Elem().Interface())
	}
	return strings.ToLower(strings.ReplaceAll(fmt.Sprint(value), "_", " "))
}

func nameAndID(name, id string) string {
	if name == "" || name == id {
		return quote(id)
	}
	if quoted := quote(id); strings.ContainsAny(quoted, ` \`) {
		id = quoted
	}
	return fmt.Sprintf("%s (%s)", quote(shorten(name)), id)
}

func shorten(text string) string {
	const longest = 80
	if utf8.RuneCountInString(text) <= longest {
		return text
	}
	return fmt.Sprintf("%.*s…", longest, text)
}

// quote keeps users' text from passing for a part of the sentence, or controlling a terminal. Unlike %q, it leaves
// alone the spaces and joiners that names in many scripts are written with.
func quote(text string) string {
	quoted := []byte{'"'}
	for _, c := range text {
		if isPlain := unicode.IsGraphic(c) && c != '"' && c != '\\'; isPlain || unicode.Is(unicode.Join_Control, c) {
			quoted = utf8.AppendRune(quoted, c)
		} else {
			escaped := strconv.Quote(string(c))
			quoted = append(quoted, escaped[1:len(escaped)-1]...)
		}
	}
	return string(append(quoted, '"'))
}

// nounOf names the sort of thing that a record is.
func nounOf(r record.Record) string {
	group, isGroup := r.(*record.Group)
	if isGroup && group.Type != perm.TypeOther && group.Type != perm.TypeBase {
		return strings.ToLower(string(group.Type))
	}
	return labelOf(record.KindOf(r))
}

// labelOf turns the name of a field or a kind into words, such as "can watch members".
func labelOf(name string) string {
	if name == "expiresAt" {
		return "end"
	}
	var words strings.Builder
	for _, c := range name {
		if unicode.IsUpper(c) {
			words.WriteByte(' ')
		}
		words.WriteRune(unicode.ToLower(c))
	}
	return words.String()
}
