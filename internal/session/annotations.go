package session

import (
	"context"

	"canopy/internal/perm"
	"canopy/internal/store"
)

// Annotation is an annotation that the caller sees, with the caller's rights over it.
type Annotation struct {
	Row    store.Annotation
	Rights perm.AnnotationRights
	// Item is the item that the annotation is on. For a LINK, it is the item from which the link starts.
	Item *Item
}

// VisibleAnnotations returns the annotations that the caller sees, in the order of the rows. Hidden ones are left out.
func (s *Session) VisibleAnnotations(ctx context.Context, rows []store.Annotation) ([]*Annotation, error) {
	var keys []perm.ItemKey
	for _, row := range rows {
		keys = append(keys, row.Item, row.LinkedItem)
	}
	items, err := s.FindItems(ctx, keys)
	if err != nil {
		return nil, err
	}
	var visible []*Annotation
	for _, row := range rows {
		// Only a LINK has a second item. For other kinds, the rules are given the same item twice.
		item, linkedItem := items[row.Item], items[row.Item]
		if row.LinkedItem != 0 {
			linkedItem = items[row.LinkedItem]
		}
		if item == nil || linkedItem == nil {
			continue
		}
		if rights := s.User.RightsOver(row.Annotation, item.asAnnotationEnd(), linkedItem.asAnnotationEnd()); rights.CanSee {
			visible = append(visible, &Annotation{Row: row, Rights: rights, Item: item})
		}
	}
	return visible, nil
}

// FindAnnotation returns an annotation, or nil if it is hidden or missing.
func (s *Session) FindAnnotation(ctx context.Context, id string) (*Annotation, error) {
	row, err := s.Store.AnnotationByID(ctx, id)
	if err != nil || row == nil {
		return nil, err
	}
	visible, err := s.VisibleAnnotations(ctx, []store.Annotation{*row})
	if err != nil || len(visible) == 0 {
		return nil, err
	}
	return visible[0], nil
}

// asAnnotationEnd returns what the rules on annotations need to know about an item that an annotation is on or links to.
func (i *Item) asAnnotationEnd() perm.AnnotationEnd {
	return perm.AnnotationEnd{Workspace: i.Workspace, Permissions: i.Can}
}
