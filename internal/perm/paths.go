package perm

import (
	"strconv"
	"strings"
	"unicode"

	"canopy/internal/fault"
)

// PathBase is what the paths of the items in one scope are built on. The zero value is for items with no scope.
type PathBase struct {
	// Identifier is the scope's, or empty if it has none.
	Identifier string
	// Prefix is the path of the scope, or else of the nearest scope above it that has one.
	Prefix string
}

// Naming is how one item is named within its scope.
type Naming struct {
	// Identifier is empty if the item has none. It then has no path.
	Identifier string
	// Slug is empty unless the item's slug had to be numbered.
	Slug string
}

// PathOf returns the path of an item in this scope, which is empty if the item has no identifier.
func (b PathBase) PathOf(item Naming) (string, error) {
	if item.Identifier == "" {
		return "", nil
	}
	slug := b.plainSlug(item.Identifier)
	if slug == "" {
		return "", fault.BadInput.New("identifier %q leaves no letter or digit for the path", item.Identifier)
	}
	if item.Slug != "" {
		if !isNumbered(item.Slug, slug) {
			return "", fault.BadInput.New("slug %q must be %q followed by _2, _3 or a later number", item.Slug, slug)
		}
		slug = item.Slug
	}
	if b.Prefix == "" {
		return slug, nil
	}
	return b.Prefix + "-" + slug, nil
}

// Inside returns the base for the items whose scope is this item, given the item's identifier and path.
func (b PathBase) Inside(identifier, path string) PathBase {
	if identifier == "" {
		return PathBase{Prefix: b.Prefix}
	}
	return PathBase{Identifier: identifier, Prefix: path}
}

// KeepsSlug reports whether an item's numbered slug still fits its identifier in this scope.
func (b PathBase) KeepsSlug(item Naming) bool {
	return isNumbered(item.Slug, b.plainSlug(item.Identifier))
}

// Clash has the indexes of two siblings that cannot both keep their identifiers.
type Clash struct{ Earlier, Later int }

// NumberSlugs settles the slugs of the items in this scope, which are given oldest first.
//
// Dropping the scope's identifier can give two different identifiers one slug, as it does to 4 and 34 under 3.
// The later item's slug is then numbered. A slug that is numbered already stays as it is, so paths are stable.
// It returns the pairs whose identifiers would clash even in full, which the caller must refuse.
func (b PathBase) NumberSlugs(siblings []*Naming) (clashes []Clash) {
	taken := map[string]bool{}
	for _, item := range siblings {
		if item.Slug != "" {
			taken[item.Slug] = true
		}
	}
	spellings := map[[2]string]int{}
	for i, item := range siblings {
		plain := b.plainSlug(item.Identifier)
		if plain == "" {
			continue
		}
		spelling := [2]string{plain, slugOf(item.Identifier)}
		if earlier, isRepeated := spellings[spelling]; isRepeated {
			clashes = append(clashes, Clash{earlier, i})
		}
		spellings[spelling] = i
		if item.Slug != "" {
			continue
		}
		slug := plain
		for number := 2; taken[slug]; number++ {
			slug = plain + "_" + strconv.Itoa(number)
		}
		taken[slug] = true
		if slug != plain {
			item.Slug = slug
		}
	}
	return clashes
}

// plainSlug leaves out the scope's identifier, where that is a proper prefix.
func (b PathBase) plainSlug(identifier string) string {
	if identifier == b.Identifier {
		return slugOf(identifier)
	}
	return slugOf(strings.TrimPrefix(identifier, b.Identifier))
}

func slugOf(text string) string {
	words := strings.FieldsFunc(strings.ToLower(text), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsMark(r) && !unicode.IsDigit(r)
	})
	return strings.Join(words, "_")
}

func isNumbered(slug, plain string) bool {
	digits, hasPrefix := strings.CutPrefix(slug, plain+"_")
	number, err := strconv.Atoi(digits)
	return hasPrefix && err == nil && number >= 2 && strconv.Itoa(number) == digits
}
