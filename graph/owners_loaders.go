package graph

import "canopy/internal/query"

// The fields of WaysIn, and Item.trail.
var (
	grantWaysInLoader       = newLoaderWithArgs((*query.Reader).GrantWaysIn)
	parentWaysInLoader      = newLoaderWithArgs((*query.Reader).ParentWaysIn)
	scopedGrantWaysInLoader = newLoaderWithArgs((*query.Reader).ScopedGrantWaysIn)
	trailsLoader            = newLoader((*query.Reader).Trails)
)
