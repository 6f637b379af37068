package perm

import "canopy/internal/fault"

// Annotation has the facts about an annotation that the rights over it depend on.
type Annotation struct {
	Kind   AnnotationKind
	Author GroupKey
	// MadeIn is the workspace that the annotated item was in when the annotation was made. It is zero if there was none.
	MadeIn GroupKey
	// Promotion says whether the author offers it for promotion (Promotable), and what the answer is so far. Its AgreedEnd
	// is the end of a LINK at which promotion has been agreed, while the other end has yet to agree.
	Promotion
}

// AnnotationRights is what a caller may do with an annotation.
type AnnotationRights struct {
	CanSee, CanEdit, CanDelete bool
	// CanDemote also lets the caller reject an annotation that is offered for promotion.
	CanPromote, CanDemote bool
	// CanPromoteAt says on which of the annotation's items the caller has canPromote.
	CanPromoteAt AnnotationEnds
}

// Check refuses an annotation whose parts do not fit its kind.
func (a Annotation) Check(hasLinkedItem bool) error {
	switch {
	case hasLinkedItem != (a.Kind == KindLink):
		return fault.BadInput.New("a LINK needs a linked item, and no other kind takes one")
	case a.Kind == KindSetting && (a.Promotable || a.Rejected):
		return fault.BadInput.New("a SETTING is personal, so it cannot be promotable")
	case a.Promoted && !a.Promotable:
		return fault.BadInput.New("only a promotable annotation can be promoted")
	case a.Rejected && a.Promotable:
		return fault.BadInput.New("a rejected annotation cannot be promotable")
	case a.AgreedEnd != "" && (a.Kind != KindLink || !a.Promotable || a.Promoted):
		return fault.BadInput.New("only a promotable LINK that is not promoted yet can have an agreed end")
	}
	return nil
}

// RequireAnnotating refuses a caller that may not put an annotation of this kind on the item.
func (p Permissions) RequireAnnotating(kind AnnotationKind, itemID string) error {
	if kind == KindSetting {
		return p.RequireFlag(p.CanPersonalize, "canPersonalize", itemID)
	}
	return p.RequireFlag(p.CanAnnotate, "canAnnotate", itemID)
}

// RequireFlag returns a FORBIDDEN error unless hasFlag is true. The flag is one of the fields of p that the lock turns
// off, and name is its name in the API, such as "canDelete". The message blames the lock if the item is locked.
func (p Permissions) RequireFlag(hasFlag bool, name, itemID string) error {
	switch {
	case hasFlag:
		return nil
	case p.IsLocked:
		return fault.Forbidden.New("item %q is in a locked workspace, which takes away %s", itemID, name).
			With("requires", name)
	default:
		return Lacks(name, "item", itemID)
	}
}

// AnnotationEnd is one end of an annotation: the item that it is on, or the item that a LINK points to.
type AnnotationEnd struct {
	Workspace GroupKey
	// Permissions has the subject's permissions on that item.
	Permissions Permissions
}

// wasMadeInWorkspaceOf reports whether the annotation was made in the workspace that this end is in.
func (a Annotation) wasMadeInWorkspaceOf(end AnnotationEnd) bool {
	return a.MadeIn != 0 && a.MadeIn == end.Workspace
}

// RightsOver returns the subject's rights over an annotation. For a NOTE or a SETTING, pass the same value as item and as
// linked.
//
// Each end is judged by itself, so that nobody outside a workspace can use a LINK to put text on one of its items. For
// the same reason, a lock at one end does not stop whoever has canPromote at the other end from demoting the annotation,
// although it does stop them from promoting it.
func (s *Subject) RightsOver(a Annotation, item, linked AnnotationEnd) AnnotationRights {
	isAuthor := a.Author == s.Key && !s.IsAnonymous
	isListedAt := func(end AnnotationEnd) bool {
		return isAuthor || a.Kind != KindSetting && (a.Promoted || a.Promotable && end.Permissions.CanPromote || a.wasMadeInWorkspaceOf(end))
	}
	if !item.Permissions.IsVisible() || !linked.Permissions.IsVisible() || !isListedAt(item) && !isListedAt(linked) {
		return AnnotationRights{}
	}
	isSteward := s.IsStewardOf(item.Workspace) || a.wasMadeInWorkspaceOf(linked) && s.IsStewardOf(linked.Workspace)
	isModerator := !s.IsAnonymous && (s.IsAdmin() || isSteward)
	canDemote := a.Promotable && (item.Permissions.CanPromote || linked.Permissions.CanPromote)
	return AnnotationRights{
		CanSee:       true,
		CanEdit:      isAuthor && item.Permissions.mayMake(a.Kind),
		CanDelete:    (isAuthor || isModerator) && !item.Permissions.IsLocked,
		CanPromote:   canDemote && !item.Permissions.IsLocked && !linked.Permissions.IsLocked,
		CanDemote:    canDemote,
		CanPromoteAt: AnnotationEnds{Item: item.Permissions.CanPromote, LinkedItem: linked.Permissions.CanPromote},
	}
}

// mayMake reports whether these permissions on an item allow an annotation of this kind there.
func (p Permissions) mayMake(kind AnnotationKind) bool { return p.RequireAnnotating(kind, "") == nil }
