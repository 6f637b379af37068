package access

import (
	"context"
	"unicode/utf8"

	"canopy/internal/limits"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// Descriptions takes a statement only for those that are too long to have come with their item.
func (s *Session) Descriptions(ctx context.Context, items []*Item, _ None) ([]*string, error) {
	isCut := func(i *Item) bool {
		return i.row.Synopsis != nil && utf8.RuneCountInString(*i.row.Synopsis) == store.SynopsisLength
	}
	whole, err := readTexts(ctx, s, store.Descriptions, keysWhere(items, itemKey, isCut))
	return mapped(items, func(i *Item) *string {
		if isCut(i) {
			return whole[i.row.Key]
		}
		return i.row.Synopsis
	}), err
}

// Contents needs CONTENT.
func (s *Session) Contents(ctx context.Context, items []*Item, _ None) ([]*string, error) {
	return s.textsFrom(ctx, items, store.Contents, perm.ViewContent)
}

// Solutions needs SOLUTION.
func (s *Session) Solutions(ctx context.Context, items []*Item, _ None) ([]*string, error) {
	return s.textsFrom(ctx, items, store.Solutions, perm.ViewSolution)
}

func (s *Session) textsFrom(ctx context.Context, items []*Item, text store.LongText[ItemKey], needed perm.ViewLevel) ([]*string, error) {
	texts, err := readTexts(ctx, s, text, keysWhere(items, itemKey, sees(needed)))
	return mapped(items, func(i *Item) *string { return texts[i.row.Key] }), err
}

// Bodies returns each annotation's text.
func (s *Session) Bodies(ctx context.Context, annotations []*Annotation, _ None) ([]string, error) {
	bodies, err := readTexts(ctx, s, store.AnnotationBodies, mapped(annotations, func(a *Annotation) int64 { return a.row.Key }))
	return mapped(annotations, func(a *Annotation) (body string) {
		assign(&body, bodies[a.row.Key])
		return body
	}), err
}

func readTexts[K ~int64](ctx context.Context, s *Session, text store.LongText[K], keys []K) (map[K]*string, error) {
	bound := s.service.options.Limits.ResponseBytes
	texts, fit, err := text.Read(ctx, s.q, keys, bound)
	if err == nil && !fit {
		return nil, limits.ResponseBytes.Exceeded("the response is too large", bound)
	}
	return texts, err
}
