package store

import (
	"fmt"
	"math/bits"

	"canopy/internal/perm"
)

// rightsBits is how the database holds a grant's rights, what passes between two items, and what arrives, which is the
// AND of the two. The migration that creates item_reach explains the layout.
type rightsBits int32

// A level n sets the lowest n bits of its field. The view has a field for each of its levels.
const (
	viewWidth      = 4
	grantViewShift = 16
	watchShift     = 21
	editShift      = 24

	// infoBits has the lowest bit of each of the view's fields.
	infoBits rightsBits = 0x1111

	ownerBit    rightsBits = 1 << 27
	officialBit rightsBits = 1 << 28
	windowBit   rightsBits = 1 << 29
	timedBit    rightsBits = 1 << 30
)

func levelBits[L ~uint8](level L, shift int) rightsBits { return (1<<level - 1) << shift }

func levelAt[L ~uint8](b rightsBits, shift, width int) L {
	return L(bits.Len32(uint32(b>>shift) & (1<<width - 1)))
}

// bitsFor returns the bits of which any one shows that at least this level, or this flag, has arrived.
func bitsFor(level perm.Right) rightsBits {
	switch level {
	case perm.Ownership:
		return ownerBit
	case perm.OfficialSessions:
		return officialBit
	}
	switch l := level.(type) {
	case perm.ViewLevel:
		return infoBits << (l - 1)
	case perm.GrantViewLevel:
		return 1 << (grantViewShift + l - 1)
	case perm.WatchLevel:
		return 1 << (watchShift + l - 1)
	case perm.EditLevel:
		return 1 << (editShift + l - 1)
	default:
		panic(fmt.Sprintf("store: %v is not a level", level))
	}
}

// hasBits tests that an expression for arrived rights has at least this level.
func hasBits(rights string, level perm.Right) string {
	return fmt.Sprintf("%s & %d <> 0", rights, bitsFor(level))
}

// rights decodes the rights that have arrived at an item.
func (b rightsBits) rights() perm.Rights {
	views := b | b>>viewWidth | b>>(2*viewWidth) | b>>(3*viewWidth)
	return perm.Rights{
		CanView:                levelAt[perm.ViewLevel](views, 0, viewWidth),
		CanGrantView:           levelAt[perm.GrantViewLevel](b, grantViewShift, watchShift-grantViewShift),
		CanWatch:               levelAt[perm.WatchLevel](b, watchShift, editShift-watchShift),
		CanEdit:                levelAt[perm.EditLevel](b, editShift, int(perm.EditAllWithGrant)),
		IsOwner:                b&ownerBit != 0,
		CanMakeSessionOfficial: b&officialBit != 0,
	}
}

// held returns the rights that have arrived at an item. It knows nothing of windows, or of what happens later.
func (b rightsBits) held() (held perm.Held) {
	rights := b.rights()
	held.Generated = perm.Terms{Rights: rights}.Generates()
	if rights.IsOwner || rights.CanMakeSessionOfficial {
		held.Local = []perm.LocalRights{{IsOwner: rights.IsOwner, CanMakeSessionOfficial: rights.CanMakeSessionOfficial}}
	}
	return held
}

func passageBits(p perm.Passage) rightsBits {
	b := timedBit
	for i, arrives := range p.View {
		b |= levelBits(arrives, i*viewWidth)
	}
	top := p.PassDown(perm.Terms{Rights: perm.Rights{IsOwner: true}}.Generates())
	b |= levelBits(top.CanGrantView, grantViewShift) | levelBits(top.CanWatch, watchShift)
	b |= levelBits(top.CanEdit, editShift)
	if p.IsSameItem {
		b |= ownerBit | officialBit | windowBit
	}
	return b
}

// sameItemBits turns the rights of a grant into those that arrive at its own item.
var sameItemBits = passageBits(perm.SameItem)

func (b rightsBits) passage() perm.Passage {
	p := perm.Passage{
		GrantView: b&(1<<grantViewShift) != 0, Watch: b&(1<<watchShift) != 0, Edit: b&(1<<editShift) != 0,
		IsSameItem: b&ownerBit != 0,
	}
	for i := range p.View {
		p.View[i] = levelAt[perm.ViewLevel](b, i*viewWidth, viewWidth)
	}
	return p
}
