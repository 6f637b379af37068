package world

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"
)

// The columns of a class list, in the form that NormalizeName returns.
const (
	groupColumn  = "group"
	memberColumn = "member"
	nameColumn   = "name"
	expiryColumn = "expiresat"
	// skippedColumn stands for any other column that has a header.
	skippedColumn = "-"
)

const (
	// linesSearchedForHeader is how many lines at the start of a file are searched for its header.
	linesSearchedForHeader = 100
	// delimiters has the characters that may separate cells, in the order in which they are tried.
	delimiters = ",;\t|"
)

// findHeader returns the index of the first line that names both required columns, and the delimiter of that line. The index
// is -1 if there is no such line. Any lines above the header are taken to be a title.
func findHeader(lines [][]byte) (index int, delimiter rune) {
	for i, text := range lines[:min(len(lines), linesSearchedForHeader)] {
		for _, delimiter := range delimiters {
			if cells, _ := newCSVReader(text, delimiter).Read(); isHeader(cells) {
				return i, delimiter
			}
		}
	}
	return -1, 0
}

func isHeader(cells []string) bool {
	has := func(name string) bool {
		return slices.ContainsFunc(cells, func(cell string) bool { return NormalizeName(cell) == name })
	}
	return has(groupColumn) && has(memberColumn)
}

// NormalizeName puts a cell in lower case, and drops its spaces, underscores and hyphens. So "Expires at", "expires_at" and
// "expiresAt" all become "expiresat".
func NormalizeName(cell string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsSpace(c) || c == '_' || c == '-' {
			return -1
		}
		return unicode.ToLower(c)
	}, cell)
}

// readHeader fills in l.columns with the name of each column. It refuses a column that comes twice or looks misspelt, and
// tells the user in a note which columns it skips.
func (l *classListReader) readHeader(line int, cells []string) {
	var skipped []string
	for _, cell := range cells {
		name := NormalizeName(cell)
		switch {
		case name == "":
		case !slices.Contains([]string{groupColumn, memberColumn, nameColumn, expiryColumn}, name):
			name, skipped = skippedColumn, append(skipped, strings.TrimSpace(cell))
		case slices.Contains(l.columns, name):
			l.problems.add(line, "column %q comes twice", cell)
		}
		l.columns = append(l.columns, name)
	}
	for i, cell := range skipped {
		if meant := misspeltColumn(NormalizeName(cell)); meant != "" && !slices.Contains(l.columns, NormalizeName(meant)) {
			l.problems.add(line, "column %q looks like a misspelling of %q; correct it, or give it another name", cell,
				meant)
		}
		skipped[i] = fmt.Sprintf("%.60q", cell)
	}
	if len(skipped) > 0 {
		l.Note("a class list has only group, member, name and expiresAt, so these columns were skipped: %s",
			strings.Join(skipped, ", "))
	}
}

// misspeltColumn returns the optional column that this name is close to, if any. Skipping such a column
// would lose the names, or leave members with no end.
func misspeltColumn(name string) string {
	sorted := func(text string) string { return string(slices.Sorted(slices.Values([]rune(text)))) }
	switch {
	case levenshtein.ComputeDistance(name, nameColumn) <= 1, sorted(name) == sorted(nameColumn):
		return "name"
	case levenshtein.ComputeDistance(name, expiryColumn) <= 3, strings.HasPrefix(name, "expir"):
		return "expiresAt"
	default:
		return ""
	}
}
