package world

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"canopy/internal/fault"
)

// maxProblems is how many problems are listed. A file with more usually has one fault many times.
const maxProblems = 50

// Problem is one reason to refuse a file.
type Problem struct {
	Line    int
	Message string
}

// Problems is the error that says why a file was refused.
type Problems struct {
	// First has up to maxProblems problems, those with the lowest line numbers, in order. Total counts all problems.
	First []Problem
	Total int
	// describeLine turns a line number into text. It may be nil.
	describeLine func(line int) string
}

func (p *Problems) Error() string {
	lines := []string{plural(p.Total, "problem")}
	for _, problem := range p.First {
		lines = append(lines, p.Where(problem)+": "+problem.Message)
	}
	if unlisted := p.Total - len(p.First); unlisted > 0 {
		lines = append(lines, fmt.Sprintf("and %d more", unlisted))
	}
	return strings.Join(lines, "\n")
}

// Where says where in the input a problem is, such as "line 12".
func (p *Problems) Where(problem Problem) string { return lineLabel(p.describeLine, problem.Line) }

// lineLabel returns describe(line). It returns text like "line 12" if describe is nil or the line is zero.
func lineLabel(describe func(line int) string, line int) string {
	if describe == nil || line == 0 {
		return fmt.Sprintf("line %d", line)
	}
	return describe(line)
}

// add counts a problem, and lists it if it is among the first maxProblems by line.
func (p *Problems) add(line int, format string, args ...any) {
	const longest = 600 // A message may quote a value of any size, so the middle of a long one is cut out.
	p.Total++
	index, _ := slices.BinarySearchFunc(p.First, line+1, func(known Problem, line int) int {
		return cmp.Compare(known.Line, line)
	})
	if index >= maxProblems {
		return
	}
	message := fmt.Sprintf(format, args...)
	if len(message) > longest {
		message = strings.ToValidUTF8(message[:longest/2]+"…"+message[len(message)-longest/2:], "")
	}
	p.First = slices.Insert(p.First, index, Problem{Line: line, Message: message})
	p.First = p.First[:min(len(p.First), maxProblems)]
}

// refusal returns a BAD_USER_INPUT error that wraps the problems, or nil if there are none.
func (p *Problems) refusal() error {
	if p.Total == 0 {
		return nil
	}
	return fault.BadInput.New("nothing was imported").Because(p)
}

// plural returns text like "1 record" or "2 records".
func plural(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}
