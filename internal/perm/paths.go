package perm

import (
	"strings"
	"unicode"

	"canopy/internal/fault"
)

// Place is an item's position in the hierarchy of paths.
type Place struct {
	// Identifier is empty if the item has none.
	Identifier string
	// Prefix is the path of the item, or else of the nearest scope above it that has one.
	Prefix string
}

// Below returns the place of an item with this identifier, which may be empty, whose scope is at p.
// The zero Place is the top.
func (p Place) Below(identifier string) (Place, error) {
	if identifier == "" {
		return Place{Prefix: p.Prefix}, nil
	}
	own := identifier
	if own != p.Identifier {
		own = strings.TrimPrefix(own, p.Identifier)
	}
	words := strings.FieldsFunc(strings.ToLower(own), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsMark(r) && !unicode.IsDigit(r)
	})
	if len(words) == 0 {
		return Place{}, fault.BadInput.New("identifier %q leaves no letter or digit for the path", identifier)
	}
	path := strings.Join(words, "_")
	if p.Prefix != "" {
		path = p.Prefix + "-" + path
	}
	return Place{identifier, path}, nil
}

// Path is empty for an item with no identifier.
func (p Place) Path() string {
	if p.Identifier == "" {
		return ""
	}
	return p.Prefix
}
