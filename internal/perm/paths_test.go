package perm

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestPathOf(t *testing.T) {
	fonds := PathBase{Identifier: "Fonds 1", Prefix: "r1-fonds_1"}
	for _, test := range []struct {
		base PathBase
		item Naming
		want string
	}{
		{PathBase{}, Naming{Identifier: "R1"}, "r1"},
		{PathBase{}, Naming{Identifier: " -- Архив № 5 -- "}, "архив_5"},
		{PathBase{}, Naming{Identifier: "हिन्दी"}, "हिन्दी"},
		{fonds, Naming{}, ""},
		{fonds, Naming{Identifier: "Fonds 1 / Item 3"}, "r1-fonds_1-item_3"},
		{fonds, Naming{Identifier: "Fonds 1"}, "r1-fonds_1-fonds_1"},
		{fonds, Naming{Identifier: "4", Slug: "4_2"}, "r1-fonds_1-4_2"},
		{fonds.BaseInside("", ""), Naming{Identifier: "Fonds 1 b"}, "r1-fonds_1-fonds_1_b"},
	} {
		path, err := test.base.PathOf(test.item)
		assert.NoError(t, err)
		assert.Equal(t, test.want, path)
	}
	for _, refused := range []Naming{{"?!", ""}, {"Fonds 1 /", ""}, {"4", "5_2"}, {"4", "4_1"}, {"4", "4_02"}} {
		_, err := fonds.PathOf(refused)
		assert.Error(t, err, "%+v", refused)
	}
}

func TestNumberSlugs(t *testing.T) {
	for name, test := range map[string]struct {
		siblings []*Naming
		slugs    []string
		clashes  []Clash
	}{
		"different slugs":           {[]*Naming{{"4", ""}, {"35", ""}}, []string{"", ""}, nil},
		"alike without the prefix":  {[]*Naming{{"4", ""}, {"34", ""}}, []string{"", "4_2"}, nil},
		"a number that is taken":    {[]*Naming{{"4", ""}, {"4 2", ""}, {"34", ""}}, []string{"", "", "4_3"}, nil},
		"a numbered slug is stable": {[]*Naming{{"34", "4_2"}, {"4", ""}}, []string{"4_2", ""}, nil},
		"alike in full":             {[]*Naming{{"A b", ""}, {"a-B", ""}}, []string{"", "a_b_2"}, []Clash{{0, 1}}},
	} {
		assert.Equal(t, test.clashes, PathBase{Identifier: "3", Prefix: "3"}.NumberSlugs(test.siblings), name)
		for i, sibling := range test.siblings {
			assert.Equal(t, test.slugs[i], sibling.Slug, name)
		}
	}
}
