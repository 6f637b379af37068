package store_test

import (
	"testing"
	"unicode"

	"github.com/stretchr/testify/assert"

	"canopy/internal/store"
)

func TestFoldMakesSpellingsEqual(t *testing.T) {
	t.Parallel()
	for want, spellings := range map[string][]string{
		"ingilizce": {"İngilizce", "İNGİLİZCE", "I\u0307ngilizce", "INGILIZCE"},
		"işik":      {"Işık", "ışık", "IŞIK"},
		"οδοσ":      {"οδός", "Οδός", "ΟΔΟΣ"},
		"strasse":   {"Straße", "STRASSE", "STRAẞE"},
		"café":      {"Cafe\u0301", "CAFÉ"},
		"żółć":      {"ŻÓŁĆ"},
	} {
		for _, spelling := range spellings {
			assert.Equal(t, want, store.FoldCase(spelling), spelling)
		}
	}
}

func TestFoldJoinsTheCasesOfEveryLetter(t *testing.T) {
	t.Parallel()
	for _, letters := range unicode.CaseRanges {
		for r := rune(letters.Lo); r <= rune(letters.Hi); r++ {
			folded := store.FoldCase(string(r))
			assert.Equal(t, folded, store.FoldCase(string(unicode.ToUpper(r))), "%U", r)
			assert.Equal(t, folded, store.FoldCase(string(unicode.TurkishCase.ToLower(r))), "%U", r)
		}
	}
}
