package perm

// LinkEnd names one end of a LINK.
type LinkEnd string

// The values of LinkEnd.
const (
	EndItem       LinkEnd = "ITEM"
	EndLinkedItem LinkEnd = "LINKED_ITEM"
)

// UnmarshalText reads a name in any letter case.
func (e *LinkEnd) UnmarshalText(text []byte) error {
	return parseKind(e, []LinkEnd{EndItem, EndLinkedItem}, text)
}

// Ends says something of each end of an annotation. A NOTE's one item is both of its ends.
type Ends struct{ Item, LinkedItem bool }

// Promotion says how far an annotation is on its way to being shown to all who see its items.
// The zero value is an annotation that has not been offered.
type Promotion struct {
	// Promotable says that its author offers it.
	Promotable bool
	// AgreedEnd is set while the staff of one end of a LINK have agreed, and those of the other have not.
	AgreedEnd LinkEnd
	// Promoted says that the staff of every end have agreed.
	Promoted bool
	// Rejected says that staff have turned it down, and that its author has not offered it again.
	Rejected bool
}

// Agreed returns the ends whose staff have agreed.
func (p Promotion) Agreed() Ends {
	return Ends{Item: p.Promoted || p.AgreedEnd == EndItem, LinkedItem: p.Promoted || p.AgreedEnd == EndLinkedItem}
}

// PromotedAt returns the promotion once the staff of these ends have agreed too.
func (p Promotion) PromotedAt(ends Ends) Promotion {
	agreed := p.Agreed()
	return offeredWith(Ends{Item: agreed.Item || ends.Item, LinkedItem: agreed.LinkedItem || ends.LinkedItem})
}

// DemotedAt returns the promotion once the staff of these ends have withdrawn. Any other end's agreement stands.
func (p Promotion) DemotedAt(ends Ends) Promotion {
	agreed := p.Agreed()
	return offeredWith(Ends{Item: agreed.Item && !ends.Item, LinkedItem: agreed.LinkedItem && !ends.LinkedItem})
}

// Edited returns the promotion after an edit by the author, which no end has agreed to yet.
func (p Promotion) Edited(isOffered bool) Promotion {
	return Promotion{Promotable: isOffered, Rejected: p.Rejected && !isOffered}
}

func offeredWith(agreed Ends) Promotion {
	p := Promotion{Promotable: true}
	switch {
	case agreed.Item && agreed.LinkedItem:
		p.Promoted = true
	case agreed.Item:
		p.AgreedEnd = EndItem
	case agreed.LinkedItem:
		p.AgreedEnd = EndLinkedItem
	}
	return p
}
