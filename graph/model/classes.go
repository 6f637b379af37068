package model

import "canopy/internal/query"

// PendingRequestConnection is a page of the requests that wait for the caller.
type PendingRequestConnection struct {
	*query.Page[*query.PendingRequest]
}

// InheritedManagerConnection is a page of the managers of the groups above a group.
type InheritedManagerConnection struct {
	*query.Page[*query.InheritedManager]
}

// ParticipationConnection is a page of an item's participations.
type ParticipationConnection struct {
	*query.Page[*query.Participation]
}
