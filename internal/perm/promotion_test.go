package perm

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestALinkIsPromotedOnceBothEndsAgree(t *testing.T) {
	offered, promoted := Promotion{Promotable: true}, Promotion{Promotable: true, Promoted: true}
	atItem := Promotion{Promotable: true, AgreedEnd: EndItem}
	atLinkedItem := Promotion{Promotable: true, AgreedEnd: EndLinkedItem}
	item, linkedItem, both := AnnotationEnds{Item: true}, AnnotationEnds{LinkedItem: true}, AnnotationEnds{Item: true, LinkedItem: true}
	for _, test := range []struct {
		before            Promotion
		staffOf           AnnotationEnds
		promoted, demoted Promotion
	}{
		{offered, item, atItem, offered},
		{offered, linkedItem, atLinkedItem, offered},
		{offered, both, promoted, offered},
		{atItem, item, atItem, offered},
		{atItem, linkedItem, promoted, atItem},
		{promoted, item, promoted, atLinkedItem},
		{promoted, both, promoted, offered},
	} {
		assert.Equal(t, test.promoted, test.before.PromotedAt(test.staffOf), "promoting %+v", test)
		assert.Equal(t, test.demoted, test.before.DemotedAt(test.staffOf), "demoting %+v", test)
	}
}

func TestAStateThatNoMutationMakesIsRefused(t *testing.T) {
	for _, refused := range []Annotation{
		{Kind: KindNote, Promotion: Promotion{Promotable: true, AgreedEnd: EndItem}},
		{Kind: KindLink, Promotion: Promotion{AgreedEnd: EndItem}},
		{Kind: KindLink, Promotion: Promotion{Promotable: true, Promoted: true, AgreedEnd: EndItem}},
		{Kind: KindNote, Promotion: Promotion{Promotable: true, Rejected: true}},
		{Kind: KindSetting, Promotion: Promotion{Rejected: true}},
	} {
		assert.Error(t, refused.Check(refused.Kind == KindLink), "%+v", refused)
	}
}
