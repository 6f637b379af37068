package store_test

import (
	"testing"

	"canopy/internal/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }
