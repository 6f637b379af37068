package perm

// LinkEnd names one end of a LINK: the item that the annotation is on, or the item that it points to.
type LinkEnd string

// The values of LinkEnd.
const (
	EndItem       LinkEnd = "ITEM"
	EndLinkedItem LinkEnd = "LINKED_ITEM"
)

// UnmarshalText reads a name in any letter case.
func (e *LinkEnd) UnmarshalText(text []byte) error {
	return parseStringEnum(e, []LinkEnd{EndItem, EndLinkedItem}, text)
}

// AnnotationEnds is a set of an annotation's two ends. A NOTE has only one item, which counts as both ends.
type AnnotationEnds struct{ Item, LinkedItem bool }

// Promotion says how far an annotation is on its way to being shown to all who see its items. The author offers it, and
// then the staff of each end agree. An item's staff are those who have canPromote on it. The zero value is an annotation
// that has not been offered.
type Promotion struct {
	// Promotable says that the author offers the annotation for promotion.
	Promotable bool
	// AgreedEnd is the end of a LINK whose staff have agreed, while the staff of the other end have not. Otherwise it is
	// empty.
	AgreedEnd LinkEnd
	// Promoted says that the staff of every end have agreed.
	Promoted bool
	// Rejected says that staff have turned the annotation down, and that the author has not offered it again.
	Rejected bool
}

// Agreed returns the ends whose staff have agreed.
func (p Promotion) Agreed() AnnotationEnds {
	return AnnotationEnds{Item: p.Promoted || p.AgreedEnd == EndItem, LinkedItem: p.Promoted || p.AgreedEnd == EndLinkedItem}
}

// PromotedAt returns the promotion once the staff of these ends have agreed too.
func (p Promotion) PromotedAt(ends AnnotationEnds) Promotion {
	agreed := p.Agreed()
	return offeredWith(AnnotationEnds{Item: agreed.Item || ends.Item, LinkedItem: agreed.LinkedItem || ends.LinkedItem})
}

// DemotedAt returns the promotion once the staff of these ends have withdrawn. Any other end's agreement stands.
func (p Promotion) DemotedAt(ends AnnotationEnds) Promotion {
	agreed := p.Agreed()
	return offeredWith(AnnotationEnds{Item: agreed.Item && !ends.Item, LinkedItem: agreed.LinkedItem && !ends.LinkedItem})
}

// Edited returns the promotion after the author has edited the annotation. An edit cancels every agreement.
func (p Promotion) Edited(isOffered bool) Promotion {
	return Promotion{Promotable: isOffered, Rejected: p.Rejected && !isOffered}
}

// offeredWith returns the promotion of an offered annotation to which the staff of these ends have agreed.
func offeredWith(agreed AnnotationEnds) Promotion {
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
