package world

import (
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"

	"canopy/internal/fault"
)

// Encoding is the character encoding that an operator says a file has.
type Encoding struct {
	name string
	// encoding is nil for UTF-8, which needs no converting.
	encoding encoding.Encoding
}

// encodingAliases translates names in common use that are in neither the WHATWG's list of encodings nor IANA's.
var encodingAliases = map[string]string{
	"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "latin-1": "latin1",
	"macroman": "macintosh",
}

// ParseEncoding finds an encoding by any of its usual names. It returns nil for an empty name.
func ParseEncoding(name string) (*Encoding, error) {
	if name == "" {
		return nil, nil
	}
	label := strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), " ", "-")
	if alias, isAlias := encodingAliases[label]; isAlias {
		label = alias
	}
	found, err := htmlindex.Get(label)
	if err != nil {
		found, err = ianaindex.IANA.Encoding(label)
	}
	if err != nil || found == nil || found == encoding.Replacement {
		return nil, fault.BadInput.New("the encoding %q is unknown; give a name such as windows-1251 or shift_jis", name)
	}
	if found == unicode.UTF8 {
		return &Encoding{name: "UTF-8"}, nil
	}
	return &Encoding{name: name, encoding: found}, nil
}

// signOfWrongEncoding matches what text in another encoding looks like when it is read as Windows-1252. Western European
// text hardly ever matches.
var signOfWrongEncoding = regexp.MustCompile(`[^[:ascii:]]{4}` + // a word in another script
	`|[ÂÃÄÅ][^[:ascii:]À-ÿ]|â€` + // UTF-8
	`|[^[:ascii:]À-ÿŠšŽžŒœŸ‘’‚“”„«»–—…·°ºª´€£©®§\x{a0}]`) // a symbol that names do not use

const unknownCodePage = "the text is not valid UTF-8, and the file does not look like Windows-1252; " +
	"save it as CSV in UTF-8, or name its encoding, such as windows-1251 or shift_jis"

// fromWindows1252 converts text to UTF-8. isPlausible is false if the result suggests that the text had another encoding.
func fromWindows1252(text []byte) (converted []byte, isPlausible bool) {
	converted, _ = charmap.Windows1252.NewDecoder().Bytes(text) // Decoding never fails: a stray byte becomes U+FFFD.
	return converted, !signOfWrongEncoding.Match(converted)
}

// convertCodePage converts all the lines from Windows-1252, in place, if the file's encoding is unknown and any line is not
// valid UTF-8. If the lines do not look like Windows-1252 either, it adds a problem and returns false. firstLine is the line
// number of lines[0].
func (r *fileReader) convertCodePage(firstLine int, lines [][]byte) bool {
	firstInvalid := slices.IndexFunc(lines, func(text []byte) bool { return !utf8.Valid(text) })
	if r.scanner.encoding != "" || firstInvalid < 0 {
		return true
	}
	for i, text := range lines {
		var isPlausible bool
		if lines[i], isPlausible = fromWindows1252(text); !isPlausible {
			r.problems.add(firstLine+firstInvalid, unknownCodePage)
			return false
		}
	}
	r.Note("the file is not UTF-8, so it was read as Windows-1252")
	return true
}
