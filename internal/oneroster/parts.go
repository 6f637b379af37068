package oneroster

import "fmt"

// part is one of the CSV files of a roster that Canopy reads.
type part struct {
	// name is the file's name without ".csv". The feed remembers under this name which rows came from the file.
	name string
	// index is the file's index in allParts.
	index int
	// headerColumn is a column that the header must have. It tells the header from any title lines above it.
	headerColumn string
	// unusedColumns has the standard's columns that Canopy has no use for, separated by spaces. They are skipped silently,
	// while any other skipped column gets a note.
	unusedColumns string
}

var (
	manifest = &part{name: "manifest", index: 0, headerColumn: "propertyName"}
	orgs     = &part{name: "orgs", index: 1, headerColumn: "sourcedId", unusedColumns: "type identifier"}
	classes  = &part{name: "classes", index: 2, headerColumn: "sourcedId", unusedColumns: "grade grades courseSourcedId " +
		"classCode classType location termSourcedId termSourcedIds subjects subjectCodes periods"}
	users = &part{name: "users", index: 3, headerColumn: "sourcedId", unusedColumns: "orgSourcedIds role username userId userIds " +
		"middleName identifier email sms phone agents agentSourcedIds grade grades password userMasterIdentifier " +
		"resourceSourcedIds preferredGivenName preferredMiddleName preferredFamilyName primaryOrgSourcedId pronouns"}
	roles       = &part{name: "roles", index: 4, headerColumn: "userSourcedId", unusedColumns: "roleType userProfileSourcedId"}
	enrollments = &part{name: "enrollments", index: 5, headerColumn: "userSourcedId", unusedColumns: "schoolSourcedId primary"}

	allParts = []*part{manifest, orgs, classes, users, roles, enrollments}
	// dataParts has the files that hold records, which is all but the manifest.
	dataParts = allParts[1:]
)

func (p *part) fileName() string { return p.name + ".csv" }

// linesPerFile lets one number stand for both a file and a line in it: index*linesPerFile + line.
const linesPerFile = 300_000_000

// lineOffset returns what is added to the file's own line numbers.
func (p *part) lineOffset() int { return p.index * linesPerFile }

// describeLine turns such a combined number into text like "users.csv, line 12".
func describeLine(line int) string {
	return fmt.Sprintf("%s, line %d", allParts[min(line/linesPerFile, len(dataParts))].fileName(), line%linesPerFile)
}
