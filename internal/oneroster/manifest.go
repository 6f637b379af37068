package oneroster

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// mode says how a file relates to what earlier runs listed.
type mode string

const (
	// A bulk file is the whole truth, a delta changes only what it names, and an absent file changes nothing.
	bulkMode   mode = "bulk"
	deltaMode  mode = "delta"
	absentMode mode = "absent"
)

// knownVersion also takes the decimal comma that a spreadsheet may have put in.
var knownVersion = regexp.MustCompile(`^v?1[.,p]([012])(?:0|\.\d+)?$`)

// readManifest settles the mode of each part.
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
	var assumed []string
	for _, p := range parts {
		switch isPresent := r.files.open[p] != nil; {
		case r.modes[p] == absentMode && isPresent:
			r.Note("%s was skipped, because the manifest says that it is absent", p.file())
		case r.modes[p] != "":
		case isPresent:
			r.modes[p], r.isAssumed[p], assumed = bulkMode, true, append(assumed, p.file())
		default:
			r.modes[p] = absentMode
		}
	}
	r.checkModes(assumed)
	if len(r.files.unread) > 0 {
		r.Note("Canopy has no use for these files, and did not open them: %s", listOf(r.files.unread))
	}
	return nil
}

func (r *roster) readProperty(line int, property, value string) {
	if property == "oneroster.version" {
		if found := knownVersion.FindStringSubmatch(value); found != nil {
			r.version = "1." + found[1]
		} else {
			r.refuse(line, "the version is %q, and Canopy reads OneRoster 1.1 and 1.2", value)
		}
	}
	place := slices.IndexFunc(parts, func(p *part) bool { return property == "file."+p.name })
	if place < 0 {
		return
	}
	switch p, given := parts[place], mode(value); {
	case given != bulkMode && given != deltaMode && given != absentMode:
		r.refuse(line, "%s is %q, and must be bulk, delta or absent", property, value)
	case r.modes[p] != "" && r.modes[p] != given:
		r.refuse(line, "%s is both %s and %s", property, r.modes[p], given)
	case given != absentMode && r.files.open[p] == nil:
		r.refuse(line, "the manifest says that %s is %s, but there is no such file", p.file(), given)
	default:
		r.modes[p] = given
	}
}

// checkModes refuses a roster with nothing to read, and guesses no mode in one that has a delta.
func (r *roster) checkModes(assumed []string) {
	has := func(m mode) bool { return slices.ContainsFunc(parts, func(p *part) bool { return r.modes[p] == m }) }
	switch {
	case r.isRefusing:
	case !has(bulkMode) && !has(deltaMode):
		r.refuse(manifest.lineZero()+1, "the roster has no orgs, classes, users, roles or enrollments")
	case len(assumed) > 0 && has(deltaMode):
		r.refuse(manifest.lineZero()+1, "the manifest does not say whether these are bulk or delta, so it may be cut "+
			"short: %s", listOf(assumed))
	case len(assumed) > 0:
		r.Note("no manifest says what these files are, so each was read as bulk, which is the whole truth: %s",
			listOf(assumed))
	}
}

// listOf quotes names from the input, and stays short however many and however long they are.
func listOf(names []string) string {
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
