package perm

// GroupType says what a group stands for, such as one user or a class.
type GroupType string

// The values of GroupType.
const (
	TypeUser  GroupType = "USER"
	TypeTeam  GroupType = "TEAM"
	TypeClass GroupType = "CLASS"
	TypeClub  GroupType = "CLUB"
	// TypeSession is the type of a group that stands for one sitting of an item, and may be its official session.
	TypeSession GroupType = "SESSION"
	TypeOther   GroupType = "OTHER"
	// TypeBase is the type of the three groups that always exist: everyone, all-users and admins.
	TypeBase GroupType = "BASE"
	// TypeParticipants is the type of the group that Canopy keeps for each timed item, of those who have entered it.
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
	// OriginGroupMembership marks a grant that a manager gave in the name of a group that the receiver is in.
	OriginGroupMembership Origin = "GROUP_MEMBERSHIP"
	// OriginItemUnlocking marks a grant that an unlock rule gave for a score.
	OriginItemUnlocking Origin = "ITEM_UNLOCKING"
	// OriginSelf marks the grant by which an item's author owns it.
	OriginSelf Origin = "SELF"
	// OriginOther marks a grant that an admin gave for a reason of the application's own, or that Canopy gave to a timed
	// item's participants.
	OriginOther Origin = "OTHER"
)

// Origins lists every Origin.
var Origins = []Origin{OriginGroupMembership, OriginItemUnlocking, OriginSelf, OriginOther}

// Scoping says how a new item of some type gets its scope.
type Scoping string

// The values of Scoping.
const (
	// ScopingNone gives the item no scope.
	ScopingNone Scoping = "NONE"
	// ScopingParent makes the item's parent its scope.
	ScopingParent Scoping = "PARENT"
	// ScopingContainer is like ScopingParent, except that an item under a parent of its own type shares the parent's
	// scope.
	ScopingContainer Scoping = "CONTAINER"
)

// Scopings lists every Scoping.
var Scopings = []Scoping{ScopingNone, ScopingParent, ScopingContainer}

// Action is what a scoped grant gives. OWNER stands for CREATE, UPDATE, DELETE and ANNOTATE together, and is not isOwner.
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
