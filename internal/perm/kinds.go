package perm

// GroupType says what a group stands for, such as one user or a class.
type GroupType string

// The values of GroupType.
const (
	TypeUser         GroupType = "USER"
	TypeTeam         GroupType = "TEAM"
	TypeClass        GroupType = "CLASS"
	TypeClub         GroupType = "CLUB"
	TypeSession      GroupType = "SESSION"
	TypeOther        GroupType = "OTHER"
	TypeBase         GroupType = "BASE"
	TypeParticipants GroupType = "PARTICIPANTS"
)

// GroupTypes lists every GroupType.
var GroupTypes = []GroupType{
	TypeUser, TypeTeam, TypeClass, TypeClub, TypeSession, TypeOther, TypeBase, TypeParticipants,
}

// Origin is the process that made a grant.
type Origin string

// The values of Origin.
const (
	OriginGroupMembership Origin = "GROUP_MEMBERSHIP"
	OriginItemUnlocking   Origin = "ITEM_UNLOCKING"
	OriginSelf            Origin = "SELF"
	OriginOther           Origin = "OTHER"
)

// Origins lists every Origin.
var Origins = []Origin{OriginGroupMembership, OriginItemUnlocking, OriginSelf, OriginOther}

// Scoping is how the items of a type get their scope.
type Scoping string

// The values of Scoping.
const (
	ScopingNone      Scoping = "NONE"
	ScopingParent    Scoping = "PARENT"
	ScopingContainer Scoping = "CONTAINER"
)

// Scopings lists every Scoping.
var Scopings = []Scoping{ScopingNone, ScopingParent, ScopingContainer}

// Action is what a scoped grant gives.
type Action string

// The values of Action.
const (
	ActionView     Action = "VIEW"
	ActionCreate   Action = "CREATE"
	ActionUpdate   Action = "UPDATE"
	ActionDelete   Action = "DELETE"
	ActionAnnotate Action = "ANNOTATE"
	ActionOwner    Action = "OWNER"
	ActionGrant    Action = "GRANT"
	ActionPromote  Action = "PROMOTE"
)

// Actions lists every Action.
var Actions = []Action{
	ActionView, ActionCreate, ActionUpdate, ActionDelete, ActionAnnotate, ActionOwner, ActionGrant, ActionPromote,
}

// AnnotationKind says whether an annotation is a note, a link to another item, or a personal setting.
type AnnotationKind string

// The values of AnnotationKind.
const (
	KindNote    AnnotationKind = "NOTE"
	KindLink    AnnotationKind = "LINK"
	KindSetting AnnotationKind = "SETTING"
)

// AnnotationKinds lists every AnnotationKind.
var AnnotationKinds = []AnnotationKind{KindNote, KindLink, KindSetting}
