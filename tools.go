//go:build tools

// Package canopy pins the code generators to the versions in go.mod.
package canopy

import (
	_ "github.com/99designs/gqlgen"
	_ "github.com/Khan/genqlient"
)
