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

// A FeedEntry is identified by the feed's name and the record's key. These limits keep the two small enough for a PostgreSQL index.
const (
	maxFeedNameBytes = 255
	maxFeedKeyBytes  = 2_000
)

// FeedSource says where a record came from, in a feed that is made of several files.
type FeedSource struct {
	// Part names the file, such as "enrollments".
	Part string
	// IDs has the ids that the sending system gave to the lines that made the record.
	IDs []string
}

// FeedEntry says that a feed's input contained a record, so that a later run can remove the record if the input leaves it
// out.
type FeedEntry struct {
	Head
	Feed ID `json:"feed" record:"key"`
	// Lists is the kind of the listed record, such as "membership".
	Lists ID `json:"lists" record:"key"`
	// Key is the key of the listed record, as a JSON list such as ["class-7a","pupil"].
	Key jsontext.Value `json:"key" record:"key"`
	// Fields names the record's fields for which the feed's input has a value. Only a feed or an admin may change them.
	Fields []string `json:"fields,omitzero"`
	// Part and SourceIDs are set in a feed that is made of several files. They name the record's file, and the sending
	// system's ids for its lines.
	Part      Text     `json:"part,omitzero"`
	SourceIDs []string `json:"sourceIds,omitzero"`
	// IsDropped says that the feed no longer lists the record, which is kept only because another record refers to it.
	IsDropped bool `json:"isDropped,omitzero"`
}

// NewFeedEntry returns the entry with which a feed lists a record.
func NewFeedEntry(feed string, r Record) *FeedEntry {
	entry := &FeedEntry{Feed: ID(feed), Lists: ID(KindOf(r)), Key: jsontext.Value(KeyOf(r)), Fields: GivenFields(r)}
	if source := r.head().source; source != nil {
		entry.Part, entry.SourceIDs = Text(source.Part), source.IDs
	}
	return entry
}

// EncodedKey returns the key of the listed record, encoded byte for byte as KeyOf encodes it.
func (r *FeedEntry) EncodedKey() string {
	var parts []string
	_ = json.Unmarshal(r.Key, &parts) // Check reports an invalid key.
	return EncodeKey(parts...)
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
	return CheckFeedKey(r.EncodedKey())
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

// FromKey returns a record of this kind in which only the fields of the key are set. The key is a JSON list, as KeyOf
// returns it.
func (b *Builder) FromKey(kind, key string) (Record, error) {
	var parts []jsontext.Value
	if err := json.Unmarshal([]byte(key), &parts); err != nil {
		return nil, err
	}
	r := b.kinds[strings.ToLower(kind)].newRecord()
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
	return r, checkRequired(r, onlyKeyFields)
}
