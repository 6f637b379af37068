package record

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"canopy/internal/instant"
)

// timePattern matches a date, then an optional time of day, and then an optional offset. Its groups are the date's three
// numbers (1 to 3), hour, minute and second (4 to 6), the fraction of a second (7), AM or PM (8), and the offset (9).
var timePattern = regexp.MustCompile(`^(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})` +
	`(?:(?:T|,? +)(\d\d?):(\d\d)(?::(\d\d)([.,]\d+)?)? ?([AP]M)? ?(Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?)?$`)

// dateWithMonthName matches an upper-case date such as "31 JAN 2030" or "JANUARY 31, 2030" at the start of a text.
var dateWithMonthName = regexp.MustCompile(`^(\d\d?[- ][A-Z]+[- ]|[A-Z]+ \d\d?, )\d{4}`)

// monthNameToNumber rewrites a date such as "31 Jan 2030" as "2030-01-31". It returns any other text unchanged.
func monthNameToNumber(date string) string {
	for _, layout := range []string{"2 Jan 2006", "2-Jan-2006", "2 January 2006", "Jan 2, 2006", "January 2, 2006"} {
		if parsed, err := time.Parse(layout, date); err == nil {
			return parsed.Format(time.DateOnly)
		}
	}
	return date
}

// TimeParser parses the many ways in which people and programs write a time. It refuses a text that could mean two instants.
type TimeParser struct {
	// Zone is the time zone of times that have no offset. If it is nil, such times are refused.
	Zone *time.Location
	// UsedZone is set once a time with no offset has been parsed.
	UsedZone bool
}

// Parse reads a time. A date alone is the start of that day.
func (t *TimeParser) Parse(text string) (instant.Time, error) {
	if exact, err := instant.Parse(text); err == nil {
		return exact, nil
	}
	normalized := dateWithMonthName.ReplaceAllStringFunc(strings.ToUpper(strings.Join(strings.Fields(text), " ")), monthNameToNumber)
	parts := timePattern.FindStringSubmatch(normalized)
	if parts == nil {
		return instant.Never, fmt.Errorf("%q is not a date or a time, such as 2030-01-31 or 2030-01-31T09:00:00Z", text)
	}
	date, isAmbiguous := isoDate(parts[1], parts[2], parts[3])
	if isAmbiguous {
		return instant.Never, fmt.Errorf("the date in %q is ambiguous; write it as year-month-day, such as 2030-01-31",
			text)
	}
	hour, minute, second := cmp.Or(parts[4], "0"), cmp.Or(parts[5], "00"), cmp.Or(parts[6], "00")
	fraction, amOrPM, offset := parts[7], parts[8], parts[9]
	var leap time.Duration
	if second == "60" {
		second, leap = "59", time.Second
	}
	layout, isLocal := "2006-1-2 15:04:05", offset == ""
	if amOrPM != "" {
		layout = "2006-1-2 3:04:05PM"
	}
	switch {
	case isLocal && t.Zone == nil:
		return instant.Never, fmt.Errorf("%q has no offset, so it is ambiguous; "+
			"write it like 2030-01-31T09:00:00Z, or give the import a time zone", text)
	case isLocal:
		t.UsedZone = true
	case offset[0] == '+' || offset[0] == '-':
		layout, offset = layout+"-0700", (strings.Replace(offset, ":", "", 1) + "00")[:5]
	default:
		offset = ""
	}
	parsed, err := time.Parse(layout, date+" "+hour+":"+minute+":"+second+fraction+amOrPM+offset)
	if isLocal {
		parsed = firstInstantOf(parsed, t.Zone)
	}
	if err != nil || parsed.UTC().Year() < 1 {
		return instant.Never, fmt.Errorf("%q is not a day and time that exists", text)
	}
	return instant.Of(parsed.Add(leap)), nil
}

// firstInstantOf returns the first instant at which the zone's clocks show this date and time, which are passed as a UTC
// time. If the clocks jump over that time, it returns the instant of the jump. time.Date guarantees neither.
func firstInstantOf(wallClock time.Time, zone *time.Location) time.Time {
	const longerThanAnyOffset = 24 * time.Hour
	// Each iteration looks at one period in which the zone's offset stays the same.
	for from := wallClock.Add(-longerThanAnyOffset).In(zone); ; {
		_, offset := from.Zone()
		_, until := from.ZoneBounds()
		candidate := wallClock.Add(-time.Duration(offset) * time.Second)
		if candidate.Before(from) {
			return from
		}
		if !until.After(from) || candidate.Before(until) {
			return candidate
		}
		from = until
	}
}

// isoDate returns the three numbers of a date as year-month-day. If the year is last, the day must be above 12 or equal
// to the month: 31/01/2030 and 01/31/2030 are accepted, but 02/01/2030 is ambiguous. So is a date with no four-digit
// year.
func isoDate(first, second, third string) (date string, isAmbiguous bool) {
	const yearDigits, months = 4, 12
	a, _ := strconv.Atoi(first)
	b, _ := strconv.Atoi(second)
	switch {
	case len(first) == yearDigits:
		return first + "-" + second + "-" + third, false
	case len(third) != yearDigits || a != b && a <= months && b <= months:
		return "", true
	default:
		return fmt.Sprintf("%s-%d-%d", third, min(a, b), max(a, b)), false
	}
}
