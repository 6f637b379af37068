// Package instant is a point in time that may be "never", which the API and the database spell as null.
package instant

import (
	"database/sql/driver"
	"encoding/json"
	"fmt"
	"math"
	"time"
)

// Time is an instant, to the microsecond. The zero value is Never, and == compares instants.
type Time struct {
	// microsToEnd counts the microseconds from the instant to endOfTime, so an earlier instant has a larger number.
	// Counting backwards is what makes the zero value Never.
	microsToEnd int64
}

var (
	// Never is after every other instant.
	Never = Time{}
	// Always is before every other instant. It is not stored or shown.
	Always = Time{math.MaxInt64}

	// LastSecond is 9999-12-31T23:59:59Z, which an API field that cannot be null shows in place of Never. It is only for
	// output, and Parse reads that text as Never.
	LastSecond = Time{endOfTime - time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC).UnixMicro()}

	// endOfTime is the start of the year 9999, in microseconds since the Unix epoch.
	endOfTime = time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC).UnixMicro()
)

// Of converts a time.Time. A time in the year 9999 or later becomes Never.
func Of(t time.Time) Time {
	if t.Year() >= 9999 {
		return Never
	}
	return Time{max(0, endOfTime-t.UnixMicro())}
}

// Parse reads RFC 3339, with any offset.
func Parse(text string) (Time, error) {
	t, err := time.Parse(time.RFC3339, text)
	if err != nil || t.UTC().Year() < 1 {
		return Never, fmt.Errorf("%q is not an RFC 3339 time, such as 2030-01-31T09:00:00Z", text)
	}
	return Of(t), nil
}

// Earliest returns the earlier of two instants.
func Earliest(a, b Time) Time { return Time{max(a.microsToEnd, b.microsToEnd)} }

// Latest returns the later of two instants.
func Latest(a, b Time) Time { return Time{min(a.microsToEnd, b.microsToEnd)} }

// IsZero reports whether t is Never.
func (t Time) IsZero() bool { return t == Never }

// Before reports whether t is earlier than other.
func (t Time) Before(other Time) bool { return t.microsToEnd > other.microsToEnd }

// HasCome reports whether t is now or earlier. It is always false for Never.
func (t Time) HasCome(now Time) bool { return t != Never && !now.Before(t) }

// Add moves t by d. Never stays Never.
func (t Time) Add(d time.Duration) Time {
	if t == Never {
		return Never
	}
	return Of(t.UTC().Add(d))
}

// UTC converts t to a time.Time.
func (t Time) UTC() time.Time { return time.UnixMicro(endOfTime - t.microsToEnd).UTC() }

func (t Time) String() string {
	switch t {
	case Never:
		return "never"
	case Always:
		return "always"
	}
	return t.UTC().Format(time.RFC3339Nano)
}

// MarshalJSON writes RFC 3339 in UTC, or null.
func (t Time) MarshalJSON() ([]byte, error) {
	if t == Never {
		return []byte("null"), nil
	}
	return json.Marshal(t.String())
}

// UnmarshalJSON reads RFC 3339, or null.
func (t *Time) UnmarshalJSON(data []byte) (err error) {
	var text *string
	if err = json.Unmarshal(data, &text); err != nil || text == nil {
		*t = Never
		return err
	}
	*t, err = Parse(*text)
	return err
}

// Value gives the database a time, or NULL for Never.
func (t Time) Value() (driver.Value, error) {
	if t == Never {
		return nil, nil
	}
	return t.UTC(), nil
}

// Scan reads a time from the database, where NULL is Never.
func (t *Time) Scan(source any) error {
	switch value := source.(type) {
	case nil:
		*t = Never
	case time.Time:
		*t = Of(value.UTC())
	default:
		return fmt.Errorf("cannot read %T as an instant", source)
	}
	return nil
}
