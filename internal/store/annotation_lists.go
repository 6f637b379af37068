package store

import (
	"fmt"
	"strings"

	"canopy/internal/perm"
)

// These lists restate perm.Subject.RightsOver in SQL, and a property test checks that the two agree.

// AnnotationsListedAt lists the annotations that the user sees at each of these items, which the viewer must see.
// The viewer has canPromote on the items in promoting.
func (q *Queries) AnnotationsListedAt(
	user, viewer *perm.Subject, items, promoting []ItemKey,
) Lists[ItemKey, Annotation] {
	s := viewerPermissions(viewer, args{"author": user.Key, "promoting": promoting})
	isAuthor := `a.author_key = @author`
	if user.IsAnonymous {
		isAuthor = "false"
	}
	isListed := anyOf(isAuthor, `a.is_promoted`, `a.is_promotable AND owner.key = ANY(@promoting::bigint[])`,
		`a.workspace_key = (SELECT workspace_key FROM items WHERE key = owner.key)`)
	// Each kind of match has an index of its own, so a popular item's many settings are never read.
	branches := []string{
		allOf(`a.item_key = owner.key AND a.kind <> 'SETTING'`, isListed,
			anyOf(`a.linked_item_key IS NULL`, s.seesItem("a.linked_item_key"))),
		allOf(`a.linked_item_key = owner.key AND a.item_key <> owner.key`, isListed, s.seesItem("a.item_key")),
		allOf(`a.item_key = owner.key AND a.kind = 'SETTING'`, isAuthor),
	}
	for i, test := range branches {
		branches[i] = `(SELECT * FROM annotations a WHERE ` + test + ` AND a.key > @after_key ORDER BY a.key LIMIT @limit)`
	}
	return Lists[ItemKey, Annotation]{
		q: q, owners: items, read: readAnnotation(), key: "a.key", args: s.args,
		from: `(` + strings.Join(branches, ` UNION ALL `) + `) a WHERE true`,
	}
}

// AnnotationsAwaiting lists the notes and links that the viewer could promote at an end that has not agreed yet.
// Its owner is Root.
func (q *Queries) AnnotationsAwaiting(viewer *perm.Subject) Lists[int64, Annotation] {
	s := viewerPermissions(viewer, args{})
	item, linkedItem := `a.item_key`, `coalesce(a.linked_item_key, a.item_key)`
	waitsAt := func(end perm.LinkEnd, key string) string {
		return allOf(`a.agreed_end IS DISTINCT FROM '`+string(end)+`'`, s.isStaffOf(key))
	}
	waitsForViewer := anyOf(waitsAt(perm.EndItem, item), waitsAt(perm.EndLinkedItem, `a.linked_item_key`))
	isOpen := allOf(s.sees(perm.ViewInfo), s.isUnlocked())
	// CASE keeps the costly tests for the few rows that pass the cheap one.
	return Lists[int64, Annotation]{
		q: q, owners: rootOwner, read: readAnnotation(), key: "a.key", args: s.args,
		from: `annotations a WHERE a.is_promotable AND NOT a.is_promoted AND CASE WHEN ` + waitsForViewer + `
			THEN ` + allOf(s.testItem(item, isOpen), s.testItem(linkedItem, isOpen)) + ` ELSE false END`,
	}
}

// isStaffOf tests whether the subject owns the item with this key, or holds PROMOTE on it. That gives canPromote
// wherever the item is visible and unlocked.
func (s permissionSQL) isStaffOf(key string) string {
	if s.subject.IsAnonymous {
		return "false"
	}
	isOwner := fmt.Sprintf(`EXISTS (SELECT FROM permissions_granted p
		WHERE p.group_key = ANY(%s) AND p.item_key = i.key AND rights_at(p, %s) & %d <> 0 OFFSET 0)`,
		s.ancestors(), s.arg("at"), ownerBit)
	return `EXISTS (SELECT FROM items i WHERE i.key = ` + key + ` AND ` +
		anyOf(s.covers(perm.ActionPromote), isOwner) + ` OFFSET 0)`
}
