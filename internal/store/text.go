package store

import (
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// Fold gives the form in which titles and names are searched: one for all letter cases, in any script.
func Fold(text string) string { return norm.NFC.String(cases.Fold().String(text)) }

var likeEscaper = strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`)

// containing returns the LIKE pattern of the folded texts that hold this one.
func containing(text string) string { return "%" + likeEscaper.Replace(Fold(text)) + "%" }
