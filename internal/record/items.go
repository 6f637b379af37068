package record

import (
	"fmt"

	"canopy/internal/perm"
)

// These are the records of a world file that describe items. A field's "record" tag says that it identifies the
// record ("key"), or that an import computes it afresh ("derived") or supplies a default ("filled") if it is omitted.

// ItemType says how the items of a type get their scope.
type ItemType struct {
	Head
	Name    ID           `json:"name" record:"key"`
	Scoping perm.Scoping `json:"scoping"`
}

// Item is an item with its texts. If it has an identifier and no Scoping, an import gives it the scoping of its type.
// FreezesTeams keeps users from joining or leaving a team while the team's participation runs.
type Item struct {
	Head
	ID              *ItemRef `json:"id" record:"key"`
	Type            ID       `json:"type"`
	Title           *Text    `json:"title"`
	Description     *Text    `json:"description,omitzero"`
	Content         *Text    `json:"content,omitzero"`
	Solution        *Text    `json:"solution,omitzero"`
	DurationSeconds *int32   `json:"durationSeconds,omitzero"`
	// Participants is the PARTICIPANTS group of a timed item, whose members are those who have entered it.
	Participants *GroupRef `json:"participants,omitzero" record:"derived"`
	Scope        *ItemRef  `json:"scope,omitzero"`
	Identifier   ID        `json:"identifier,omitzero"`
	// Slug is the last part of the item's path. It is set only where that part needed a number to be unique, as in "4_2".
	Slug          ID           `json:"slug,omitzero" record:"derived"`
	Scoping       perm.Scoping `json:"scoping,omitzero"`
	Workspace     *GroupRef    `json:"workspace,omitzero"`
	Author        *GroupRef    `json:"author,omitzero"`
	Metadata      Metadata     `json:"metadata,omitzero"`
	RequiresEntry bool         `json:"requiresEntry,omitzero"`
	MaxTeamSize   *int         `json:"maxTeamSize,omitzero"`
	FreezesTeams  bool         `json:"freezesTeams,omitzero"`
}

// IsTimed reports whether the item has to be entered.
func (r *Item) IsTimed() bool { return r.entryRules().IsTimed(r.DurationSeconds != nil) }

func (r *Item) entryRules() perm.EntryRules {
	rules := perm.EntryRules{RequiresEntry: r.RequiresEntry, FreezesTeams: r.FreezesTeams}
	if r.MaxTeamSize != nil {
		rules.MaxTeamSize = *r.MaxTeamSize
	}
	return rules
}

// clearOutdatedFields clears the stored maxTeamSize and freezesTeams of an item that is no longer timed, unless the input
// gives them.
func (r *Item) clearOutdatedFields() {
	if !r.IsTimed() && !IsGiven(r, "maxTeamSize") {
		r.MaxTeamSize = nil
	}
	if !r.IsTimed() && !IsGiven(r, "freezesTeams") {
		r.FreezesTeams = false
	}
}

// Check refuses a workspace with no sharing policy, a missing identifier where one is needed, and settings for timed
// items that are out of range or do not fit together.
func (r *Item) Check() error {
	if r.Workspace != nil {
		if err := perm.CheckIsWorkspace(r.Workspace.ID, r.Workspace.HasPolicy); err != nil {
			return err
		}
	}
	if err := perm.CheckHasIdentifier(string(r.Type), r.Scoping, string(r.Identifier)); err != nil {
		return err
	}
	if err := perm.CheckUserLimit("maxTeamSize", r.MaxTeamSize); err != nil {
		return err
	}
	if err := r.entryRules().Check(r.DurationSeconds != nil); err != nil {
		return err
	}
	switch {
	case r.Identifier == "" && r.Slug != "":
		return fmt.Errorf("an item with a slug needs an identifier")
	case r.DurationSeconds != nil:
		return perm.CheckDuration(int(*r.DurationSeconds))
	case r.Participants != nil && !r.IsTimed():
		return fmt.Errorf("only an item with durationSeconds or requiresEntry has participants")
	}
	return nil
}

// Relation links a child item to a parent. Position is the child's place among its siblings.
type Relation struct {
	Head
	Parent                     *ItemRef                        `json:"parent" record:"key"`
	Child                      *ItemRef                        `json:"child" record:"key"`
	Position                   *int32                          `json:"position,omitzero" record:"filled"`
	ContentViewPropagation     perm.ContentViewPropagation     `json:"contentViewPropagation,omitzero"`
	UpperViewLevelsPropagation perm.UpperViewLevelsPropagation `json:"upperViewLevelsPropagation,omitzero"`
	GrantViewPropagation       bool                            `json:"grantViewPropagation,omitzero"`
	WatchPropagation           bool                            `json:"watchPropagation,omitzero"`
	EditPropagation            bool                            `json:"editPropagation,omitzero"`
	RequestHelpPropagation     bool                            `json:"requestHelpPropagation,omitzero"`
	// IsBorrowed says that whoever made the relation could not delete its child.
	IsBorrowed bool `json:"isBorrowed,omitzero"`
}

// Propagation returns what the relation passes down.
func (r *Relation) Propagation() perm.Propagation {
	return perm.Propagation{
		ContentViewPropagation: r.ContentViewPropagation, UpperViewLevelsPropagation: r.UpperViewLevelsPropagation,
		GrantViewPropagation: r.GrantViewPropagation, WatchPropagation: r.WatchPropagation,
		EditPropagation: r.EditPropagation, RequestHelpPropagation: r.RequestHelpPropagation,
	}
}

// Check refuses a negative position.
func (r *Relation) Check() error {
	if r.Position == nil {
		return nil
	}
	return perm.CheckPosition(int(*r.Position), perm.MaxStoredPosition)
}

// Annotation is a note, a link or a personal setting.
type Annotation struct {
	Head
	ID         ID                  `json:"id" record:"key"`
	Type       perm.AnnotationKind `json:"type"`
	Item       *ItemRef            `json:"item"`
	Body       Text                `json:"body,omitzero"`
	LinkedItem *ItemRef            `json:"linkedItem,omitzero"`
	Author     *GroupRef           `json:"author,omitzero"`
	// Workspace is the workspace that the annotated item was in when the annotation was made.
	Workspace    *GroupRef `json:"workspace,omitzero"`
	IsPromotable bool      `json:"isPromotable,omitzero"`
	IsPromoted   bool      `json:"isPromoted,omitzero"`
	// AgreedEnd is set while a LINK's promotion has been agreed to for only one of its two items, and says for which.
	AgreedEnd perm.LinkEnd `json:"agreedEnd,omitzero"`
	// IsRejected says that promotion was turned down, and that the author has not offered the annotation again.
	IsRejected bool `json:"isRejected,omitzero"`
}

// Check refuses an annotation whose parts do not fit its type.
func (r *Annotation) Check() error {
	promotion := perm.Promotion{
		Promotable: r.IsPromotable, AgreedEnd: r.AgreedEnd, Promoted: r.IsPromoted, Rejected: r.IsRejected,
	}
	return perm.Annotation{Kind: r.Type, Promotion: promotion}.Check(r.LinkedItem != nil)
}
