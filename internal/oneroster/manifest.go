package oneroster

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// mode says whether one CSV file of a roster replaces what earlier runs listed, amends it, or is absent.
type mode string

const (
	// A bulk file lists everything of its kind, so what it leaves out is removed. A delta changes only what it names, and
	// an absent file changes nothing.
	bulkMode   mode = "bulk"
	deltaMode  mode = "delta"
	absentMode mode = "absent"
)

// knownVersion matches the versions 1.0 to 1.2, in forms such as "1.1", "v1p1" and "1.2.0", and captures the minor number.
// It also accepts the decimal comma that a spreadsheet may have put in.
var knownVersion = regexp.MustCompile(`^v?1[.,p]([012])(?:0|\.\d+)?$`)

// readManifest reads manifest.csv, if there is one, and sets the mode of each file. A file for which no manifest gives a
// mode is taken to be bulk if it is present.
func (r *roster) readManifest(ctx context.Context) error {
	if r.files.open[manifest] != nil {
		t, err := r.openTable(manifest)
		if t == nil {
			return err
		}
		property, value := t.require("propertyName"), t.require("value")
		err = t.eachRow(ctx, func(row row) {
			r.readProperty(row.line, strings.ToLower(row.cell(property)), strings.ToLower(row.cell(value)))
		})
		if err != nil {
			return err
		}
	}
	var assumedBulk []string
	// A part is one of the CSV files that Canopy reads, and dataParts has them all but the manifest.
	for _, p := range dataParts {
		switch isPresent := r.files.open[p] != nil; {
		case r.modes[p] == absentMode && isPresent:
			r.Note("%s was skipped, because the manifest says that it is absent", p.fileName())
		case r.modes[p] != "":
		case isPresent:
			r.modes[p] = bulkMode
			r.isAssumedBulk[p] = true
			assumedBulk = append(assumedBulk, p.fileName())
		default:
			r.modes[p] = absentMode
		}
	}
	r.checkModes(assumedBulk)
	if len(r.files.unread) > 0 {
		r.Note("Canopy has no use for these files, and did not open them: %s", quotedList(r.files.unread))
	}
	return nil
}

// readProperty handles one row of the manifest. It takes the version and the files' modes, and ignores other properties.
func (r *roster) readProperty(line int, property, value string) {
	if property == "oneroster.version" {
		if found := knownVersion.FindStringSubmatch(value); found != nil {
			r.version = "1." + found[1]
		} else {
			r.refuse(line, "the version is %q, and Canopy reads OneRoster 1.1 and 1.2", value)
		}
	}
	index := slices.IndexFunc(dataParts, func(p *part) bool { return property == "file."+p.name })
	if index < 0 {
		return
	}
	switch p, given := dataParts[index], mode(value); {
	case given != bulkMode && given != deltaMode && given != absentMode:
		r.refuse(line, "%s is %q, and must be bulk, delta or absent", property, value)
	case r.modes[p] != "" && r.modes[p] != given:
		r.refuse(line, "%s is both %s and %s", property, r.modes[p], given)
	case given != absentMode && r.files.open[p] == nil:
		r.refuse(line, "the manifest says that %s is %s, but there is no such file", p.fileName(), given)
	default:
		r.modes[p] = given
	}
}

// checkModes refuses a roster with nothing to read. assumedBulk names the files for which no manifest gives a mode. They get
// a note, or are refused if another file is a delta.
func (r *roster) checkModes(assumedBulk []string) {
	has := func(m mode) bool {
		return slices.ContainsFunc(dataParts, func(p *part) bool { return r.modes[p] == m })
	}
	// A line's number also says which file it is in: manifest.lineOffset()+1 is the manifest's first line.
	switch {
	case r.isRefused:
	case !has(bulkMode) && !has(deltaMode):
		r.refuse(manifest.lineOffset()+1, "the roster has no orgs, classes, users, roles or enrollments")
	case len(assumedBulk) > 0 && has(deltaMode):
		r.refuse(manifest.lineOffset()+1, "the manifest does not say whether these are bulk or delta, so it may be cut "+
			"short: %s", quotedList(assumedBulk))
	case len(assumedBulk) > 0:
		r.Note("no manifest says what these files are, so each was read as bulk, which is the whole truth: %s",
			quotedList(assumedBulk))
	}
}

// quotedList quotes names from the input and joins them with commas. It cuts long names and long lists short.
func quotedList(names []string) string {
	const most = 20
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, fmt.Sprintf("%.60q", name))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(quoted, ", ")
}
