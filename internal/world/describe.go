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

// describer turns changes into English sentences for someone who knows the school, and not Canopy.
type describer struct {
	// names has the groups' names, and titles has the items' titles, by id.
	names, titles map[string]string
	// zone is the time zone in which instants are shown.
	zone *time.Location
}

// newDescriber loads the names and titles of the groups and items that these changes mention.
func (p *importPlan) newDescriber(ctx context.Context, q *store.Queries, changes []rowChange) (d describer, err error) {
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
	d.zone = cmp.Or(p.file.options.TimeZone, time.UTC)
	if d.names, err = bulk.GroupNames(ctx, q, sortedUnion(groups)); err != nil {
		return d, err
	}
	if d.titles, err = bulk.ItemTitles(ctx, q, sortedUnion(items)); err != nil || len(changes) == 0 {
		return d, err
	}
	// The database lacks what a dry run would create, and what a real run has deleted.
	for c := range p.changes.all {
		switch r := c.row().(type) {
		case *record.Group:
			d.names[r.ID.ID] = string(*r.Name)
		case *record.Item:
			d.titles[r.ID.ID] = string(*r.Title)
		}
	}
	return d, nil
}

// describe returns one sentence for a change, such as: Add "Ann" (ann) to "Class 7A" (class-7a).
func (d describer) describe(c rowChange) string {
	var sentence string
	switch c.action {
	case Created:
		sentence = d.describeCreation(c.after)
	case Removed:
		sentence = d.describeRemoval(c.before)
	case Kept:
		sentence = fmt.Sprintf("Keep %s, which the feed no longer lists", d.rowPhrase(c.before))
	default:
		sentence = d.describeUpdate(c.before, c.after)
	}
	if c.reason != "" {
		sentence += ", because " + c.reason
	}
	return sentence + "."
}

func (d describer) describeCreation(r record.Record) string {
	switch r := r.(type) {
	case *record.Group:
		if r.IsDisabled {
			return "Create " + d.rowPhrase(r) + ", disabled"
		}
		return "Create " + d.rowPhrase(r)
	case *record.Item:
		return "Create " + d.rowPhrase(r)
	case *record.Membership:
		sentence := fmt.Sprintf("Add %s to %s", d.format(r.Member), d.format(r.Group))
		if !r.ExpiresAt.IsZero() {
			sentence += " until " + d.format(r.ExpiresAt)
		}
		return sentence
	case *record.Manager:
		return fmt.Sprintf("Make %s a manager of %s%s", d.format(r.Manager), d.format(r.Group), d.settings(r))
	case *record.Relation:
		return fmt.Sprintf("Put %s into %s", d.format(r.Child), d.format(r.Parent))
	case *record.Grant:
		return fmt.Sprintf("Give %s access to %s%s", d.format(r.Group), d.format(r.Item), d.settings(r))
	default:
		return "Create " + d.rowPhrase(r) + d.settings(r)
	}
}

func (d describer) describeRemoval(r record.Record) string {
	switch r := r.(type) {
	case *record.Membership:
		return fmt.Sprintf("Remove %s from %s", d.format(r.Member), d.format(r.Group))
	case *record.Manager:
		return fmt.Sprintf("Remove %s as a manager of %s", d.format(r.Manager), d.format(r.Group))
	case *record.Relation:
		return fmt.Sprintf("Take %s out of %s", d.format(r.Child), d.format(r.Parent))
	case *record.Grant:
		return "Take away " + d.rowPhrase(r)
	default:
		return "Delete " + d.rowPhrase(r)
	}
}

func (d describer) describeUpdate(before, after record.Record) string {
	verb, details := "Change", []string{}
	changed := record.Differences(after, before)
	for _, field := range record.FieldsOf(after) {
		switch {
		// isDisabledByFeed only notes that it was a feed that disabled the user, so the sentence leaves it out.
		case !slices.Contains(changed, field.Name) || field.Name == "isDisabledByFeed":
		case field.Name == "isDisabled" && field.Value(after) == true:
			verb = "Disable"
		case field.Name == "isDisabled":
			verb = "Enable"
		case slices.Contains(fieldsShownWithoutValue, field.Name):
			details = append(details, "new "+labelOf(field.Name))
		default:
			details = append(details, fmt.Sprintf("%s from %s to %s",
				labelOf(field.Name), d.format(field.Value(before)), d.format(field.Value(after))))
		}
	}
	if len(details) == 0 {
		return verb + " " + d.rowPhrase(after)
	}
	return verb + " " + d.rowPhrase(after) + ": " + strings.Join(details, "; ")
}

// fieldsShownWithoutValue are too long or too private to be quoted, so a sentence gives only their names.
var fieldsShownWithoutValue = []string{"description", "content", "solution", "metadata", "body", "code"}

// rowPhrase returns a noun phrase for a row, such as: the item "Fractions" (fractions).
func (d describer) rowPhrase(r record.Record) string {
	switch r := r.(type) {
	case *record.Group:
		return "the " + nounOf(r) + " " + d.format(r.ID)
	case *record.Item:
		return "the item " + d.format(r.ID)
	case *record.Membership:
		return fmt.Sprintf("the membership of %s in %s", d.format(r.Member), d.format(r.Group))
	case *record.Manager:
		return fmt.Sprintf("the rights of %s as a manager of %s", d.format(r.Manager), d.format(r.Group))
	case *record.Relation:
		return fmt.Sprintf("the place of %s in %s", d.format(r.Child), d.format(r.Parent))
	case *record.Grant:
		return fmt.Sprintf("the access to %s that %s has from %s", d.format(r.Item), d.format(r.Group),
			d.format(r.SourceGroup))
	default:
		return "the " + nounOf(r) + " with " + d.listFields(r, isInKey)
	}
}

// settings returns a colon and then the record's fields, leaving out its key and any zero values. It returns "" if no field
// is left.
func (d describer) settings(r record.Record) string {
	if fields := d.listFields(r, isOutsideKey); fields != "" {
		return ": " + fields
	}
	return ""
}

func isInKey(field record.Field) bool { return field.IsKey }

func isOutsideKey(field record.Field) bool { return !field.IsKey }

// listFields returns the wanted fields whose value is not zero, such as "can view content, is owner".
func (d describer) listFields(r record.Record, isWanted func(record.Field) bool) string {
	var parts []string
	for _, field := range record.FieldsOf(r) {
		value := field.Value(r)
		switch {
		case !isWanted(field) || value == nil || reflect.ValueOf(value).IsZero():
		case value == true || slices.Contains(fieldsShownWithoutValue, field.Name):
			parts = append(parts, labelOf(field.Name))
		default:
			parts = append(parts, labelOf(field.Name)+" "+d.format(value))
		}
	}
	return strings.Join(parts, ", ")
}

// format returns a field's value as a sentence shows it.
func (d describer) format(value any) string {
	switch value := value.(type) {
	case nil:
		return "none"
	case bool:
		if value {
			return "yes"
		}
		return "no"
	case *record.GroupRef:
		return nameAndID(d.names[value.ID], value.ID)
	case []*record.GroupRef:
		return cmp.Or(strings.Join(mapSlice(value, func(g *record.GroupRef) string { return d.format(g) }), " and "), "none")
	case *record.ItemRef:
		return nameAndID(d.titles[value.ID], value.ID)
	case instant.Time:
		return value.UTC().In(d.zone).Format("2 January 2006 15:04 MST")
	case []record.ScheduledView:
		return strings.Join(mapSlice(value, func(entry record.ScheduledView) string {
			return d.format(entry.Level) + " on " + d.format(*entry.From)
		}), " and ")
	case perm.Condition:
		return string(mustMarshal(value))
	case record.Text, record.ID, []record.Text:
		return quote(shorten(fmt.Sprint(value)))
	}
	if pointer := reflect.ValueOf(value); pointer.Kind() == reflect.Pointer {
		return d.format(pointer.Elem().Interface())
	}
	return strings.ToLower(strings.ReplaceAll(fmt.Sprint(value), "_", " "))
}

// nameAndID returns text like: "Class 7A" (class-7a). If the name is empty or equals the id, it returns only the quoted id.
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

// quote puts text in double quotes and escapes it, so that users' text cannot pass for a part of the sentence, or control a
// terminal. Unlike %q, it leaves alone the spaces and joiners that names in many scripts are written with.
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

// nounOf returns the noun for a record, such as "user", "class" or "scoped grant".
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
