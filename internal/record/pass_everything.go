package record

import (
	"bytes"
	"errors"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"canopy/internal/perm"
)

// PassEverything is the name of a shorthand field in a relation's record. If it is true, every propagation attribute that
// the record omits gets its highest value. The field itself is not stored.
const PassEverything = "passEverything"

// expandPassEverything returns a relation's JSON object with the field passEverything replaced by the attributes that it
// stands for.
func expandPassEverything(object []byte) ([]byte, error) {
	var fields map[string]jsontext.Value
	if !bytes.Contains(object, []byte(PassEverything)) {
		return object, nil
	}
	if err := json.Unmarshal(object, &fields); err != nil {
		return nil, rewordJSONError(err)
	}
	switch string(fields[PassEverything]) {
	case "true":
		var highest map[string]jsontext.Value
		text, _ := json.Marshal(perm.FullPropagation) // Encoding this constant value cannot fail.
		_ = json.Unmarshal(text, &highest)
		const jsonNull = 'n'
		for name, value := range highest {
			if given, isGiven := fields[name]; !isGiven || given.Kind() == jsonNull {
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
