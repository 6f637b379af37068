package graph_test

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"canopy/internal/apitest"
	"canopy/internal/limits"
)

// sketchKeys names the words that follow each kind of record in a sketch.
var sketchKeys = map[string][]string{
	"membership": {"group", "member"}, "manager": {"group", "manager"}, "relation": {"parent", "child"},
	"grant": {"group", "item"}, "invitation": {"group", "user"}, "joinRequest": {"group", "user"},
	"leaveRequest": {"group", "user"},
	"joinCode":     {"group"}, "sharingPolicy": {"group"}, "officialSession": {"group", "item"},
	"additionalTime": {"item", "group"}, "participation": {"item", "participant"}, "unlockRule": {"item", "prerequisite"},
	"annotation": {"id"}, "scopedGrant": {"group"}, "itemType": {"name"}, "autoJoinRule": {"group"},
}

var sketchShorthands = strings.NewReplacer(
	"PASS_ALL", "contentViewPropagation=AS_CONTENT upperViewLevelsPropagation=AS_IS "+
		"grantViewPropagation=true watchPropagation=true editPropagation=true requestHelpPropagation=true",
	"MANAGE_ALL", "canManage=MEMBERSHIPS_AND_GROUP canGrantGroupAccess=true canWatchMembers=true",
)

// sketch starts an API with a world that is written in short, one kind of record a line:
//
//	USER teacher pupil                  groups of one type, named by their ids
//	item course unit                    items, titled by their ids
//	relation course unit PASS_ALL       any other record: its key, and then its fields
//	grant class course canView=CONTENT  the source is the receiver unless it is given
func sketch(t *testing.T, world string) *apitest.API {
	t.Helper()
	// A busy machine must not fail a test.
	patient := limits.Default()
	patient.RequestTime, patient.RequestsPerSecond = 5*time.Minute, 1_000_000
	api := apitest.NewWith(t, apitest.Options{Limits: patient})
	api.Import(sketchedWorld(world))
	return api
}

func sketchedWorld(world string) string {
	var file strings.Builder
	encoder := json.NewEncoder(&file)
	for line := range strings.Lines(world) {
		if words := strings.Fields(line); len(words) > 0 {
			for _, record := range sketchedRecords(words[0], words[1:]) {
				if err := encoder.Encode(record); err != nil {
					panic(err)
				}
			}
		}
	}
	return file.String()
}

func sketchedRecords(kind string, words []string) (records []apitest.V) {
	fields := " " + strings.Join(words, " ")
	if keys, isKeyed := sketchKeys[kind]; isKeyed {
		record := sketchedFields("kind=" + kind + fields)
		for i, key := range keys {
			record[key] = words[i]
		}
		if kind == "grant" && record["sourceGroup"] == nil {
			record["sourceGroup"] = record["group"]
		}
		return []apitest.V{record}
	}
	for _, id := range words {
		switch {
		case strings.Contains(id, "="):
		case kind == "item":
			records = append(records, sketchedFields("kind=item type=Task id="+id+" title="+id+fields))
		default:
			records = append(records, sketchedFields("kind=group type="+kind+" id="+id+" name="+id+fields))
		}
	}
	return records
}

// sketchedFields reads words such as canView=INFO, propagation.editPropagation=true, expiresAt=+1h (from the clock's
// start) and viewSchedule=INFO+1h,CONTENT+2h.
func sketchedFields(text string) apitest.V {
	fields := apitest.V{}
	for word := range strings.FieldsSeq(sketchShorthands.Replace(text)) {
		name, value, isField := strings.Cut(word, "=")
		if outer, inner, isNested := strings.Cut(name, "."); isField && isNested {
			if fields[outer] == nil {
				fields[outer] = apitest.V{}
			}
			fields[outer].(apitest.V)[inner] = sketchedValue(inner, value)
		} else if isField {
			fields[name] = sketchedValue(name, value)
		}
	}
	return fields
}

func sketchedValue(name, text string) (value any) {
	if json.Unmarshal([]byte(text), &value) == nil {
		return value
	}
	if offset, err := time.ParseDuration(text); err == nil {
		return apitest.StartTime.Add(offset)
	}
	if name != "viewSchedule" {
		return text
	}
	var entries []apitest.V
	for entry := range strings.SplitSeq(text, ",") {
		sign := strings.IndexAny(entry, "+-")
		entries = append(entries, apitest.V{"level": entry[:sign], "from": sketchedValue("from", entry[sign:])})
	}
	return entries
}
