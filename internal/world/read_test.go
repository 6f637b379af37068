package world

import (
	"io"
	"os"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"canopy/internal/record"
)

// spell writes what was read as a clean file.
func spell(t testing.TB, f *File) string {
	var out strings.Builder
	w := record.NewWriter(&out)
	for _, kind := range f.world.Kinds() {
		for r := range kind.Records {
			w.Write(r)
		}
	}
	require.NoError(t, w.Flush())
	return out.String()
}

// meaning is what a file says, however it is spelled. It arrives a byte at a time, as it may from a pipe.
func meaning(t testing.TB, text string, options Options) string {
	t.Helper()
	f, err := Read(iotest.OneByteReader(strings.NewReader(text)), options)
	require.NoError(t, err, "%q", text)
	said := spell(t, f)
	for _, entry := range f.classListMembers {
		said += entry.member.ID + "=" + string(entry.name) + "\n"
	}
	return said
}

func problemsIn(t testing.TB, text string) *Problems {
	t.Helper()
	_, err := Read(strings.NewReader(text), Options{})
	var problems *Problems
	require.ErrorAs(t, err, &problems, "%q", text)
	return problems
}

func encode(text string, e encoding.Encoding) string {
	encoded, err := e.NewEncoder().String(text)
	if err != nil {
		panic(err)
	}
	return encoded
}

func savedInEveryWay(text string) []string {
	return []string{
		"\uFEFF" + text,
		encode(text, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		encode(text, unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		encode(text, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		encode(text, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		encode(text, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		encode(text, utf32.UTF32(utf32.BigEndian, utf32.UseBOM)),
		strings.ReplaceAll(text, "\n", "\r\n"),
		strings.ReplaceAll(text, "\n", "\r"),
		"\n \n" + strings.ReplaceAll(text, "\n", " \n\t\n"),
		strings.ReplaceAll(text, "\n", "\n\uFEFF"),
		strings.TrimSuffix(text, "\n"),
		text + "\x1a",
	}
}

const cleanJSON = `{"kind":"group","id":"42","type":"USER","name":"Élève"}
{"kind":"grant","group":"42","item":"i","sourceGroup":"42","canView":"CONTENT_WITH_DESCENDANTS","canEnterFrom":"2030-01-31T09:00:00Z"}
`

func TestJSONAsPeopleSaveIt(t *testing.T) {
	want := meaning(t, cleanJSON, Options{})
	require.Equal(t, `{"kind":"world","version":2}`+"\n"+cleanJSON, want)
	variants := savedInEveryWay(cleanJSON)
	for _, change := range [][2]string{
		{`{"kind":"group"`, `{"kind":"world","version":1.0}` + "\n" + `{"kind":"group"`},
		{`"42"`, `42`}, {`"42"`, `42.0`}, {`USER`, `user`}, {`CONTENT_WITH_DESCENDANTS`, `Content_With_Descendants`},
		{`"grant"`, `"GRANT"`}, {`É`, `\u00c9`}, {`":`, `" : `}, {`"kind":"group","id":"42"`, `"id":"42","kind":"group"`},
		{`"canView"`, `"canEnterUntil":null,"isOwner":null,"canRequestHelpTo":null,"origin":null,"viewSchedule":null,"canView"`},
		{`"canView"`, `"canEnterUntil":"9999-12-31T23:59:59Z","canView"`},
	} {
		variants = append(variants, strings.ReplaceAll(cleanJSON, change[0], change[1]))
	}
	for _, spelling := range []string{
		"2030-01-31t09:00:00z", "2030-01-31 09:00:00Z", "2030-01-31T09:00:00.000Z", "2030-01-31T09:00:00,000Z", "2030-01-31T09:00Z",
		"2030-01-31T10:00:00+01:00", "2030-01-31T14:30:00+0530", "2030-01-31 04:00:00-05", "2030-01-31T09:00:00-00:00",
		"2030-01-31 09:00:00 UTC", "2030-01-31T08:59:60Z",
	} {
		variants = append(variants, strings.ReplaceAll(cleanJSON, "2030-01-31T09:00:00Z", spelling))
	}
	for _, variant := range variants {
		assert.Equal(t, want, meaning(t, variant, Options{}), "%q", variant)
	}
	local := strings.ReplaceAll(cleanJSON, "09:00:00Z", "10:00:00")
	assert.Equal(t, want, meaning(t, local, Options{TimeZone: time.FixedZone("", 3600)}))
}

var badJSON = map[string]string{
	`{"kind":"grop"}`: `unknown kind "grop"`,
	`{"id":"a"}`:      `this record needs "kind"`,
	`["group"]`:       `a record must be a JSON object`,
	`{"kind":"group"`: `the record is cut short`,
	`{kind: "group"}`: `not valid JSON at byte 2`,
	`{"kind":"membership","group":"a","member":"b"} {}`:                             `not valid JSON`,
	`{"kind":"membership","group":"a"}`:                                             `this membership needs "member"`,
	`{"kind":"membership","group":"a","member":null}`:                               `this membership needs "member"`,
	`{"kind":"membership","group":"a","member":""}`:                                 `member: it cannot be empty`,
	`{"kind":"membership","group":"a","member":true}`:                               `member: it must be text, not true`,
	`{"kind":"membership","group":"a","member":1e3}`:                                `member: 1e3 is not a whole number`,
	`{"kind":"membership","group":"a","member":"b\u0000"}`:                          `member: text cannot hold the NUL character`,
	`{"kind":"membership","group":"a","member":"b` + "\x00" + `"}`:                  `text cannot hold the NUL character`,
	`{"kind":"membership","group":"a","member":"b` + "\xe9" + `"}`:                  `not valid UTF-8`,
	`{"kind":"membership","group":"a","member":"\ud800"}`:                           `not valid JSON`,
	`{"kind":"membership","group":"a","member":"` + strings.Repeat("é", 128) + `"}`: `member: it has 256 bytes, and the most is 255`,
	`{"kind":"membership","group":"a","member":"b","member":"c"}`:                   `field "member" comes twice`,
	`{"kind":"membership","group":"a","member":"b","kind":"manager"}`:               `field "kind" comes twice`,
	`{"kind":"membership","group":"a","member":"b","expires":null}`:                 `unknown field "expires"`,
	`{"kind":"membership","group":"a","member":"b","expiresAt":"03/04/2027"}`:       `expiresAt: the date in "03/04/2027" is ambiguous`,
	`{"kind":"membership","group":"a","member":"b","expiresAt":"2027-04-03T10:00"}`: `has no offset`,
	`{"kind":"membership","group":"a","member":"b","expiresAt":1800000000}`:         `is not a date or a time`,
	`{"kind":"latestToken","user":"a","issuedAt":"2027-02-30T00:00:00Z"}`:           `is not a day and time that exists`,
	`{"kind":"manager","group":"a","manager":"b","canManage":"ALL"}`:                `canManage: "ALL" is not one of [NONE MEMBERSHIPS`,
	`{"kind":"manager","group":"a","manager":"b","canManage":1}`:                    `canManage: it must be a name in quotes`,
	`{"kind":"manager","group":"a","manager":"b","canWatchMembers":"no"}`:           `canWatchMembers: it must be true or false`,
	`{"kind":"relation","parent":"a","child":"b","position":3000000000}`:            `position: it must be a whole number`,
	`{"kind":"sharingPolicy","group":"a","read":"PRIVATE"}`:                         `this sharingPolicy needs "write"`,
	`{"kind":"item","id":"a","type":"T","title":"\u0000"}`:                          `title: text cannot hold the NUL character`,
}

func TestBadJSONIsReportedWithItsLine(t *testing.T) {
	for line, want := range badJSON {
		problems := problemsIn(t, strings.ReplaceAll(cleanJSON+"\n"+line+"\n"+cleanJSON, "\n", "\r\n"))
		require.Len(t, problems.First, 1, line)
		assert.Equal(t, 4, problems.First[0].Line, line)
		assert.Contains(t, problems.First[0].Message, want)
	}
}

func TestWholeNumbersMayHaveAPoint(t *testing.T) {
	assert.Contains(t, meaning(t, `{"kind":"relation","parent":1,"child":2,"position":12.0}`, Options{}), `"position":12}`)
	assert.NotContains(t, meaning(t, `{"kind":"relation","parent":1,"child":2,"position":null}`, Options{}), `position`)
	assert.ErrorContains(t, problemsIn(t, `{"kind":"relation","parent":1,"child":2,"position":1.5}`), "must be a whole number")
}

func TestTheLengthOfAnIDIsAnOption(t *testing.T) {
	long := strings.Repeat("x", 300)
	assert.Contains(t, meaning(t, strings.ReplaceAll(cleanJSON, "42", long), Options{IDBytes: 300}), long)
}

func TestManyProblemsAreCounted(t *testing.T) {
	problems := problemsIn(t, strings.Repeat("{}\n", 60))
	assert.Len(t, problems.First, maxProblems)
	assert.Regexp(t, `^60 problems\nline 1: this record needs "kind"\n(?s:.*)\nline 50: .*\nand 10 more$`, problems.Error())
}

func TestANewerFormatIsTheOnlyProblemReported(t *testing.T) {
	problems := problemsIn(t, `{"kind":"world","version":3,"future":true}`+"\n"+`{"kind":"future"}`)
	assert.EqualError(t, problems, "1 problem\nline 1: the file has format version 3, and this program reads up to 2: upgrade Canopy to import it")
}

func TestAFailedReadIsNotAShortFile(t *testing.T) {
	for _, start := range []string{"", cleanJSON, cleanCSV} {
		_, err := Read(io.MultiReader(strings.NewReader(start), iotest.ErrReader(io.ErrClosedPipe)), Options{})
		assert.ErrorIs(t, err, io.ErrClosedPipe)
	}
}

// FuzzRead checks that any input is either refused with lines, or means something that survives being written and read again.
func FuzzRead(f *testing.F) {
	sample, err := os.ReadFile("testdata/every-kind.jsonl")
	require.NoError(f, err)
	for line := range strings.Lines(string(sample)) {
		f.Add(line)
	}
	for line := range badJSON {
		f.Add(line)
	}
	for text := range badCSV {
		f.Add(text)
	}
	for _, text := range savedInEveryWay(cleanCSV) {
		f.Add(text)
	}
	f.Add(encode(cleanCSV, charmap.Windows1252))
	f.Fuzz(func(t *testing.T, text string) {
		file, err := Read(strings.NewReader(text), Options{})
		if err != nil {
			var problems *Problems
			require.ErrorAs(t, err, &problems)
			require.Positive(t, problems.First[0].Line)
			return
		}
		clean := spell(t, file)
		require.Equal(t, clean, meaning(t, clean, Options{}))
	})
}
