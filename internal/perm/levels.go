package perm

// The database stores each level as its number, so the constants in this file must never be reordered.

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

// GrantViewLevel is how much view a group may hand on.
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

// WatchLevel is how much of others' work on an item a group may observe.
type WatchLevel uint8

// The values of WatchLevel, lowest first.
const (
	WatchNone WatchLevel = iota
	WatchResult
	WatchAnswer
	WatchAnswerWithGrant
)

// EditLevel is how much of an item a group may change.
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

// ContentViewPropagation is what CONTENT on a parent gives on its child.
type ContentViewPropagation uint8

// The values of ContentViewPropagation, lowest first.
const (
	ContentNone ContentViewPropagation = iota
	ContentAsInfo
	ContentAsContent
)

// UpperViewLevelsPropagation is what the levels above CONTENT on a parent give on its child.
type UpperViewLevelsPropagation uint8

// The values of UpperViewLevelsPropagation, lowest first.
const (
	UpperUseContentViewPropagation UpperViewLevelsPropagation = iota
	UpperAsContentWithDescendants
	UpperAsIs
)

// ReadAccess is who reads a workspace's items.
type ReadAccess uint8

// The values of ReadAccess, lowest first.
const (
	ReadPrivate ReadAccess = iota
	ReadGroup
	ReadWorld
)

// WriteAccess is who changes a workspace's items.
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
