package store

import (
	"context"

	"github.com/uptrace/bun"

	"canopy/internal/perm"
)

// Annotation is one row of annotations, without its body. Of the embedded fields, MadeIn is the workspace that the item was in
// when the annotation was made. AgreedEnd says at which of a link's two items its promotion has been agreed to, while the other
// item's agreement is still missing.
type Annotation struct {
	perm.Annotation
	Key int64
	ID  string
	// LinkedItem is the item to which a link points. It is zero for a note or a setting.
	Item, LinkedItem ItemKey
}

func readAnnotation() reader[Annotation] {
	var row Annotation
	return reader[Annotation]{
		`key, id, kind, item_key, linked_item_key, author_key, workspace_key,
		is_promotable, agreed_end, is_promoted, is_rejected`,
		[]any{
			&row.Key, &row.ID, nullAsEmpty(&row.Kind), &row.Item, nullAsZero(&row.LinkedItem), nullAsZero(&row.Author),
			nullAsZero(&row.MadeIn), &row.Promotable, nullAsEmpty(&row.AgreedEnd), &row.Promoted, &row.Rejected,
		},
		func() Annotation { return row },
	}
}

// AnnotationByID returns the annotation with this id, or nil if there is none.
func (q *Queries) AnnotationByID(ctx context.Context, id string) (*Annotation, error) {
	return selectOne(ctx, q, readAnnotation(), `annotations WHERE id = @id`, args{"id": id})
}

// AnnotationsAt returns the annotations on these items and the links that point to them, in order of creation.
func (q *Queries) AnnotationsAt(ctx context.Context, items []ItemKey) ([]Annotation, error) {
	return selectAll(ctx, q, readAnnotation(),
		`annotations WHERE item_key = ANY(@items) OR linked_item_key = ANY(@items) ORDER BY key`, args{"items": items})
}

// annotationRecord is the row of annotations that bun writes.
type annotationRecord struct {
	bun.BaseModel `bun:"table:annotations"`
	Key           int64 `bun:",pk,autoincrement"`
	ID            string
	Kind          perm.AnnotationKind
	ItemKey       ItemKey
	LinkedItemKey ItemKey  `bun:",nullzero"`
	AuthorKey     GroupKey `bun:",nullzero"`
	WorkspaceKey  GroupKey `bun:",nullzero"`
	IsPromotable  bool
	AgreedEnd     perm.LinkEnd `bun:",nullzero"`
	IsPromoted    bool
	IsRejected    bool
	Body          *string
}

func recordOfAnnotation(a *Annotation, body *string) *annotationRecord {
	return &annotationRecord{
		Key: a.Key, ID: a.ID, Kind: a.Kind, ItemKey: a.Item, LinkedItemKey: a.LinkedItem, AuthorKey: a.Author,
		WorkspaceKey: a.MadeIn, Body: body,
		IsPromotable: a.Promotable, AgreedEnd: a.AgreedEnd, IsPromoted: a.Promoted, IsRejected: a.Rejected,
	}
}

// CreateAnnotation stores an annotation.
func (q *Queries) CreateAnnotation(ctx context.Context, a *Annotation, body string) error {
	return writeError(q.bun.NewInsert().Model(recordOfAnnotation(a, &body)).Returning("NULL").Exec(ctx))
}

// UpdateAnnotation stores an annotation's flags, and its body unless that is nil.
func (q *Queries) UpdateAnnotation(ctx context.Context, a *Annotation, body *string) error {
	update := q.bun.NewUpdate().Model(recordOfAnnotation(a, body)).WherePK().
		Column("is_promotable", "agreed_end", "is_promoted", "is_rejected")
	if body != nil {
		update.Column("body")
	}
	return writeError(update.Exec(ctx))
}

// DeleteAnnotation deletes an annotation.
func (q *Queries) DeleteAnnotation(ctx context.Context, a *Annotation) error {
	return q.deleteRow(ctx, recordOfAnnotation(a, nil))
}
