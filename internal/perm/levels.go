package perm

// The database stores each level as its number, so the constants in this file must never be reordered.
// A level whose name ends in WithGrant also lets a group grant the lower levels of that same right to others.

// ViewLevel is how much of an item a group sees.
type ViewLevel uint8

// The values of ViewLevel, lowest first.
const (
	ViewNone ViewLevel = iota
	ViewInfo
	ViewContent
	ViewContentWithDescendants
	ViewSolution
)

// GrantViewLevel is the highest view level that a group may grant to others. ENTER lets it grant INFO and an entry
// window.
type GrantViewLevel uint8

// The values of GrantViewLevel, lowest first.
const (
	GrantViewNone GrantViewLevel = iota
	GrantViewEnter
	GrantViewContent
	GrantViewContentWithDescendants
	GrantViewSolution
	GrantViewSolutionWithGrant
)

// WatchLevel is how much of others' work on an item a group may observe: their results, or also their answers.
type WatchLevel uint8

// The values of WatchLevel, lowest first.
const (
	WatchNone WatchLevel = iota
	WatchResult
	WatchAnswer
	WatchAnswerWithGrant
)

// EditLevel is how much of an item a group may change: its relations to its children, or also the item itself.
type EditLevel uint8

// The values of EditLevel, lowest first.
const (
	EditNone EditLevel = iota
	EditChildren
	EditAll
	EditAllWithGrant
)

// ManageLevel is how much of a group a manager may change.
type ManageLevel uint8

// The values of ManageLevel, lowest first.
const (
	ManageNone ManageLevel = iota
	ManageMemberships
	ManageMembershipsAndGroup
)

// ContentViewPropagation says which view level a group gets on a child item if it has CONTENT on the parent.
type ContentViewPropagation uint8

// The values of ContentViewPropagation, lowest first.
const (
	ContentNone ContentViewPropagation = iota
	ContentAsInfo
	ContentAsContent
)

// UpperViewLevelsPropagation says which view level a group gets on a child item if it has more than CONTENT on the
// parent: what ContentViewPropagation gives, at most CONTENT_WITH_DESCENDANTS, or the same level as on the parent.
type UpperViewLevelsPropagation uint8

// The values of UpperViewLevelsPropagation, lowest first.
const (
	UpperUseContentViewPropagation UpperViewLevelsPropagation = iota
	UpperAsContentWithDescendants
	UpperAsIs
)

// ReadAccess says who may read a workspace's items: only authors and stewards, the members too, or everyone.
type ReadAccess uint8

// The values of ReadAccess, lowest first.
const (
	ReadPrivate ReadAccess = iota
	ReadGroup
	ReadWorld
)

// WriteAccess says who may change a workspace's items. NOBODY locks the workspace, and OWNER lets each author change its
// own items. In the other values, GROUP means the members and WORLD means every user. READ_ONLY allows them personal
// settings, READ_LINK also notes and links, and READ_EDIT also editing and deleting.
type WriteAccess uint8

// The values of WriteAccess, lowest first.
const (
	WriteNobody WriteAccess = iota
	WriteOwner
	WriteGroupReadOnly
	WriteGroupReadLink
	WriteGroupReadEdit
	WriteWorldReadLink
	WriteWorldReadEdit
)
