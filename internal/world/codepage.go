package world

import (
	"regexp"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// misread matches what Windows-1252 makes of text in other encodings, and Western European text hardly ever has.
var misread = regexp.MustCompile(`[^[:ascii:]]{4}` + // a word in another script
	`|[ÂÃÄÅ][^[:ascii:]À-ÿ]|â€` + // UTF-8
	`|[^[:ascii:]À-ÿŠšŽžŒœŸ‘’‚“”„«»–—…·°ºª´€£©®§\x{a0}]`) // a symbol that names do not use

// convertCodePage reads lines that are not UTF-8 as Windows-1252. It reports false if they do not look like that either.
func (r *reading) convertCodePage(first int, lines [][]byte) bool {
	firstInvalid := slices.IndexFunc(lines, func(text []byte) bool { return !utf8.Valid(text) })
	if r.source.encoding != "" || firstInvalid < 0 {
		return true
	}
	for i, text := range lines {
		lines[i], _ = charmap.Windows1252.NewDecoder().Bytes(text) // it never fails: a stray byte becomes U+FFFD
		if misread.Match(lines[i]) {
			r.problems.add(first+firstInvalid, "the text is not valid UTF-8, and the file does not look like Windows-1252; save it as CSV in UTF-8")
			return false
		}
	}
	r.notes = append(r.notes, "the file is not UTF-8, so it was read as Windows-1252")
	return true
}
