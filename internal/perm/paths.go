package perm

import (
	"strconv"
	"strings"
	"unicode"

	"canopy/internal/fault"
)

// PathBase has the facts about a scope from which the paths of its items are built. The zero value is for items with no
// scope.
//
// An item's path is the prefix, a dash, and the item's slug. The slug is the item's identifier without the scope's
// identifier at its start, in lower case, with underscores between its words. For example, "Fonds 1 / Item 3" in the
// scope "Fonds 1", whose path is "r1-fonds_1", gets the path "r1-fonds_1-item_3".
type PathBase struct {
	// Identifier is the scope's identifier. It is empty if the scope has none.
	Identifier string
	// Prefix is the path of the scope, or else of the nearest scope above it that has one.
	Prefix string
}

// Naming is how one item is named within its scope.
type Naming struct {
	// Identifier is empty if the item has none. It then has no path.
	Identifier string
	// Slug is set only if the item's slug needed a number to differ from a sibling's, as in "4_2".
	Slug string
}

// PathOf returns the path of an item in this scope, which is empty if the item has no identifier.
func (b PathBase) PathOf(item Naming) (string, error) {
	if item.Identifier == "" {
		return "", nil
	}
	slug := b.unnumberedSlug(item.Identifier)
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

// BaseInside takes the identifier and the path of an item in this scope, and returns the base for the items whose scope is
// that item.
func (b PathBase) BaseInside(identifier, path string) PathBase {
	if identifier == "" {
		return PathBase{Prefix: b.Prefix}
	}
	return PathBase{Identifier: identifier, Prefix: path}
}

// KeepsSlug reports whether the item's numbered slug is still the slug of its identifier in this scope, followed by a
// number.
func (b PathBase) KeepsSlug(item Naming) bool {
	return isNumbered(item.Slug, b.unnumberedSlug(item.Identifier))
}

// Clash has the indexes of two siblings that cannot both keep their identifiers.
type Clash struct{ Earlier, Later int }

// NumberSlugs sets the Slug of each item that needs a numbered one. It takes all the items in this scope, oldest first.
//
// Leaving out the scope's identifier can give two different identifiers the same slug: in the scope "3", both "4" and
// "34" become "4". The later item then gets "4_2". A slug that already has a number is kept, so that paths do not change.
//
// It returns the pairs of items whose whole identifiers give the same slug too. The calling code must refuse those.
func (b PathBase) NumberSlugs(siblings []*Naming) (clashes []Clash) {
	taken := map[string]bool{}
	for _, item := range siblings {
		if item.Slug != "" {
			taken[item.Slug] = true
		}
	}
	indexBySlugs := map[[2]string]int{}
	for i, item := range siblings {
		unnumbered := b.unnumberedSlug(item.Identifier)
		if unnumbered == "" {
			continue
		}
		shortAndFullSlug := [2]string{unnumbered, slugOf(item.Identifier)}
		if earlier, isRepeated := indexBySlugs[shortAndFullSlug]; isRepeated {
			clashes = append(clashes, Clash{earlier, i})
		}
		indexBySlugs[shortAndFullSlug] = i
		if item.Slug != "" {
			continue
		}
		slug := unnumbered
		for number := 2; taken[slug]; number++ {
			slug = unnumbered + "_" + strconv.Itoa(number)
		}
		taken[slug] = true
		if slug != unnumbered {
			item.Slug = slug
		}
	}
	return clashes
}

// unnumberedSlug returns the slug of an identifier in this scope. If the identifier starts with the scope's identifier
// and is longer, that start is left out.
func (b PathBase) unnumberedSlug(identifier string) string {
	if identifier == b.Identifier {
		return slugOf(identifier)
	}
	return slugOf(strings.TrimPrefix(identifier, b.Identifier))
}

// slugOf returns the text's words in lower case, joined by underscores: "Fonds 1" becomes "fonds_1".
func slugOf(text string) string {
	words := strings.FieldsFunc(strings.ToLower(text), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsMark(r) && !unicode.IsDigit(r)
	})
	return strings.Join(words, "_")
}

// isNumbered reports whether slug is the unnumbered slug followed by _2, _3 or a later number.
func isNumbered(slug, unnumbered string) bool {
	digits, hasPrefix := strings.CutPrefix(slug, unnumbered+"_")
	number, err := strconv.Atoi(digits)
	return hasPrefix && err == nil && number >= 2 && strconv.Itoa(number) == digits
}
