package world

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"canopy/internal/fault"
)

// maxProblems is how many are listed. A file with more usually has one fault many times.
const maxProblems = 50

// Problem is one reason to refuse a file.
type Problem struct {
	Line    int
	Message string
}

// Problems is why a file was refused.
type Problems struct {
	// First has the problems with the lowest line numbers, in order, and Total counts them all.
	First  []Problem
	Total  int
	locate func(line int) string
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

// Where words the place of a problem in the input, such as "line 12".
func (p *Problems) Where(problem Problem) string { return locateLine(p.locate, problem.Line) }

func locateLine(locate func(line int) string, line int) string {
	if locate == nil || line == 0 {
		return fmt.Sprintf("line %d", line)
	}
	return locate(line)
}

func (p *Problems) add(line int, format string, args ...any) {
	const longest = 600 // a message may quote a value of any size
	p.Total++
	place, _ := slices.BinarySearchFunc(p.First, line+1, func(known Problem, line int) int {
		return cmp.Compare(known.Line, line)
	})
	if place >= maxProblems {
		return
	}
	message := fmt.Sprintf(format, args...)
	if len(message) > longest {
		message = strings.ToValidUTF8(message[:longest/2]+"…"+message[len(message)-longest/2:], "")
	}
	p.First = slices.Insert(p.First, place, Problem{line, message})
	p.First = p.First[:min(len(p.First), maxProblems)]
}

// refusal is nil if there are no problems.
func (p *Problems) refusal() error {
	if p.Total == 0 {
		return nil
	}
	return fault.BadInput.New("nothing was imported").Because(p)
}

func plural(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}
