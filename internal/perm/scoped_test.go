package perm

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

// An archive holds a fonds, which holds a letter.
var (
	archiveItem = &Item{Key: archiveKey, Type: "Archive"}
	fondsItem   = &Item{Key: fondsKey, Type: "Document", ScopeChain: []ItemKey{archiveKey}}
	letterItem  = &Item{Key: letterKey, Type: "Document", ScopeChain: []ItemKey{archiveKey, fondsKey}, Author: strangerKey}
)

func holderOf(grants ...ScopedGrant) *Subject {
	holder := userIn(classKey)
	for _, grant := range grants {
		grant.Group = classKey
		holder.ScopedGrants = append(holder.ScopedGrants, grant)
	}
	return holder
}

func TestWhatEachActionGivesOnAVisibleItem(t *testing.T) {
	info, edit := rightsWith(ViewInfo), rightsWith(ViewContent, EditAll)
	gives := map[Action]Permissions{
		ActionView:     {Rights: rightsWith(ViewContent)},
		ActionCreate:   {Rights: info},
		ActionUpdate:   {Rights: edit, CanLink: true},
		ActionDelete:   {Rights: info, CanDelete: true},
		ActionAnnotate: {Rights: info, CanAnnotate: true, CanPersonalize: true},
		ActionOwner:    {Rights: edit, CanLink: true, CanDelete: true, CanAnnotate: true, CanPersonalize: true},
		ActionGrant:    {Rights: info},
		ActionPromote:  {Rights: info, CanPromote: true},
	}
	for _, action := range Actions {
		holder := holderOf(ScopedGrant{Action: action, ItemType: "Document"})
		assert.Equal(t, gives[action], Evaluate(holder, letterItem, heldBy(termsWith(ViewInfo))), action)
	}

	creator, ownLetter := holderOf(ScopedGrant{Action: ActionCreate, ItemType: "Document"}), *letterItem
	ownLetter.Author = pupilKey
	assert.Equal(t, gives[ActionOwner], Evaluate(creator, &ownLetter, Held{}), "an author, while CREATE reaches it")
	assert.Equal(t, Permissions{}, Evaluate(userIn(), &ownLetter, Held{}), "an author, afterwards")
}

func TestWhichTargetsAScopedGrantCovers(t *testing.T) {
	targets := []*Item{
		archiveItem, fondsItem, letterItem,
		AnyItemOfType("Document", nil), AnyItemOfType("Document", archiveItem), AnyItemOfType("Document", fondsItem),
	}
	for name, test := range map[string]struct {
		grant ScopedGrant
		want  []bool
	}{
		"a type everywhere": {ScopedGrant{ItemType: "Document"}, []bool{false, true, true, true, true, true}},
		"below the archive": {ScopedGrant{ItemType: "Document", Scope: archiveKey}, []bool{false, true, true, false, true, true}},
		"below the fonds":   {ScopedGrant{ItemType: "Document", Scope: fondsKey}, []bool{false, false, true, false, false, true}},
		"another archive":   {ScopedGrant{ItemType: "Document", Scope: elsewhereKey}, make([]bool, 6)},
		"the fonds itself":  {ScopedGrant{Item: fondsKey}, []bool{false, true, false, false, false, false}},
	} {
		test.grant.Action = ActionGrant
		for i, target := range targets {
			assert.Equal(t, test.want[i], holderOf(test.grant).HasActionOn(ActionGrant, target), "%s, on %+v", name, target)
			assert.False(t, holderOf(test.grant).HasActionOn(ActionView, target), "%s, on %+v", name, target)
		}
	}
}

func TestTheScopeOfANewItem(t *testing.T) {
	for name, test := range map[string]struct {
		parent  *Item
		scoping Scoping
		want    []ItemKey
	}{
		"no parent":                     {nil, ScopingParent, nil},
		"no scoping":                    {fondsItem, ScopingNone, nil},
		"its parent":                    {fondsItem, ScopingParent, []ItemKey{archiveKey, fondsKey}},
		"its container":                 {archiveItem, ScopingContainer, []ItemKey{archiveKey}},
		"the container of its own type": {fondsItem, ScopingContainer, []ItemKey{archiveKey}},
	} {
		assert.Equal(t, test.want, ScopeChainUnder(test.parent, "Document", test.scoping), name)
	}
}
