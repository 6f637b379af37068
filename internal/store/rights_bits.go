package store

import (
	"fmt"
	"math/bits"

	"canopy/internal/perm"
)

// rightsBits is how the database stores rights, so that SQL can pass them down with AND and take their maximum with OR.
// The same layout holds a grant's rights, what passes from one item to an item below it, and the AND of those two,
// which is the rights that arrive at the lower item.
//
//	bits 0-15   canView: a field of four bits for each of the four levels that can be granted
//	bits 16-20  canGrantView
//	bits 21-23  canWatch
//	bits 24-26  canEdit
//	bit 27      isOwner
//	bit 28      canMakeSessionOfficial
//	bit 29      the grant has an entry window
//	bit 30      the grant has a schedule or an end
//
// Level n sets the lowest n bits of its field. canView is special, as it has one field for each view level. A grant has 1111
// in the field of its own view level and of each lower one. In what passes down, the field of a view level holds the level
// that it becomes on the lower item: 0001 is INFO, 0011 is CONTENT, and so on.
// The SQL functions in the migrations use the same layout.
type rightsBits int32

const (
	viewWidth      = 4
	grantViewShift = 16
	watchShift     = 21
	editShift      = 24

	// infoBits has the lowest bit of each of canView's four fields.
	infoBits rightsBits = 0x1111

	ownerBit    rightsBits = 1 << 27
	officialBit rightsBits = 1 << 28
	windowBit   rightsBits = 1 << 29
	timedBit    rightsBits = 1 << 30
)

// levelBits encodes a level in the field that starts at the bit shift.
func levelBits[L ~uint8](level L, shift int) rightsBits { return (1<<level - 1) << shift }

// levelAt decodes the level in the field of this width that starts at the bit shift.
func levelAt[L ~uint8](b rightsBits, shift, width int) L {
	return L(bits.Len32(uint32(b>>shift) & (1<<width - 1)))
}

// bitsFor returns a mask for a level or a flag. Rights that have any bit of the mask include that level or flag.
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

// hasBits returns the SQL condition that rights, an SQL expression for rights that have arrived at an item, include a level.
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

// held decodes the rights that have arrived at an item as a perm.Held. The bits describe one instant, so the result has
// no entry windows, schedules or ends. Those are read separately, by the type timedGrants.
func (b rightsBits) held() (held perm.Held) {
	rights := b.rights()
	held.Generated = perm.Terms{Rights: rights}.Generates()
	if rights.IsOwner || rights.CanMakeSessionOfficial {
		held.Local = []perm.LocalRights{{IsOwner: rights.IsOwner, CanMakeSessionOfficial: rights.CanMakeSessionOfficial}}
	}
	return held
}

// passageBits encodes what passes from one item to another. It always sets timedBit, because a grant's schedule and end
// also count on the items below.
func passageBits(p perm.Passage) rightsBits {
	b := timedBit
	// p.View[i] is what the view level i+1 becomes on the lower item.
	for i, arrives := range p.View {
		b |= levelBits(arrives, i*viewWidth)
	}
	// Ownership generates the highest value of every level, so what arrives of it is the most that can pass.
	highest := p.PassDown(perm.Terms{Rights: perm.Rights{IsOwner: true}}.Generates())
	b |= levelBits(highest.CanGrantView, grantViewShift) | levelBits(highest.CanWatch, watchShift)
	b |= levelBits(highest.CanEdit, editShift)
	if p.IsSameItem {
		b |= ownerBit | officialBit | windowBit
	}
	return b
}

// sameItemBits is what passes from an item to itself. A grant's rights AND sameItemBits are its rights on its own item.
var sameItemBits = passageBits(perm.SameItem)

// passage decodes what passes from one item to another. It is the inverse of passageBits.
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
