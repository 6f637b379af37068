package store

import (
	"fmt"
	"strings"

	"canopy/internal/perm"
)

// These lists restate in SQL who may see or promote an annotation, which perm.Subject.RightsOver defines. A property test checks
// that the two agree.

// AnnotationsListedAt lists, for each of these items, the annotations that the user sees there, oldest first. The
// viewer must see all the items. promotableItems has the items on which the viewer has canPromote.
func (q *Queries) AnnotationsListedAt(
	user, viewer *perm.Subject, items, promotableItems []ItemKey,
) Lists[ItemKey, Annotation] {
	s := viewerPermissionSQL(viewer, args{"author": user.Key, "promoting": promotableItems})
	isAuthor := `a.author_key = @author`
	if user.IsAnonymous {
		isAuthor = "false"
	}
	// owner.key is the item whose list this is. a.workspace_key is the workspace in which the annotation was made.
	isListed := anyOf(isAuthor, `a.is_promoted`, `a.is_promotable AND owner.key = ANY(@promoting::bigint[])`,
		`a.workspace_key = (SELECT workspace_key FROM items WHERE key = owner.key)`)
	// The branches find notes and links that start at the item, links that end at it, and the user's own settings. Each
	// branch has an index of its own, so other users' settings on a popular item are never read.
	branches := []string{
		allOf(`a.item_key = owner.key AND a.kind <> 'SETTING'`, isListed,
			anyOf(`a.linked_item_key IS NULL`, s.seesItem("a.linked_item_key"))),
		allOf(`a.linked_item_key = owner.key AND a.item_key <> owner.key`, isListed, s.seesItem("a.item_key")),
		allOf(`a.item_key = owner.key AND a.kind = 'SETTING'`, isAuthor),
	}
	for i, predicate := range branches {
		branches[i] = `(SELECT * FROM annotations a WHERE ` + predicate + ` AND a.key > @after_key ORDER BY a.key LIMIT @limit)`
	}
	return Lists[ItemKey, Annotation]{
		q: q, owners: items, read: readAnnotation(), key: "a.key", args: s.args,
		from: `(` + strings.Join(branches, ` UNION ALL `) + `) a WHERE true`,
	}
}

// AnnotationsAwaitingPromotion lists the notes and links that the viewer could promote. A link needs the agreement of both its
// items, so it is listed only if the viewer can agree for an item that has not agreed yet. The result is a single list
// that belongs to no item or group, so its key is NoOwner.
func (q *Queries) AnnotationsAwaitingPromotion(viewer *perm.Subject) Lists[int64, Annotation] {
	s := viewerPermissionSQL(viewer, args{})
	item, linkedItem := `a.item_key`, `coalesce(a.linked_item_key, a.item_key)`
	// a.agreed_end says which of a link's two items has agreed, while only one has.
	viewerCanAgreeAt := func(end perm.LinkEnd, itemKey string) string {
		return allOf(`a.agreed_end IS DISTINCT FROM '`+string(end)+`'`, s.ownsOrHasPromote(itemKey))
	}
	waitsForViewer := anyOf(viewerCanAgreeAt(perm.EndItem, item), viewerCanAgreeAt(perm.EndLinkedItem, `a.linked_item_key`))
	// An item is unlocked if no lock of its workspace binds the viewer. Unlock rules have nothing to do with it.
	isVisibleAndUnlocked := allOf(s.sees(perm.ViewInfo), s.isUnlocked())
	// CASE keeps the costly tests for the few rows that pass the cheap one.
	return Lists[int64, Annotation]{
		q: q, owners: withoutOwner, read: readAnnotation(), key: "a.key", args: s.args,
		from: `annotations a WHERE a.is_promotable AND NOT a.is_promoted AND CASE WHEN ` + waitsForViewer + `
			THEN ` + allOf(s.onOtherItem(item, isVisibleAndUnlocked), s.onOtherItem(linkedItem, isVisibleAndUnlocked)) + ` ELSE false END`,
	}
}

// ownsOrHasPromote returns the SQL condition that the subject owns an item, or has a scoped grant of PROMOTE that
// covers it. Either gives canPromote if the item is visible and unlocked. itemKey is an SQL expression.
func (s permissionSQL) ownsOrHasPromote(itemKey string) string {
	if s.subject.IsAnonymous {
		return "false"
	}
	// rights_at returns a grant's rights at an instant as the bits of one integer, in which ownerBit stands for isOwner.
	isOwner := fmt.Sprintf(`EXISTS (SELECT FROM permissions_granted p
		WHERE p.group_key = ANY(%s) AND p.item_key = i.key AND rights_at(p, %s) & %d <> 0 OFFSET 0)`,
		s.ancestors(), s.arg("at"), ownerBit)
	return `EXISTS (SELECT FROM items i WHERE i.key = ` + itemKey + ` AND ` +
		anyOf(s.covers(perm.ActionPromote), isOwner) + ` OFFSET 0)`
}
