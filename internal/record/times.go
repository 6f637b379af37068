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

// timeSpelling is a date, and then perhaps a time of day, and then perhaps an offset.
var timeSpelling = regexp.MustCompile(`^(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})` +
	`(?:(?:T|,? +)(\d\d?):(\d\d)(?::(\d\d)([.,]\d+)?)? ?([AP]M)? ?(Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?)?$`)

var namedMonth = regexp.MustCompile(`^(\d\d?[- ][A-Z]+[- ]|[A-Z]+ \d\d?, )\d{4}`)

// numberMonth respells a date whose month has its English name.
func numberMonth(date string) string {
	for _, layout := range []string{"2 Jan 2006", "2-Jan-2006", "2 January 2006", "Jan 2, 2006", "January 2, 2006"} {
		if parsed, err := time.Parse(layout, date); err == nil {
			return parsed.Format(time.DateOnly)
		}
	}
	return date
}

// Times reads the ways in which people and programs spell a time, as long as there is only one reading.
type Times struct {
	// Zone is that of times with no offset, which are refused if it is nil.
	Zone *time.Location
	// UsedZone is set once such a time has been read.
	UsedZone bool
}

// Parse reads a time. A date alone is the start of that day.
func (t *Times) Parse(text string) (instant.Time, error) {
	if exact, err := instant.Parse(text); err == nil {
		return exact, nil
	}
	plain := namedMonth.ReplaceAllStringFunc(strings.ToUpper(strings.Join(strings.Fields(text), " ")), numberMonth)
	parts := timeSpelling.FindStringSubmatch(plain)
	if parts == nil {
		return instant.Never, fmt.Errorf("%q is not a date or a time, such as 2030-01-31 or 2030-01-31T09:00:00Z", text)
	}
	date, isAmbiguous := isoDate(parts[1], parts[2], parts[3])
	if isAmbiguous {
		return instant.Never, fmt.Errorf("the date in %q is ambiguous; write it as year-month-day, such as 2030-01-31",
			text)
	}
	hour, minute, second := cmp.Or(parts[4], "0"), cmp.Or(parts[5], "00"), cmp.Or(parts[6], "00")
	fraction, half, offset := parts[7], parts[8], parts[9]
	var leap time.Duration
	if second == "60" {
		second, leap = "59", time.Second
	}
	layout, isLocal := "2006-1-2 15:04:05", offset == ""
	if half != "" {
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
	parsed, err := time.Parse(layout, date+" "+hour+":"+minute+":"+second+fraction+half+offset)
	if isLocal {
		parsed = firstInstantOf(parsed, t.Zone)
	}
	if err != nil || parsed.UTC().Year() < 1 {
		return instant.Never, fmt.Errorf("%q is not a day and time that exists", text)
	}
	return instant.Of(parsed.Add(leap)), nil
}

// firstInstantOf returns the first instant at which the zone's clocks show this reading, which is given as UTC.
// If the clocks skip the reading, it returns the instant at which they do. The time package promises neither.
func firstInstantOf(reading time.Time, zone *time.Location) time.Time {
	const longerThanAnyOffset = 24 * time.Hour
	// Each turn looks at one period in which the zone's offset stays the same.
	for from := reading.Add(-longerThanAnyOffset).In(zone); ; {
		_, offset := from.Zone()
		_, until := from.ZoneBounds()
		candidate := reading.Add(-time.Duration(offset) * time.Second)
		if candidate.Before(from) {
			return from
		}
		if !until.After(from) || candidate.Before(until) {
			return candidate
		}
		from = until
	}
}

// isoDate puts the three numbers of a date in order. With the year last, only one order of the others may make sense.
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
