package record

import (
	"bytes"
	"errors"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"canopy/internal/perm"
)

// PassEverything is a field of a relation's record that is not stored. It stands for every attribute that the record
// omits, at its highest value.
const PassEverything = "passEverything"

// spellOutPassEverything returns a relation's JSON object with those attributes in place of that field.
func spellOutPassEverything(object []byte) ([]byte, error) {
	var fields map[string]jsontext.Value
	if !bytes.Contains(object, []byte(PassEverything)) {
		return object, nil
	}
	if err := json.Unmarshal(object, &fields); err != nil {
		return nil, explain(err)
	}
	switch string(fields[PassEverything]) {
	case "true":
		var highest map[string]jsontext.Value
		text, _ := json.Marshal(perm.FullPropagation) // It is plain data.
		_ = json.Unmarshal(text, &highest)
		for name, value := range highest {
			if given, isGiven := fields[name]; !isGiven || given.Kind() == 'n' {
				fields[name] = value
			}
		}
	case "", "false", "null":
	default:
		return nil, errors.New(PassEverything + " must be true or false")
	}
	delete(fields, PassEverything)
	return json.Marshal(fields, json.Deterministic(true))
}
