package record

import (
	"fmt"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// FeedKinds lists the kinds of record that a feed owns, and removes once it stops listing them.
var FeedKinds = []string{
	"group", "membership", "manager", "item", "relation", "grant", "scopedGrant", "officialSession", "unlockRule",
}

// Bounds on what identifies an entry of a feed. Together they keep it within what PostgreSQL can index.
const (
	maxFeedNameBytes = 255
	maxFeedKeyBytes  = 2_000
)

// Source says where a record came from, in a feed that is made of several files.
type Source struct {
	// Part names the file, such as "enrollments".
	Part string
	// IDs has the ids that the sending system gave to the lines that made the record.
	IDs []string
}

// FeedEntry says that a feed lists a row.
type FeedEntry struct {
	Head
	Feed ID `json:"feed" record:"key"`
	// Lists and Key are the row's kind and key.
	Lists ID             `json:"lists" record:"key"`
	Key   jsontext.Value `json:"key" record:"key"`
	// Fields has the fields that the feed gives, and so owns.
	Fields    []string `json:"fields,omitzero"`
	Part      Text     `json:"part,omitzero"`
	SourceIDs []string `json:"sourceIds,omitzero"`
	// IsDropped says that the feed no longer lists the row, which is kept while another row refers to it.
	IsDropped bool `json:"isDropped,omitzero"`
}

// NewFeedEntry returns the entry with which a feed lists a record.
func NewFeedEntry(feed string, r Record) *FeedEntry {
	entry := &FeedEntry{Feed: ID(feed), Lists: ID(KindOf(r)), Key: jsontext.Value(KeyOf(r)), Fields: Given(r)}
	if source := r.head().source; source != nil {
		entry.Part, entry.SourceIDs = Text(source.Part), source.IDs
	}
	return entry
}

// SpelledKey returns the key of the listed row exactly as KeyOf spells it.
func (r *FeedEntry) SpelledKey() string {
	var parts []string
	_ = json.Unmarshal(r.Key, &parts) // Check reports a bad key
	return SpellKey(parts...)
}

// Check refuses an entry that no run of a feed could have left.
func (r *FeedEntry) Check() error {
	if !slices.Contains(FeedKinds, string(r.Lists)) {
		return fmt.Errorf("a feed lists only the kinds %v", FeedKinds)
	}
	var parts []string
	if json.Unmarshal(r.Key, &parts) != nil || len(parts) == 0 {
		return fmt.Errorf("key must be a list of ids")
	}
	for _, text := range slices.Concat(r.Fields, r.SourceIDs) {
		if err := checkText(text); err != nil {
			return err
		}
	}
	if err := CheckFeedName(string(r.Feed)); err != nil {
		return err
	}
	return CheckFeedKey(r.SpelledKey())
}

// CheckFeedKey refuses a key that is too long for a feed to list.
func CheckFeedKey(key string) error {
	if len(key) > maxFeedKeyBytes {
		return fmt.Errorf("the ids of this record have %d bytes together, and a feed takes %d", len(key), maxFeedKeyBytes)
	}
	return nil
}

// CheckFeedName refuses a name that cannot be stored.
func CheckFeedName(name string) error {
	if _, err := checkID(name, maxFeedNameBytes); err != nil {
		return fmt.Errorf("the feed's name: %w", err)
	}
	return nil
}

// FromKey returns a record that has only its key, which is spelled as KeyOf spells it.
func (b *Builder) FromKey(kind, key string) (Record, error) {
	var parts []jsontext.Value
	if err := json.Unmarshal([]byte(key), &parts); err != nil {
		return nil, err
	}
	r := b.kinds[strings.ToLower(kind)].blank()
	object := map[string]jsontext.Value{}
	for _, field := range FieldsOf(r) {
		if field.IsKey && len(object) < len(parts) {
			object[field.Name] = parts[len(object)]
		}
	}
	text, err := json.Marshal(object)
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(text, r, b.options); err != nil {
		return nil, err
	}
	return r, checkRequired(r, true)
}
