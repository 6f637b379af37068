package store

import "github.com/jackc/pgx/v5/pgtype"

// The driver handles int64 directly, and types defined from it only by reflection. So keys travel as plain int64.

// plainKeys returns the keys as int64 values. It never returns nil, which would be sent as NULL.
func plainKeys[K ~int64](keys []K) []int64 {
	plain := make([]int64, len(keys))
	for i, key := range keys {
		plain[i] = int64(key)
	}
	return plain
}

func driverTargets(targets []any) []any {
	converted := make([]any, len(targets))
	for i, target := range targets {
		converted[i] = driverTarget(target)
	}
	return converted
}

// driverTarget returns a scan target that the driver fills without reflection, if target points to a key or a slice of
// keys. It returns any other target unchanged.
func driverTarget(target any) any {
	switch t := target.(type) {
	case *ItemKey:
		return (*int64)(t)
	case *GroupKey:
		return (*int64)(t)
	case *[]ItemKey:
		return (*keysTarget[ItemKey])(t)
	case *[]GroupKey:
		return (*keysTarget[GroupKey])(t)
	default:
		return target
	}
}

// keysTarget scans an array of keys, with NULL as nil.
type keysTarget[K ~int64] []K

func (t *keysTarget[K]) SetDimensions(dimensions []pgtype.ArrayDimension) error {
	return (*pgtype.FlatArray[K])(t).SetDimensions(dimensions)
}

func (t *keysTarget[K]) ScanIndex(i int) any { return driverTarget(&(*t)[i]) }

func (*keysTarget[K]) ScanIndexType() any { return new(int64) }
