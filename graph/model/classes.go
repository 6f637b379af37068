package model

import "canopy/internal/query"

// PendingRequestConnection is a page of users' requests to join or leave a group, which the caller may answer as a manager.
type PendingRequestConnection struct {
	*query.Page[*query.PendingRequest]
}

// PendingRequestEdge is a request with its cursor.
type PendingRequestEdge struct{ Edge[*query.PendingRequest] }

// Edges returns the requests with their cursors.
func (c *PendingRequestConnection) Edges() []*PendingRequestEdge {
	return edgesOf(c.Page, func(e Edge[*query.PendingRequest]) *PendingRequestEdge { return &PendingRequestEdge{e} })
}

// InheritedManagerConnection is a page of the managers of the groups above a group.
type InheritedManagerConnection struct {
	*query.Page[*query.InheritedManager]
}

// InheritedManagerEdge is a manager with its cursor.
type InheritedManagerEdge struct{ Edge[*query.InheritedManager] }

// Edges returns the managers with their cursors.
func (c *InheritedManagerConnection) Edges() []*InheritedManagerEdge {
	return edgesOf(c.Page, func(e Edge[*query.InheritedManager]) *InheritedManagerEdge { return &InheritedManagerEdge{e} })
}

// ParticipationConnection is a page of an item's participations.
type ParticipationConnection struct {
	*query.Page[*query.Participation]
}

// ParticipationEdge is a participation with its cursor.
type ParticipationEdge struct{ Edge[*query.Participation] }

// Edges returns the participations with their cursors.
func (c *ParticipationConnection) Edges() []*ParticipationEdge {
	return edgesOf(c.Page, func(e Edge[*query.Participation]) *ParticipationEdge { return &ParticipationEdge{e} })
}
