package graph

import (
	"canopy/graph/model"
	"canopy/internal/query"
)

// Every nested field that needs the database has a loader here. A loader calls its function once for all the objects that
// were loaded together, such as the items on one level of a tree, and gives each object its own part of the result.

// The fields of Item. Actions gives the named actions that the viewer may do. OwnParticipations gives the caller's
// participation, or its team's, and EntryStatuses says whether they could enter the timed item now.
var (
	actionsLoader           = newLoader((*query.Reader).Actions)
	descriptionsLoader      = newLoader((*query.Reader).Descriptions)
	itemTextLoader          = newLoaderWithArgs((*query.Reader).ItemTexts)
	itemMetadataLoader      = newLoader((*query.Reader).ItemMetadata)
	scopesLoader            = newLoader((*query.Reader).Scopes)
	pathsLoader             = newLoader((*query.Reader).Paths)
	workspacesLoader        = newLoader((*query.Reader).Workspaces)
	authorsLoader           = newLoader((*query.Reader).Authors)
	ownParticipationsLoader = newLoader((*query.Reader).OwnParticipations)
	entryRulesLoader        = newLoader((*query.Reader).EntryRules)
	entryStatusesLoader     = newLoader((*query.Reader).EntryStatuses)
	participationsLoader    = newLoaderWithArgs((*query.Reader).Participations)
	unlockRulesLoader       = newLoader((*query.Reader).UnlockRules)
	childrenLoader          = newLoaderWithArgs((*query.Reader).Children)
	parentsLoader           = newLoaderWithArgs((*query.Reader).Parents)
	relationsLoader         = newLoaderWithArgs((*query.Reader).Relations)
	subtreeLoader           = newLoaderWithArgs((*query.Reader).Subtree)
	annotationsLoader       = newLoaderWithArgs((*query.Reader).Annotations)
	grantsOnLoader          = newLoaderWithArgs((*query.Reader).GrantsOn)
	holdersLoader           = newLoaderWithArgs((*query.Reader).Holders)
	permissionsOfLoader     = newLoaderWithArgs((*query.Reader).PermissionsOf)
	explanationsLoader      = newLoaderWithArgs((*query.Reader).Explanations)
	grantEditorsLoader      = newLoaderWithArgs((*query.Reader).GrantEditors)
	additionalTimesLoader   = newLoaderWithArgs((*query.Reader).AdditionalTimes)
	trailsLoader            = newLoader((*query.Reader).Trails)
)

// The fields of WaysIn.
var (
	grantWaysInLoader       = newLoaderWithArgs((*query.Reader).GrantWaysIn)
	parentWaysInLoader      = newLoaderWithArgs((*query.Reader).ParentWaysIn)
	scopedGrantWaysInLoader = newLoaderWithArgs((*query.Reader).ScopedGrantWaysIn)
)

// The fields of Group. OfficialItems gives the item of which the group is an official session. FrozenTeams says whether the
// group is a team whose members cannot change while it takes part in a timed item.
var (
	parentGroupsLoader  = newLoaderWithArgs((*query.Reader).ParentGroups)
	membersLoader       = newLoaderWithArgs((*query.Reader).Members)
	managersLoader      = newLoaderWithArgs((*query.Reader).Managers)
	grantsToLoader      = newLoaderWithArgs((*query.Reader).GrantsTo)
	invitedUsersLoader  = newLoaderWithArgs((*query.Reader).InvitedUsers)
	joinRequestsLoader  = newLoaderWithArgs((*query.Reader).JoinRequests)
	groupMetadataLoader = newLoader((*query.Reader).GroupMetadata)
	joinCodesLoader     = newLoader((*query.Reader).JoinCodes)
	autoJoinRulesLoader = newLoader((*query.Reader).AutoJoinRules)
	officialItemsLoader = newLoader((*query.Reader).OfficialItems)

	frozenTeamsLoader       = newLoader((*query.Reader).FrozenTeams)
	viewerMembershipsLoader = newLoader((*query.Reader).ViewerMemberships)
	leaveRequestsLoader     = newLoaderWithArgs((*query.Reader).LeaveRequests)
	descendantsLoader       = newLoaderWithArgs((*query.Reader).Descendants)
	inheritedManagersLoader = newLoaderWithArgs((*query.Reader).InheritedManagers)
)

// The fields of Participation.
var (
	participantsLoader               = newLoader((*query.Reader).Participants)
	participantAdditionalTimesLoader = newLoader((*query.Reader).ParticipantAdditionalTimes)
)

// The fields of Grant.
var (
	grantedItemsLoader = newLoader((*query.Reader).GrantedItems)
	receiversLoader    = newLoader((*query.Reader).Receivers)
	sourceGroupsLoader = newLoader((*query.Reader).SourceGroups)
	helperGroupsLoader = newLoader((*query.Reader).HelperGroups)
)

// The fields of ScopedGrant.
var (
	scopedGrantReceiversLoader = newLoader((*query.Reader).ScopedGrantReceivers)
	scopedGrantScopesLoader    = newLoader((*query.Reader).ScopedGrantScopes)
	scopedGrantItemsLoader     = newLoader((*query.Reader).ScopedGrantItems)
)

// The fields of Annotation.
var (
	annotatedItemsLoader    = newLoader((*query.Reader).AnnotatedItems)
	linkedItemsLoader       = newLoader((*query.Reader).LinkedItems)
	annotationAuthorsLoader = newLoader((*query.Reader).AnnotationAuthors)
	annotationBodiesLoader  = newLoader((*query.Reader).AnnotationBodies)
)

// The fields of Permissions.
var (
	helperGroupsOnItemsLoader = newLoaderWithArgs((*query.Reader).HelperGroupsOnItems)
)

// The fields of PermissionChange. asMethod gives a plain function the signature of a method of query.Reader.
var (
	changedGroupsLoader = newLoader(asMethod(model.ChangedGroups))
	changedItemsLoader  = newLoader(asMethod(model.ChangedItems))
)
