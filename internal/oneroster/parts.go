package oneroster

import "fmt"

// part is one of the files that Canopy reads. Its name is also that of its part in the feed.
type part struct {
	name string
	// number is its place in allParts.
	number int
	// landmark is a column by which its header is told from a title.
	landmark string
	// unused has the standard's columns that Canopy has no use for. Other columns that it skips are reported.
	unused string
}

var (
	manifest = &part{name: "manifest", number: 0, landmark: "propertyName"}
	orgs     = &part{name: "orgs", number: 1, landmark: "sourcedId", unused: "type identifier"}
	classes  = &part{name: "classes", number: 2, landmark: "sourcedId", unused: "grade grades courseSourcedId " +
		"classCode classType location termSourcedId termSourcedIds subjects subjectCodes periods"}
	users = &part{name: "users", number: 3, landmark: "sourcedId", unused: "orgSourcedIds role username userId userIds " +
		"middleName identifier email sms phone agents agentSourcedIds grade grades password userMasterIdentifier " +
		"resourceSourcedIds preferredGivenName preferredMiddleName preferredFamilyName primaryOrgSourcedId pronouns"}
	roles       = &part{name: "roles", number: 4, landmark: "userSourcedId", unused: "roleType userProfileSourcedId"}
	enrollments = &part{name: "enrollments", number: 5, landmark: "userSourcedId", unused: "schoolSourcedId primary"}

	allParts = []*part{manifest, orgs, classes, users, roles, enrollments}
	// parts has those that hold records.
	parts = allParts[1:]
)

func (p *part) file() string { return p.name + ".csv" }

// linesPerFile lets one number stand for a file and a line in it.
const linesPerFile = 300_000_000

func (p *part) lineZero() int { return p.number * linesPerFile }

func locate(line int) string {
	return fmt.Sprintf("%s, line %d", allParts[min(line/linesPerFile, len(parts))].file(), line%linesPerFile)
}
