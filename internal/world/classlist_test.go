package world

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
)

const cleanCSV = `group,member,name,expiresAt
7a,007,Élève d’été,2027-07-31T00:00:00Z
7a,p2,"Pupil, the ""second""",
`

func TestClassListsAsSpreadsheetsSaveThem(t *testing.T) {
	const want = `{"kind":"world","version":2}
{"kind":"membership","group":"7a","member":"007","expiresAt":"2027-07-31T00:00:00Z"}
{"kind":"membership","group":"7a","member":"p2"}
007=Élève d’été
p2=Pupil, the "second"
`
	separatedBy := func(delimiter string) string {
		return strings.ReplaceAll(strings.ReplaceAll(cleanCSV, ",", delimiter), "Pupil"+delimiter, "Pupil,")
	}
	variants := append(savedInEveryWay(cleanCSV), cleanCSV,
		separatedBy(";"), separatedBy("\t"), separatedBy(", "), "sep=;\n"+separatedBy(";"),
		encode(separatedBy(";"), charmap.Windows1252),
		"The \"new\" class list; group 7a, by member\n,,,\n"+cleanCSV,
		strings.ReplaceAll(cleanCSV, "\n", ",,\n,,,,,\n"),
		strings.Replace(cleanCSV, "group,member,name,expiresAt", `GROUP,"Member", Name ,Expires At`, 1),
		strings.Replace(cleanCSV, "007", "\u00a0007 ", 1),
		strings.TrimSuffix(cleanCSV, ",\n"),
		strings.Replace(cleanCSV, "007", "007.0", 1),
		"[Draft]\n"+cleanCSV,
		cleanCSV+cleanCSV,
		"```csv\n"+cleanCSV+"```\n",
		"expires_at,name,member,group\n2027-07-31,Élève d’été,007,7a\n,\"Pupil, the \"\"second\"\"\",p2,7a",
	)
	for _, date := range []string{"2027-07-31", "2027/7/31", "2027-07-31 00:00", "31/07/2027", "31.07.2027 00:00:00", "7/31/2027 12:00 AM", "31-Jul-2027", `"July 31, 2027 00:00"`} {
		variants = append(variants, strings.Replace(cleanCSV, "2027-07-31T00:00:00Z", date, 1))
	}
	for _, variant := range variants {
		assert.Equal(t, want, meaning(t, variant, Options{}), "%q", variant)
	}
}

func TestWesternTextIsReadAsWindows1252(t *testing.T) {
	for _, name := range []string{"Turma de educação", "Þriðji bekkur", "Päätösryhmä", "Größe", "«\u00a0Élève\u00a0» n° 1", "Cœur – 5 €"} {
		assert.Contains(t, meaning(t, encode("group,member,name\ng,m,"+name, charmap.Windows1252), Options{}), "m="+name+"\n")
	}
}

func TestAClassListSaysWhatItAssumed(t *testing.T) {
	text := encode("group;member;expiresAt\ng;é;2027-07-31", charmap.Windows1252)
	file, err := Read(strings.NewReader(text), Options{})
	require.NoError(t, err)
	assert.Equal(t, []string{
		"the file is not UTF-8, so it was read as Windows-1252",
		"times with no offset were read as UTC, and a date alone as the start of that day",
	}, file.notes)
	assert.Contains(t, meaning(t, text, Options{TimeZone: time.FixedZone("", 7200)}), "2027-07-30T22:00:00Z")
}

func TestOtherColumnsAreSkippedWithANote(t *testing.T) {
	const text = "Email,group,role,member,date,name,names\na@example.org,7a,pupil,a,x,A,y\nnobody@example.org,,,,,,"
	assert.Equal(t, meaning(t, "group,member,name\n7a,a,A", Options{}), meaning(t, text, Options{}))
	file, err := Read(strings.NewReader(text), Options{})
	require.NoError(t, err)
	require.Len(t, file.notes, 1)
	assert.Contains(t, file.notes[0], `skipped: "Email", "role", "date", "names"`)
}

func TestAnOptionNamesTheEncoding(t *testing.T) {
	for name, c := range map[string]struct {
		encoding encoding.Encoding
		text     string
	}{
		"windows-1251": {charmap.Windows1251, "Ученик"},
		"Shift JIS":    {japanese.ShiftJIS, "表ソ能"},
		"cp932":        {japanese.ShiftJIS, "ゼミ"},
		"cp850":        {charmap.CodePage850, "Élève"},
		"utf8":         {unicode.UTF8, "Élève"},
		"koi8-r":       {unicode.UTF8BOM, "The mark wins: é"},
	} {
		named, err := ParseEncoding(name)
		require.NoError(t, err)
		file := encode("group,member,name\ng,m,"+c.text, c.encoding)
		assert.Contains(t, meaning(t, file, Options{Encoding: named}), "m="+c.text+"\n")
	}
	_, err := ParseEncoding("ansi")
	assert.ErrorContains(t, err, `the encoding "ansi" is unknown`)
}

const notWestern = "line 2: the text is not valid UTF-8, and the file does not look like Windows-1252"

var badCSV = map[string]string{
	"Title\n\ngroup,member,expiresAt\ng,a,03/04/2027":         `line 4: expiresAt: the date in "03/04/2027" is ambiguous`,
	"group,member,expiresAt\ng,a,31/07/27":                    `line 2: expiresAt: the date in "31/07/27" is ambiguous`,
	"group,member,expiresAt\ng,a,46599":                       `line 2: expiresAt: "46599" is not a date or a time`,
	"\ngroup,member,expires\ng,a,b":                           `line 2: column "expires" looks like a misspelling of "expiresAt"`,
	"group,member,Exprires at":                                `line 1: column "Exprires at" looks like a misspelling of "expiresAt"`,
	"group,member,naem":                                       `line 1: column "naem" looks like a misspelling of "name"`,
	"group,member,Member":                                     `line 1: column "Member" comes twice`,
	"group,member\ng,a,b":                                     `line 2: "b" is in column 3, which has no header`,
	"group,member,name\ng,a,\"two\nlines\"\n,b,":              `line 4: group: it cannot be empty`,
	"group,member,name\ng,a,\"open\ng,b,B":                    `line 2: extraneous or missing " in quoted-field`,
	"group,member,name\ng,a,One\nh,a,Two":                     `line 3: member "a" is named "Two" here, and "One" on line 2`,
	"group,member,expiresAt\ng,a,2027-01-31\ng,a,":            `line 3: line 2 has this membership with another expiresAt`,
	"group;member\ng;1,23457E+11":                             `line 2: member: "1,23457E+11" is a number that the spreadsheet has rounded`,
	"group,member\ng," + strings.Repeat("a", 256):             `line 2: member: it has 256 bytes`,
	"group,member\ng,a\x00":                                   `line 2: text cannot hold the NUL character`,
	"group,member\ng,é\ng,\xe9":                               `line 3: the text is not valid UTF-8`,
	"group,member\ng,\x81":                                    notWestern,
	"group,member\ng,Sa\xc3\xab\xe9":                          notWestern,
	encode("group,member\ng,Ученик", charmap.Windows1251):     notWestern,
	encode("group,member\ng,ゼミ", japanese.ShiftJIS):           notWestern,
	encode("group,member\ng,Uczeń mały", charmap.Windows1250): notWestern,
	"# A comment\n" + cleanJSON:                               `line 1: this is not a JSON record; a world file has no title`,
	"class,pupil\ng,a":                                        `line 1: this is not a JSON record, and no line is a CSV header`,
	"PK\x03\x04\x14\x00":                                      `line 1: this is a zip file or a spreadsheet`,
	`[{"kind":"group","id":"g","type":"CLUB","name":"Go"}]`:   `line 1: this is a JSON list`,
}

func TestBadClassListsAreReportedWithTheirLine(t *testing.T) {
	for text, want := range badCSV {
		assert.ErrorContains(t, problemsIn(t, text), "1 problem\n"+want)
	}
}
