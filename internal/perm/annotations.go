package perm

import "canopy/internal/fault"

// Annotation is all about an annotation that the rights over it depend on.
type Annotation struct {
	Kind   AnnotationKind
	Author Key
	// MadeIn is the workspace that its item was in when it was made.
	MadeIn     Key
	Promotable bool
	Promoted   bool
}

// AnnotationRights is what a caller may do with an annotation.
type AnnotationRights struct {
	CanSee, CanEdit, CanDelete, CanPromote bool
}

// Check refuses an annotation whose parts do not fit its kind.
func (a Annotation) Check(hasLinkedItem bool) error {
	switch {
	case hasLinkedItem != (a.Kind == KindLink):
		return fault.BadInput.New("a LINK needs a linked item, and no other kind takes one")
	case a.Kind == KindSetting && a.Promotable:
		return fault.BadInput.New("a SETTING is personal, so it cannot be promotable")
	case a.Promoted && !a.Promotable:
		return fault.BadInput.New("only a promotable annotation can be promoted")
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

// RequireFlag refuses unless held, which is one of p's rights to change the item. It blames the lock where that is the cause.
func (p Permissions) RequireFlag(held bool, name, itemID string) error {
	switch {
	case held:
		return nil
	case p.IsLocked:
		return fault.Forbidden.New("item %q is in a locked workspace, which takes away %s", itemID, name).With("requires", name)
	default:
		return Lacks(name, "item", itemID)
	}
}

// Over returns the subject's rights over an annotation on an item, from its permissions on both ends.
// For a NOTE or a SETTING, onOther repeats onItem.
func (s *Subject) Over(a Annotation, item *Item, onItem, onOther Permissions) AnnotationRights {
	isAuthor := a.Author == s.Key && !s.IsAnonymous
	canPromote := a.Promotable && onItem.CanPromote && onOther.CanPromote
	isShared := a.Promoted || canPromote || a.MadeIn != 0 && a.MadeIn == item.Workspace
	if !onItem.IsVisible() || !onOther.IsVisible() || !isAuthor && (a.Kind == KindSetting || !isShared) {
		return AnnotationRights{}
	}
	isModerator := !s.IsAnonymous && (s.IsAdmin() || s.IsStewardOf(item.Workspace))
	return AnnotationRights{
		CanSee:     true,
		CanEdit:    isAuthor && !onItem.IsLocked,
		CanDelete:  (isAuthor || isModerator) && !onItem.IsLocked,
		CanPromote: canPromote,
	}
}
